//! Picture files, and that nothing is lost in writing them.

use crate::support::{Folder, program};

/// Statements that run for minutes, so that a test ends only if they are never run, or are interrupted.
const SLOW: &str = "z = current; while ($count < 4e9) { z = sin(z); } set_color(real(z));";

#[test]
fn every_format_holds_the_picture() {
    let folder = Folder::with(
        "a.frm",
        program(
            "",
            "set_color(200 * real(current), 200 * imag(current), 50);",
        ),
    );
    let expected: Vec<_> = folder
        .render("a.frm --stretch --size 33x20")
        .samples
        .iter()
        .map(|&level| level as u8)
        .collect();
    for (name, slack) in [
        ("a.png", 0),
        ("a.TIFF", 0),
        ("a.webp", 0),
        ("a.bmp", 0),
        ("a.jpeg", 6),
    ] {
        folder.run(&format!("render a.frm --stretch --size 33x20 -o {name}"));
        let found = image::open(folder.path(name)).unwrap().into_rgb8();
        assert!(
            found.dimensions() == (33, 20)
                && found
                    .iter()
                    .zip(&expected)
                    .all(|(a, b)| a.abs_diff(*b) <= slack),
            "{name}"
        );
    }
    folder.run("render a.frm --stretch --size 33x20 -o a.ppm");
    assert_eq!(
        folder.read("a.ppm"),
        [b"P6\n33 20\n255\n", &expected[..]].concat()
    );
    folder.fails("render a.frm -o a.xyz", 2, "unknown extension");
    folder.fails("render a.frm -o picture", 2, "no extension");
    folder.fails(
        "render a.frm --size 134816x93537 -o a.jpg",
        1,
        "65500 pixels a side",
    );
    folder.fails(
        "render a.frm --size 65501x1 -o a.jpg",
        1,
        "65500 pixels a side",
    );
    folder.fails("render a.frm --size 60000x60000 -o a.tif", 1, "in memory");
}

#[test]
fn the_command_takes_every_format_of_the_library() {
    let folder = Folder::with("a.frm", program("", ""));
    let refusal = folder
        .fails("render a.frm -o a.xyz", 2, "unknown extension")
        .stderr;
    for format in frac::files::Format::all() {
        let usual = format.extension();
        assert!(refusal.contains(&format!(".{usual}")), "{refusal}");
        for extension in format.extensions() {
            folder.run(&format!(
                "render a.frm --format {extension} --out-dir by-flag"
            ));
            folder.run(&format!("render a.frm -o a.{extension}"));
            assert_eq!(
                folder.read(&format!("a.{extension}")),
                folder.read(&format!("by-flag/a.{usual}"))
            );
        }
    }
}

#[test]
fn one_bad_file_does_not_stop_the_others() {
    let folder = Folder::with("bad.frm", "fractal {");
    folder.fails(
        "render julia bad.frm newton --size 8 --out-dir out",
        1,
        "1 of 3 files failed: bad.frm",
    );
    assert_eq!(
        [
            folder.picture("out/julia.png").size,
            folder.picture("out/newton.png").size
        ],
        [(8, 6); 2]
    );
    folder.fails("render julia newton -o a.png", 2, "--out-dir");
}

