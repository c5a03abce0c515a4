//! How an animation's view moves, and zooms that are made from keyframes.

use crate::support::{Folder, Picture};

/// A picture that is smooth at every zoom, and has no symmetry.
const SWIRL: &str = "fractal { mapping { (-2, -1.5, 2, 1.5) => (41, 31) } formula {
    set_color(128 + 100 * sin(log(mag(current) + 1e-3) + arg(current)), 128 + 99 * real(current) / (mag(current) + 0.01), 77);
} }";

/// Renders numbered frames whose files start with `name`, and reads them back.
fn frames(folder: &Folder, name: &str, count: usize, flags: &str) -> Vec<Picture> {
    folder.run(&format!("animate {flags} --frames {count} -o {name}%d.png"));
    (0..count)
        .map(|frame| folder.picture(&format!("{name}{frame}.png")))
        .collect()
}

fn mean_difference(a: &Picture, b: &Picture) -> f64 {
    assert_eq!(a.size, b.size);
    a.samples
        .iter()
        .zip(&b.samples)
        .map(|(a, b)| f64::from(a.abs_diff(*b)))
        .sum::<f64>()
        / a.samples.len() as f64
}

#[test]
fn resampled_frames_are_like_rendered_ones() {
    let folder = Folder::with("a.frm", SWIRL);
    for (flags, level) in [
        ("--zoom-to 10", 1.0),
        ("--zoom-to 0.1 --ease in-out", 1.0),
        (
            "--zoom-to 5 --rotate-to 200 --mirror --skew 15 --aspect 2",
            1.0,
        ),
        ("--rotate-to -90 --loop --depth 16", 257.0),
    ] {
        let [rendered, resampled] = [("rendered", "--aa 2"), ("resampled", "--resample")]
            .map(|(name, how)| frames(&folder, name, 7, &format!("a.frm {flags} {how}")));
        let worst = rendered
            .iter()
            .zip(&resampled)
            .map(|(a, b)| mean_difference(a, b))
            .fold(0.0, f64::max);
        assert!(
            worst < level && mean_difference(&rendered[0], &rendered[3]) > 5.0 * level,
            "{flags}: {worst}"
        );
    }
}

#[test]
fn resampling_averages_light_and_keeps_alpha_and_flat_colours() {
    let stripes = "if (floor(real(current) * 8) % 2 == 0) { set_color(255, 9, 9); } else { set_color(0, 9, 9); }";
    let text = |statements: &str| {
        format!(
            "fractal {{ mapping {{ (0.125, 0, 3.875, 3.75) => (16, 16) }} formula {{ {statements} }} }}"
        )
    };
    for (statements, expected) in [
        (stripes, &[188, 9, 9][..]),
        ("set_color(1, 2, 254); set_alpha(100);", &[1, 2, 254, 100]),
    ] {
        let picture = &frames(
            &Folder::with("a.frm", text(statements)),
            "f",
            2,
            "a.frm --zoom-to 2 --resample",
        )[0];
        assert!(
            picture
                .samples
                .chunks(expected.len())
                .all(|pixel| pixel == expected),
            "{:?}",
            &picture.samples[..12]
        );
    }
}

#[test]
fn colours_that_adapt_neither_flicker_nor_fade() {
    let text = "fractal { mapping { (-2, -2, 2, 2) => (31, 31) } formula {
        $share = equalize(-log(mag(current - 1e-9)));  set_color(255 * $share, 20 * $depth, 0); } }";
    let pictures = frames(
        &Folder::with("a.frm", text),
        "f",
        61,
        "a.frm --zoom-to 64 --resample",
    );
    for pair in pictures.windows(2) {
        assert!(
            mean_difference(&pair[0], &pair[1]) < 5.0
                && pair[0].at(0, 0)[1] == pair[1].at(15, 15)[1]
        );
        let reds = || pair[0].samples.iter().step_by(3);
        assert!(reds().max().unwrap() - reds().min().unwrap() > 100);
    }
}

#[test]
fn shards_and_ranges_of_a_resampled_zoom_are_its_frames() {
    let folder = Folder::new();
    let scene = "mandelbrot --center 0,1 --zoom 1e20 --size 16x12 --zoom-to 30 --rotate-to 40 --resample --frames 11";
    folder.run(&format!("animate {scene} --threads 1 -o whole.gif"));
    for shard in 1..=3 {
        folder.run(&format!("animate {scene} --shard {shard}/3 -o {shard}.png"));
    }
    folder.run("join 1.png 2.png 3.png -o joined.gif");
    for range in ["0-4", "5-10"] {
        folder.run(&format!("animate {scene} --range {range} -o frames/%d.png"));
    }
    let names: Vec<_> = (0..11).map(|frame| format!("frames/{frame}.png")).collect();
    folder.run(&format!("join {} -o numbered.gif", names.join(" ")));
    assert!(
        folder.read("joined.gif") == folder.read("whole.gif")
            && folder.read("numbered.gif") == folder.read("whole.gif")
    );
    // Frames that were resampled do not pass for rendered ones.
    assert!(
        !folder
            .run(&format!(
                "animate {} -o frames/%d.png",
                scene.replace(" --resample", "")
            ))
            .stderr
            .contains("skipped")
    );
}

#[test]
fn what_cannot_be_resampled_is_refused_with_the_reason() {
    let folder = Folder::with("a.frm", SWIRL.replace("77", "$current_row"));
    folder.write(
        "b.frm",
        SWIRL.replace("(41, 31)", "(41, 31) rotate(9 * $frame)"),
    );
    for (arguments, code, reason) in [
        (
            "julia --set c=$time",
            1,
            "reads `$time`, so its picture changes",
        ),
        ("b.frm", 1, "reads `$frame`"),
        ("a.frm", 1, "reads `$current_row`"),
        ("julia --pan-to 1,1", 2, "pans cannot be resampled"),
        ("julia --size 20000", 1, "a keyframe of"),
    ] {
        folder.fails(
            &format!("animate {arguments} --frames 3 --zoom-to 9 --resample -o a.png"),
            code,
            reason,
        );
    }
    assert_eq!(folder.names(), ["a.frm", "b.frm"]);
}

#[test]
fn a_pan_keeps_the_deeper_centre_on_the_screen_and_can_be_eased() {
    let text = "fractal { mapping { (-8, -8, 8, 8) => (1, 1) } formula {
        println(($mapping_x_start + $mapping_x_end) / 2 . \" \" . ($mapping_x_end - $mapping_x_start) / 2 . \" \" . $time); } }";
    let folder = Folder::with("a.frm", text);
    for (flags, expected) in [
        ("--pan-to 4,0", "0 8 0\n2 8 0.5\n4 8 1\n"),
        ("--pan-to 4,0 --zoom-to 16", "0 8 0\n3.5 2 0.5\n4 0.5 1\n"),
        (
            "--pan-to 4,0 --zoom-to 0.0625",
            "0 8 0\n0.5 32 0.5\n4 128 1\n",
        ),
        ("--pan-to 4,0 --ease in", "0 8 0\n1 8 0.5\n4 8 1\n"),
        ("--zoom-to 16 --ease out", "0 8 0\n0 1 0.5\n0 0.5 1\n"),
    ] {
        assert_eq!(
            folder
                .run(&format!("animate a.frm --frames 3 {flags} -o a.gif"))
                .text(),
            expected,
            "{flags}"
        );
    }
}
