//! `frac animate`.

use std::io::Cursor;

use image::{
    AnimationDecoder, Frame,
    codecs::{gif::GifDecoder, png::PngDecoder},
};

use crate::support::{Folder, around_origin, finish, program};

/// Decodes a GIF or an APNG.
pub fn frames(folder: &Folder, name: &str) -> Vec<Frame> {
    let file = Cursor::new(folder.read(name));
    let frames = if name.ends_with("gif") {
        GifDecoder::new(file).unwrap().into_frames()
    } else {
        PngDecoder::new(file).unwrap().apng().unwrap().into_frames()
    };
    frames.collect_frames().unwrap()
}

/// One pixel, which prints the frame, the time, a parameter and the right edge, and shows the first two in its colour.
const CLOCK: &str = "fractal { params { $twice = 0; } mapping { (-8, -8, 8, 8) => (1, 1) }
                     formula { println($frame . \" \" . $time . \" \" . $twice . \" \" . $mapping_x_end); set_color(100 * $time, $frame, 7); } }";

#[test]
fn frame_time_and_zoom_advance() {
    let folder = Folder::with("a.frm", CLOCK);
    assert_eq!(folder.run("render a.frm").text(), "0 0 0 8\n");
    assert_eq!(
        folder
            .run("animate a.frm --frames 3 --set 'twice=2*$frame' --zoom-to 16 -o a.gif")
            .text(),
        "0 0 0 8\n1 0.5 2 2\n2 1 4 0.5\n"
    );
    assert_eq!(
        folder
            .run("animate a.frm --frames 2 --loop -o a.gif")
            .text(),
        "0 0 0 8\n1 0.5 0 8\n"
    );
    assert_eq!(
        folder.run("animate a.frm --frames 1 -o a.gif").text(),
        "0 0 0 8\n"
    );
}

#[test]
fn gif_and_apng_hold_the_frames_at_their_rate() {
    let folder = Folder::with("a.frm", CLOCK);
    for name in ["a.gif", "a.apng"] {
        folder.run(&format!("animate a.frm --frames 3 --fps 10 -o {name}"));
        let found: Vec<_> = frames(&folder, name)
            .iter()
            .map(|frame| {
                (
                    frame.buffer()[(0, 0)].0,
                    std::time::Duration::from(frame.delay()).as_millis(),
                )
            })
            .collect();
        assert_eq!(
            found,
            [
                ([0, 0, 7, 255], 100),
                ([50, 1, 7, 255], 100),
                ([100, 2, 7, 255], 100)
            ],
            "{name}"
        );
    }
}

#[test]
fn what_stands_still_in_a_gif_does_not_flicker() {
    let folder = Folder::with(
        "a.frm",
        program(
            "",
            "set_color(255 * real(current), 255 * imag(current), $current_column < 32 ? 0 : 255 * $time);",
        ),
    );
    folder.run("animate a.frm --frames 5 --size 64 -o a.gif");
    let frames = frames(&folder, "a.gif");
    let half =
        |frame: &Frame, left| image::imageops::crop_imm(frame.buffer(), left, 0, 32, 64).to_image();
    assert!(
        frames[1..]
            .iter()
            .all(|frame| half(frame, 0) == half(&frames[0], 0)
                && half(frame, 32) != half(&frames[0], 32))
    );
}

#[test]
fn a_rerun_skips_only_the_frames_that_are_finished_and_alike() {
    let folder = Folder::with("a.frm", CLOCK);
    let frames_made = |flags: &str| {
        folder
            .run(&format!("animate a.frm --frames 4 -o f_%04d.png {flags}"))
            .text()
            .lines()
            .map(|line| &line[..1])
            .collect::<String>()
    };
    assert_eq!(frames_made(""), "0123");
    std::fs::remove_file(folder.path("f_0001.png")).unwrap();
    let whole = folder.read("f_0003.png");
    folder.write("f_0003.png", &whole[..whole.len() - 20]);
    assert_eq!(frames_made(""), "13");
    assert_eq!(frames_made("--set twice=1"), "0123");
    assert_eq!(folder.render("f_0003.png").at(0, 0), [100, 3, 7]);
}

#[test]
fn a_caption_changes_with_the_parameters_and_keeps_to_the_bottom() {
    let folder = Folder::with(
        "a.frm",
        CLOCK
            .replace("100 * $time, $frame", "0, 0")
            .replace("println", "// ")
            .replace("; set_color", "\nset_color"),
    );
    folder.run("animate a.frm --frames 2 --size 200 --set 'twice=$frame' --caption -o f%d.png");
    let [first, second] = ["f0.png", "f1.png"].map(|name| folder.picture(name));
    assert!(first != second && first.samples.iter().any(|&level| level > 200));
    assert!(
        first.samples[..3 * 200 * 150]
            .chunks(3)
            .all(|pixel| pixel == [0, 0, 7])
    );
}

#[test]
fn a_rate_that_browsers_do_not_play_is_warned_of() {
    let folder = Folder::with("a.frm", CLOCK);
    for (flags, is_warned) in [
        ("50 -o a.gif", false),
        ("60 -o a.gif", true),
        ("90 -o a.apng", false),
        ("91 -o a.apng", true),
    ] {
        assert_eq!(
            folder
                .run(&format!("animate a.frm --frames 2 --fps {flags}"))
                .stderr
                .contains("browsers play"),
            is_warned
        );
    }
}

#[test]
fn names_with_a_per_cent_sign() {
    let folder = Folder::new();
    for name in [
        "100%done.gif",
        "50%dark.png",
        "5%%d.gif",
        "%%_%02d.png",
        "f%dx.png",
    ] {
        folder.run(&format!("animate julia --size 4 --frames 1 -o {name}"));
    }
    assert_eq!(
        folder.names(),
        [
            "%_00.png",
            "100%done.gif",
            "5%d.gif",
            "50%dark.png",
            "f0x.png"
        ]
    );
}

#[test]
fn the_frames_of_a_longer_animation_are_named_and_kept() {
    let folder = Folder::with("f_7.png", "not a frame of this pattern");
    assert!(
        !folder
            .run("animate julia --size 4 --frames 4 -o f_%02d.png")
            .stderr
            .contains("warning")
    );
    assert!(
        folder
            .run("animate julia --size 4 --frames 2 -o f_%02d.png")
            .stderr
            .contains(": f_02.png, f_03.png\n")
    );
    assert_eq!(folder.names().len(), 5);
}

#[test]
fn a_zoom_ends_on_the_still_of_that_zoom() {
    let folder = Folder::new();
    let scene =
        "mandelbrot --size 32 --center -0.743643887037151,0.131825904205330 --set limit=5000";
    folder.run(&format!(
        "animate {scene} --frames 2 --zoom-to 1e11 -o f%d.png"
    ));
    assert_eq!(
        folder.picture("f1.png"),
        folder.render(&format!("{scene} --zoom 1e11"))
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn video_is_tagged_and_has_no_black_edge() {
    let folder = Folder::with("a.frm", program("", "set_color(200, 200, 200);"));
    for name in ["a.mp4", "a.webm"] {
        folder.run(&format!("animate a.frm --frames 1 --size 33x17 -o {name}"));
        let run = |program, flags: String| {
            finish(
                std::process::Command::new(program)
                    .args(flags.split(' '))
                    .current_dir(folder.path("")),
            )
        };
        let tags = run("ffprobe", format!("-v error -show_streams {name}"));
        assert!(
            ["color_primaries=bt709", "color_transfer=iec61966-2-1"]
                .iter()
                .all(|tag| tags.text().contains(tag)),
            "{name}"
        );
        let pixels = run(
            "ffmpeg",
            format!("-v error -i {name} -pix_fmt rgb24 -f rawvideo -"),
        )
        .stdout;
        assert!(
            pixels.len() == 34 * 18 * 3 && pixels.iter().all(|level| level.abs_diff(200) < 6),
            "{name}"
        );
    }
}

#[test]
fn video_without_ffmpeg_is_explained() {
    let folder = Folder::new();
    let ran = finish(
        folder
            .command("animate julia --frames 2 --size 8 -o a.mp4")
            .env("PATH", ""),
    );
    assert!(
        ran.code == Some(1) && ran.stderr.contains("need ffmpeg") && folder.names().is_empty(),
        "{}",
        ran.stderr
    );
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_reads_every_kind_of_animation() {
    let folder = Folder::with("a.frm", program("", "set_color(200 * $time, 100, 30);"));
    for name in ["a.mp4", "a.webm", "a.gif", "a.apng"] {
        folder.run(&format!("animate a.frm --frames 3 --size 33x17 -o {name}"));
        let flags = format!("-v error -i {name} -vf format=rgb24,crop=1:1:8:8 -f rawvideo -");
        let found = finish(
            std::process::Command::new("ffmpeg")
                .args(flags.split(' '))
                .current_dir(folder.path("")),
        )
        .stdout;
        let expected = [0, 100, 30, 100, 100, 30, 200, 100, 30];
        assert!(
            found.len() == 9 && found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 6),
            "{name}: {found:?}"
        );
    }
}

#[test]
fn single_frames_are_those_of_the_animation() {
    let folder = Folder::with(
        "a.frm",
        around_origin("2, 2", "set_color($frame, 200 * $time, 0);"),
    );
    folder.run("animate a.frm --frames 9 --range 2-4 -o %d.png");
    assert_eq!(folder.names(), ["2.png", "3.png", "4.png", "a.frm"]);
    assert_eq!(folder.picture("4.png").at(0, 0), [4, 100, 0]);
    assert_eq!(
        folder.render("a.frm --frame 4 --time 0.5"),
        folder.picture("4.png")
    );
    assert!(
        folder
            .run("animate a.frm --frames 9 --range 4-6 -o film.png")
            .stderr
            .contains("3 frames")
    );
    assert_eq!(folder.picture("film.png"), folder.picture("4.png"));
    folder.fails(
        "animate a.frm --frames 9 --range 4-9 -o film.png",
        2,
        "0 to 8",
    );
}

#[test]
fn a_frame_that_must_fail_stops_the_first() {
    let printing = |sections: &str, statements: &str| {
        program(sections, &format!("println(\"ran\"); {statements}"))
    };
    let ranged = "params { $x = 1 in (-1, 1); }";
    let collapse = printing("", "").replace("(0, 0, 1, 1)", "(0, 0, $frame - 3, 1)");
    let plotted = "scatter(9) { plot([0.5, 0.5]); }";
    for (text, flags, cause) in [
        (
            printing("", ""),
            "--zoom-to 1e300000",
            "digits, past the limit",
        ),
        (
            printing("", ""),
            "--zoom-to 1e300000 --resample",
            "digits, past the limit",
        ),
        (
            printing("", ""),
            "--zoom-to 1e300000 --shard 2/3",
            "frame 4, at $time = 1",
        ),
        (printing("", ""), "--zoom-to 1e-400", "frame 4"),
        (
            printing(plotted, ""),
            "--center 1,1 --zoom-to 1e30",
            "no deep zoom",
        ),
        (
            printing(ranged, ""),
            "--set 'x=1 / ($frame - 2)'",
            "frame 2, at $time = 0.5",
        ),
        (collapse, "", "frame 3"),
    ] {
        for output in ["f%d.png", "a.png"] {
            let folder = Folder::with("a.frm", &text);
            let ran = folder.fails(
                &format!("animate a.frm --frames 5 {flags} -o {output}"),
                1,
                cause,
            );
            assert!(
                ran.stdout.is_empty() && folder.names() == ["a.frm"],
                "{flags}"
            );
        }
    }

    // A range is refused only for its own frames.
    let folder = Folder::with("a.frm", printing("", ""));
    folder.run("animate a.frm --frames 5 --zoom-to 1e300000 --range 0-0 -o f%d.png");
}

#[test]
fn a_dive_from_the_top_goes_from_the_formulas_view_to_the_pictures() {
    let folder = Folder::new();
    for place in [
        "--center -0.745,0.113 --zoom 300",
        "--center 0,1 --zoom 3e40 --rotate 200",
    ] {
        folder.run(&format!(
            "render mandelbrot --size 32x18 {place} -o deep.png"
        ));
        folder.run("animate deep.png --from-top --frames 3 --ease in-out -o f%d.png");
        assert_eq!(
            folder.picture("f0.png"),
            folder.render("mandelbrot --size 32x18")
        );
        assert_eq!(folder.picture("f2.png"), folder.picture("deep.png"));
    }
    folder.fails(
        "animate mandelbrot --from-top --frames 3 -o a.gif",
        2,
        "at the top already",
    );
}

#[test]
fn a_dive_to_a_mapping_starts_from_the_usual_square() {
    let text = |edges: &str| {
        format!(
            "fractal {{ mapping {{ ({edges}) => (9, 9) }} formula {{ set_color(128 + 60 * real(current), 128 + 60 * imag(current), 0); }} }}"
        )
    };
    let folder = Folder::with("near.frm", text("1, 1, 1.001, 1.001"));
    folder.write("top.frm", text("-2, -2, 2, 2"));
    folder.run("animate near.frm --from-top --frames 2 -o f%d.png");
    assert_eq!(folder.picture("f0.png"), folder.render("top.frm"));

    // Keyframes share the picture's centre.
    folder.run("animate near.frm --from-top --resample --frames 2 -o r%d.png");
    assert_eq!(
        folder.render("r0.png"),
        folder.render("top.frm --center 1.0005,1.0005")
    );
}