#[test]
fn quiet_drops_the_closing_line() {
    let folder = Folder::with("a.frm", program("", ""));
    let ran = folder.run("render a.frm");
    assert!(
        ran.stdout.is_empty()
            && ran.stderr.starts_with("a.png: 4x4 in ")
            && ran.stderr.lines().count() == 1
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
    folder.fails(
        "render a.frm -o nowhere/a.png",
        1,
        "cannot write nowhere/a.png",
    );
}

#[test]
fn the_output_never_replaces_the_input() {
    let folder = Folder::new();
    folder.run("render julia --size 8");
    let before = folder.read("julia.png");
    folder.fails("render julia.png --size 16", 1, "would replace the input");
    folder.fails(
        "render julia.png -o ./julia.png",
        1,
        "would replace the input",
    );
    assert_eq!(folder.read("julia.png"), before);
}

#[cfg(unix)]
mod unix {
    use std::{
        os::unix::{
            fs::{MetadataExt, PermissionsExt, chown, symlink},
            process::ExitStatusExt,
        },
        process::Command,
    };

    use super::*;
    use crate::support::finish;

    /// Starts a slow run over an earlier file, and sends it these signals once it has begun to write.
    fn signalled(trap: &str, line: &str, name: &str, signals: &str) -> Option<i32> {
        let folder = Folder::with(name, "earlier");
        folder.write("a.frm", program("", SLOW));
        let mut child = shell(
            &folder,
            &format!("ulimit -c 0; {trap} exec \"$0\" {line} a.frm -o {name}"),
        )
        .spawn()
        .unwrap();
        while folder.names().len() == 2 && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        shell(
            &folder,
            &format!("for s in {signals}; do kill -s $s {}; done", child.id()),
        )
        .status()
        .unwrap();
        let status = child.wait().unwrap();
        assert_eq!(
            (folder.read(name), folder.names().len()),
            (b"earlier".into(), 2),
            "{signals}"
        );
        status.signal()
    }

    /// Makes a command that runs a script in the folder, with frac as `$0`.
    fn shell(folder: &Folder, script: &str) -> Command {
        let mut command = Command::new("sh");
        command
            .args(["-c", script, env!("CARGO_BIN_EXE_frac")])
            .current_dir(folder.path(""));
        command
    }

    #[test]
    fn a_signal_leaves_the_earlier_file_and_no_litter() {
        // The tests may themselves have been started with some of these ignored, and then the last one ends the run.
        for (name, number) in [("HUP", 1), ("INT", 2), ("QUIT", 3)] {
            let signal = signalled("", "render", "a.png", &format!("{name} TERM"));
            assert!(signal == Some(number) || signal == Some(15), "{name}");
        }
    }

    #[test]
    fn a_signal_that_was_ignored_stays_so() {
        assert_eq!(
            signalled(
                "trap '' HUP INT QUIT;",
                "render",
                "a.png",
                "HUP INT QUIT TERM"
            ),
            Some(15)
        );
    }

    /// Runs a command under a tiny limit on the size of files, and then onto a full disk.
    fn cannot_be_written(line: &str, name: &str) {
        let folder = Folder::with(name, "earlier");
        let ran = finish(&mut shell(
            &folder,
            &format!("trap '' XFSZ; ulimit -f 2; exec \"$0\" {line} -o {name}"),
        ));
        assert!(
            ran.code == Some(1) && ran.stderr.contains("error: cannot"),
            "{name}: {}",
            ran.stderr
        );
        assert_eq!(
            (folder.read(name), folder.names().len()),
            (b"earlier".into(), 1)
        );
        if std::path::Path::new("/dev/full").exists() {
            symlink("/dev/full", folder.path(format!("full-{name}"))).unwrap();
            folder.fails(&format!("{line} -o full-{name}"), 1, "cannot write");
        }
    }

    #[test]
    fn a_write_that_fails_leaves_the_earlier_file_and_no_litter() {
        for name in ["a.png", "a.jpg", "a.tif", "a.webp", "a.bmp", "a.ppm"] {
            cannot_be_written("render domain --size 300", name);
        }
        for name in ["a.gif", "a.apng"] {
            cannot_be_written("animate domain --size 64 --frames 5", name);
        }
        let ran = finish(&mut shell(
            &Folder::new(),
            "ulimit -f 2; exec \"$0\" render domain --size 300",
        ));
        assert_eq!(
            ran.code,
            Some(1),
            "the signal for a file that is too large is caught"
        );
    }

    #[test]
    #[ignore = "needs ffmpeg"]
    fn nor_does_ffmpeg_lose_an_animation() {
        for name in ["a.mp4", "a.webm"] {
            cannot_be_written("animate domain --size 128 --frames 5 --zoom-to 9", name);
            assert_eq!(signalled("", "animate --frames 2", name, "TERM"), Some(15));
        }
    }

    #[test]
    fn a_replaced_file_keeps_its_owner_and_mode() {
        let folder = Folder::with("a.png", "earlier");
        // Only root can give it away. For anyone else, this checks the mode.
        drop(chown(folder.path("a.png"), Some(1234), Some(4321)));
        std::fs::set_permissions(folder.path("a.png"), PermissionsExt::from_mode(0o640)).unwrap();
        let rights = || {
            folder
                .path("a.png")
                .metadata()
                .map(|found| (found.uid(), found.gid(), found.mode()))
                .unwrap()
        };
        let before = rights();
        folder.run("render julia --size 8 -o a.png");
        assert_eq!(rights(), before);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn frames_are_numbered_whatever_bytes_their_names_have() {
        use std::{ffi::OsStr, os::unix::ffi::OsStrExt};
        let folder = Folder::new();
        finish(
            folder
                .command("animate julia --size 8 --frames 2 -o")
                .arg(OsStr::from_bytes(b"caf\xe9/\xe9_%02d.png")),
        );
        assert!(
            folder
                .path(OsStr::from_bytes(b"caf\xe9/\xe9_01.png"))
                .exists()
        );
    }

    #[test]
    fn bash_completes_files_names_and_flags() {
        let folder = Folder::with("mine too.frm", "");
        for (line, expected) in [
            (
                "render m",
                "mine too.frm|magnet|mandelbrot|mandelbrot-distance|mandelbrot-interior|mandelbrot-relief|mandelbulb|marble|mcmullen|multibrot|",
            ),
            ("render julia --palette vi", "viridis|"),
            ("render julia --zo", "--zoom|"),
            ("render julia --depth 1", "16|"),
            ("ren", "render|"),
        ] {
            let script = format!(
                "eval \"$(\"$0\" completions bash)\"; COMP_WORDS=(frac {line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
                 f=$(complete -p frac); f=${{f#*-F }}; ${{f%% *}} frac; printf '%s|' \"${{COMPREPLY[@]}}\""
            );
            let mut bash = Command::new("bash");
            bash.args(["-c", &script, env!("CARGO_BIN_EXE_frac")])
                .current_dir(folder.path(""));
            assert_eq!(finish(&mut bash).text(), expected);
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
