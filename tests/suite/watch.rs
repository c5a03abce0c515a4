//! `frac render --watch`.

use std::{
    fs,
    io::{BufRead, BufReader},
    process::{Child, Stdio},
    sync::mpsc::{self, Receiver},
    thread,
    time::Duration,
};

use crate::support::{Folder, program};

struct Watcher(Child, Receiver<String>);

impl Watcher {
    fn start(folder: &Folder, arguments: &str) -> Self {
        let mut child = folder
            .command(&format!("render --watch {arguments}"))
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let lines = BufReader::new(child.stderr.take().unwrap()).lines();
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || {
            for line in lines.map_while(Result::ok) {
                if sender.send(line).is_err() {
                    break;
                }
            }
        });
        Self(child, receiver)
    }

    /// The timeout only turns a hang into a failure.
    #[track_caller]
    fn says(&self, words: &str) {
        while !self
            .1
            .recv_timeout(Duration::from_secs(120))
            .unwrap()
            .contains(words)
        {}
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.0.kill().unwrap();
        self.0.wait().unwrap();
    }
}

fn red(level: u8) -> String {
    program("", &format!("set_color({level}, 0, 0);"))
}

#[test]
fn every_way_of_saving_renders_again_and_an_error_keeps_the_picture() {
    // A bundled formula has this name too.
    let folder = Folder::with("julia.frm", red(1));
    let watcher = Watcher::start(&folder, "julia.frm");
    let shows = |level| {
        watcher.says("julia.png:");
        assert_eq!(folder.picture("julia.png").at(0, 0), [level, 0, 0]);
    };
    shows(1);
    folder.write("julia.frm", red(2));
    shows(2);
    folder.write("new", red(3));
    fs::rename(folder.path("new"), folder.path("julia.frm")).unwrap();
    shows(3);
    fs::rename(folder.path("julia.frm"), folder.path("julia.frm~")).unwrap();
    watcher.says("julia.frm is gone");
    folder.write("julia.frm", program("", "z = sine(1);"));
    watcher.says("unknown function `sine`");
    assert_eq!(folder.picture("julia.png").at(0, 0), [3, 0, 0]);
    folder.write("julia.frm", red(4));
    shows(4);
}

#[test]
fn a_module_that_appears_and_a_palette_count_too() {
    let folder = Folder::with(
        "a.frm",
        program(
            "include \"m.frm\"; colors { define { [0 0 0] } }",
            "set_color($index());",
        ),
    );
    folder.write("p.map", "1 1 1\n2 2 2\n");
    let watcher = Watcher::start(&folder, "a.frm --palette p.map");
    watcher.says("there is no module");
    for (name, text, level) in [
        ("m.frm", "function $index() = 0;", 1),
        ("m.frm", "function $index() = 1;", 2),
        ("p.map", "1 1 1\n9 9 9\n", 9),
    ] {
        folder.write(name, text);
        watcher.says("a.png:");
        assert_eq!(folder.picture("a.png").at(0, 0), [level; 3]);
    }
}

#[test]
fn a_newer_save_cancels_the_render() {
    let slow = "z = -current ^ 2; for ($k = 0; $k < 4e9; $k++) { z = sin(z + $k * current); } set_color(mag(z), 0, 0);";
    let folder = Folder::with("a.frm", program("", slow));
    let watcher = Watcher::start(&folder, "a.frm");
    // The warning shows that the render has started.
    watcher.says("the minus applies");
    folder.write("a.frm", red(5));
    watcher.says("a.png:");
    assert_eq!(
        (folder.picture("a.png").at(0, 0), folder.names().len()),
        (&[5, 0, 0][..], 2)
    );
    folder.fails("render - --watch", 2, "--watch needs files");
}

#[test]
fn an_edit_after_the_loop_does_not_iterate() {
    let painted = |factor: u8| {
        let iterating = "z = 0; while ($count < 9 && ssq(z) < 4) { z = z ^ 2 + current; }";
        program(
            "",
            &format!("{iterating} set_color({factor} * $count, 9, 9);"),
        )
    };
    let folder = Folder::with("a.frm", painted(1));
    let watcher = Watcher::start(&folder, "a.frm");
    watcher.says("a.png: 4x4 in");
    folder.write("a.frm", painted(20));
    watcher.says("a.png: 4x4 (recoloured)");
    assert_eq!(folder.picture("a.png"), folder.render("a.frm"));
}
