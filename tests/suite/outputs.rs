//! Picture files, and that nothing is lost in writing them.

use crate::support::{Folder, program};

const SLOW: &str = "z = current; while ($count < 4e9) { z = sin(z); } set_color(real(z));";

#[test]
fn every_format_holds_the_picture() {
    let folder =
        Folder::with("a.frm", program("", "set_color(200 * real(current), 200 * imag(current), 50);"));
    let expected: Vec<_> =
        folder.render("a.frm --stretch --size 33x20").samples.iter().map(|&level| level as u8).collect();
    for (name, slack) in [("a.png", 0), ("a.TIFF", 0), ("a.webp", 0), ("a.bmp", 0), ("a.jpeg", 6)] {
        folder.run(&format!("render a.frm --stretch --size 33x20 -o {name}"));
        let found = image::open(folder.path(name)).unwrap().into_rgb8();
        assert!(
            found.dimensions() == (33, 20)
                && found.iter().zip(&expected).all(|(a, b)| a.abs_diff(*b) <= slack),
            "{name}"
        );
    }
    folder.run("render a.frm --stretch --size 33x20 -o a.ppm");
    assert_eq!(folder.read("a.ppm"), [b"P6\n33 20\n255\n", &expected[..]].concat());
    folder.fails("render a.frm -o a.xyz", 2, "unknown extension");
    folder.fails("render a.frm -o picture", 2, "no extension");
    folder.fails("render a.frm --size 134816x93537 -o a.jpg", 1, "65535 pixels a side");
    folder.fails("render a.frm --size 60000x60000 -o a.tif", 1, "in memory");
}

#[test]
fn one_bad_file_does_not_stop_the_others() {
    let folder = Folder::with("bad.frm", "fractal {");
    folder.fails("render julia bad.frm newton --size 8 --out-dir out", 1, "1 of 3 files failed: bad.frm");
    assert_eq!([folder.picture("out/julia.png").size, folder.picture("out/newton.png").size], [(8, 6); 2]);
    folder.fails("render julia newton -o a.png", 2, "--out-dir");
}

#[test]
fn quiet_drops_the_closing_line() {
    let folder = Folder::with("a.frm", program("", ""));
    let ran = folder.run("render a.frm");
    assert!(
        ran.stdout.is_empty() && ran.stderr.starts_with("a.png: 4x4 in ") && ran.stderr.lines().count() == 1
    );
    assert_eq!(folder.run("render a.frm --quiet").stderr, "");
}

#[test]
fn a_failure_leaves_the_earlier_file_and_no_litter() {
    let folder = Folder::with("a.png", "earlier");
    folder.write("a.frm", program("", "while (true) { }"));
    folder.fails("render a.frm", 1, "does not end");
    assert_eq!(
        (folder.read("a.png"), folder.names()),
        (b"earlier".into(), vec!["a.frm".into(), "a.png".into()])
    );
    folder.write("a.frm", program("", SLOW));
    folder.fails("render a.frm -o nowhere/a.png", 1, "cannot write nowhere/a.png");
}

#[test]
fn the_output_never_replaces_the_input() {
    let folder = Folder::new();
    folder.run("render julia --size 8");
    let before = folder.read("julia.png");
    folder.fails("render julia.png --size 16", 1, "would replace the input");
    folder.fails("render julia.png -o ./julia.png", 1, "would replace the input");
    assert_eq!(folder.read("julia.png"), before);
}

#[cfg(unix)]
mod unix {
    use std::{os::unix::fs::symlink, process::Command};

    use super::*;
    use crate::support::finish;

    #[test]
    fn an_interrupt_leaves_the_earlier_file_and_no_litter() {
        let folder = Folder::with("a.png", "earlier");
        folder.write("a.frm", program("", SLOW));
        let mut child = folder.command("render a.frm").spawn().unwrap();
        while folder.names().len() == 2 && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        assert!(!child.wait().unwrap().success());
        assert_eq!((folder.read("a.png"), folder.names().len()), (b"earlier".into(), 2));
    }

    #[test]
    fn a_write_that_fails_leaves_the_earlier_file_and_no_litter() {
        for name in ["a.png", "a.jpg", "a.ppm"] {
            let folder = Folder::with(name, "earlier");
            let script = format!("ulimit -f 2; exec \"$0\" render domain --size 300 -o {name}");
            let ran = finish(
                Command::new("sh")
                    .args(["-c", &script, env!("CARGO_BIN_EXE_frac")])
                    .current_dir(folder.path("")),
            );
            assert!(ran.code == Some(1) && ran.stderr.contains("cannot write"), "{}", ran.stderr);
            assert_eq!((folder.read(name), folder.names().len()), (b"earlier".into(), 1));
        }
    }

    #[test]
    fn devices_and_links_are_written_through() {
        let folder = Folder::new();
        folder.run("render julia --size 8 -o /dev/null");
        assert!(!std::fs::metadata("/dev/null").unwrap().is_file());
        symlink("real.png", folder.path("link.png")).unwrap();
        folder.run("render julia --size 8 -o link.png");
        assert!(folder.path("link.png").is_symlink() && folder.picture("real.png").size == (8, 6));
        folder.fails("render real.png -o link.png", 1, "would replace the input");
    }
}
