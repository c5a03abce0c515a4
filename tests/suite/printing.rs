//! What a formula prints, and where it may go.

use crate::support::{Folder, program};

#[test]
fn text_comes_in_pixel_order_at_any_thread_count() {
    let folder = Folder::with(
        "a.frm",
        program(
            "",
            "for ($k = 0; $k < $current_column % 3; $k++) { print($k); } println(\" \" . $current_row . \" \" . $current_column);",
        ),
    );
    let expected: String = (0..90)
        .flat_map(|row| {
            (0..70).map(move |column| format!("{} {row} {column}\n", &"01"[..column % 3]))
        })
        .collect();
    for threads in [1, 2, 7] {
        assert_eq!(
            folder
                .run(&format!("render a.frm --size 70x90 --threads {threads}"))
                .text(),
            expected
        );
    }
}

#[test]
fn control_codes_do_not_reach_the_terminal() {
    let folder = Folder::with(
        "a.frm",
        program(
            "",
            "print(\"\x1b[2J\u{9b}\x07\"); z = -current ^ 2; // \x1b]0;title",
        ),
    );
    let ran = folder.run("render a.frm");
    for text in [ran.text(), &ran.stderr, folder.run("show a.frm").text()] {
        assert!(
            !text.is_empty() && !text.contains(['\x1b', '\u{9b}', '\x07']),
            "{text:?}"
        );
    }
}

fn printing_to(name: &str) -> Folder {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("allowed")).unwrap();
    let name = name.replace("FOLDER", folder.path("").to_str().unwrap());
    folder.write(
        "a.frm",
        program("", &format!("print(\"{name}\", $current_column);")),
    );
    folder
}

#[test]
fn a_file_needs_leave() {
    let folder = printing_to("log.txt");
    assert!(folder.run("render a.frm").stderr.contains("--allow-write"));
    assert_eq!(folder.names(), ["a.frm", "a.png", "allowed"]);
    for _ in 0..2 {
        folder.run("render a.frm --size 4x1 --allow-write allowed");
    }
    assert_eq!(folder.read("allowed/log.txt"), b"01230123");
}

#[cfg(unix)]
#[test]
fn no_name_leads_out_of_the_folder() {
    for name in ["../out.txt", "FOLDER/out.txt", "up/out.txt", "link.txt"] {
        let folder = printing_to(name);
        std::os::unix::fs::symlink("..", folder.path("allowed/up")).unwrap();
        std::os::unix::fs::symlink("../out.txt", folder.path("allowed/link.txt")).unwrap();
        folder.fails("render a.frm --allow-write allowed", 1, "leads outside");
        assert_eq!(folder.names(), ["a.frm", "allowed"]);
    }
}
