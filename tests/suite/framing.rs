//! The view, and the quality of each pixel.

use frac::{Formula, RenderOptions, View, Viewport};

use crate::support::{Folder, around_origin, program};

const DISC: &str = "fractal { mapping { (-2, -2, 2, 2) => (100, 100) } formula {
    if (mag(current) < 1) { set_color(255, 255, 255); }
    if ($current_column + $current_row == 0) { print([$mapping_x_start, $mapping_y_start] . [$mapping_x_end, $mapping_y_end] . [$mapping_x_pixels, $mapping_y_pixels]); }
} }";

#[test]
fn flags_choose_the_view() {
    let folder = Folder::with("a.frm", DISC);
    for (flags, expected) in [
        ("--size 40", "[-2, -2][2, 2][40, 40]"),
        ("--size=200x50", "[-8, -2][8, 2][200, 50]"),
        ("--size 200x50 --stretch", "[-2, -2][2, 2][200, 50]"),
        ("--view -1,-2,3,0 --size 60", "[-1, -2][3, 0][60, 30]"),
        ("--view=-1,-2,3,0", "[-1, -3][3, 1][100, 100]"),
        ("--center -1,-0.5 --zoom 4", "[-1.5, -1][-0.5, 0][100, 100]"),
        (
            "--center 3e-20,0 --zoom 1e20",
            "[1e-20, -2e-20][5e-20, 2e-20][100, 100]",
        ),
        (
            "--center=-1,0 --scale 0.5 --size 5x3",
            "[-2, -0.5][0, 0.5][5, 3]",
        ),
    ] {
        assert_eq!(
            folder.run(&format!("render a.frm {flags}")).text(),
            expected,
            "{flags}"
        );
    }
    for flags in [
        "--view 0,0,0,1",
        "--view 1,2,3",
        "--zoom -2",
        "--size 0x5",
        "--center nan,0",
        "--aa 0",
    ] {
        folder.fails(&format!("render a.frm {flags}"), 2, "error");
    }
}

#[test]
fn a_disc_stays_round_and_a_small_picture_frames_what_a_large_one_does() {
    let folder = Folder::with("a.frm", DISC);
    for size in ["500x500", "1600x400"] {
        let picture = folder.render(&format!("a.frm --size {size}"));
        let (width, height) = picture.size;
        let across = (0..width)
            .filter(|&column| picture.at(column, height / 2)[0] > 0)
            .count();
        assert!(
            across.abs_diff(
                (0..height)
                    .filter(|&row| picture.at(width / 2, row)[0] > 0)
                    .count()
            ) <= 1
                && across >= 199
        );
    }
    let [small, large] = ["400x300", "1600x1200"].map(|size| {
        folder
            .run(&format!("render a.frm --size {size}"))
            .text()
            .rsplit_once('[')
            .unwrap()
            .0
            .to_string()
    });
    assert_eq!(small, large);
}

#[test]
fn a_zoom_past_doubles_needs_no_warning() {
    let folder = Folder::with("a.frm", DISC);
    assert_eq!(
        folder
            .run("render a.frm -q --center 1,1 --zoom 1e16")
            .stderr,
        ""
    );
    assert_eq!(
        folder
            .run("render a.frm -q --center 1,1 --zoom 1e12")
            .stderr,
        ""
    );
}

#[test]
fn a_viewport_turns_and_leans() {
    let formula = Formula::compile(program("", "z = current;")).unwrap();
    let upright = Viewport::from(View::new([-1.0, -1.0, 3.0, 1.0], 5, 3).unwrap());
    let corners = |viewport: Viewport| {
        let renderer = formula
            .renderer(RenderOptions::new().viewport(viewport))
            .unwrap();
        let points = renderer.values("z", renderer.view().area()).unwrap();
        [points[0], points[14]]
            .map(|point| {
                format!(
                    "[{}, {}]",
                    (point.re * 1e9).round() / 1e9 + 0.0,
                    (point.im * 1e9).round() / 1e9
                )
            })
            .join(" ")
    };
    assert_eq!(corners(upright.rotated(90.0).unwrap()), "[2, 2] [0, -2]");
    assert_eq!(
        corners(upright.skewed(45.0).unwrap().rotated(180.0).unwrap()),
        "[2, -1] [0, 1]"
    );
}

#[test]
fn samples_are_averaged_in_linear_light() {
    let folder = Folder::with(
        "a.frm",
        program(
            "",
            "if (real(current) > 0) { set_color(255, 255, 255); } else { set_color(0, 255, 0); }",
        ),
    );
    let picture = folder.render("a.frm --aa 2");
    assert_eq!(
        [picture.at(0, 0), picture.at(1, 0)],
        [[188, 255, 188], [255, 255, 255]]
    );
    assert_eq!(folder.render("a.frm -a"), folder.render("a.frm --aa 3"));
}

#[test]
fn sixteen_bits_keep_the_fractions() {
    let folder = Folder::with("a.frm", program("", "set_color(100.5, 255, 0.25);"));
    assert_eq!(folder.render("a.frm").at(0, 0), [100, 255, 0]);
    assert_eq!(
        folder.render("a.frm --depth 16").at(0, 0),
        [25829, 65535, 64]
    );
    folder.run("render a.frm --depth 16 -o a.ppm");
    assert!(
        folder
            .read("a.ppm")
            .starts_with(b"P6\n4 4\n65535\n\x64\xe5\xff\xff\0\x40")
    );
    folder.fails("render a.frm --depth 16 -o a.jpg", 2, "PNG, TIFF or PPM");
}

#[test]
fn threads_and_instruction_sets_give_the_same_file() {
    let folder = Folder::new();
    let file = |level: &str, threads| {
        crate::support::finish(
            folder
                .command(&format!("render taylor --size 90 -o - --threads {threads}"))
                .env("FRAC_SIMD", level),
        )
    };
    let expected = file("", 1).stdout;
    assert!(
        !expected.is_empty()
            && frac::simd_levels()
                .into_iter()
                .zip(2..)
                .all(|(level, threads)| file(level, threads).stdout == expected)
    );
    assert!(file("mmx", 1).stderr.contains("no SIMD level `mmx`"));
}

#[test]
fn numbers_and_sizes_are_taken_as_people_write_them() {
    let point = |text: &str| frac::Decimal::parse_point(text);
    for (written, plain) in [
        (
            "-0.743 643 887 037, 0.131 825 904 205",
            "-0.743643887037,0.131825904205",
        ),
        (
            "\u{2212}0.74364\u{2009}38870\u{2009}3 + 0.131\u{a0}8i",
            "-0.74364388703,0.1318",
        ),
        ("1_000.5, 12 345 678", "1000.5,12345678"),
        ("(-0.74+0.13j)", "-0.74,0.13"),
    ] {
        assert_eq!(point(written).unwrap(), point(plain).unwrap(), "{written}");
    }
    for two_numbers in ["1 2i", "0.5 25,0", "0.125 0.5,0", "1 2"] {
        assert!(point(two_numbers).is_err(), "{two_numbers}");
    }
    let folder = crate::support::Folder::with("a.frm", crate::support::program("", ""));
    assert_eq!(
        folder
            .render("a.frm --size 1080p --center -0.74+0.13j")
            .size,
        (1920, 1080)
    );
    assert_eq!(frac::Framing::parse_size("4k").unwrap(), (3840, Some(2160)));
}

#[test]
fn rotation_is_anticlockwise_at_any_depth() {
    let statements = "set_color(real(current) > 0 && imag(current) > -1e-99 && imag(current) < real(current) / 2 ? 255 : 0, 0, 0);";
    let folder = Folder::with("a.frm", around_origin("3, 3", statements));
    folder.write(
        "b.frm",
        around_origin("3, 3", statements).replace("(3, 3)", "(3, 3) rotate(90)"),
    );
    let lit = |arguments: &str| {
        folder
            .render(arguments)
            .samples
            .iter()
            .position(|&level| level > 0)
            .map(|sample| sample / 3)
    };
    assert_eq!(
        [
            lit("a.frm"),
            lit("a.frm --rotate 90"),
            lit("a.frm --rotate 90 --zoom 1e50"),
            lit("b.frm")
        ],
        [5, 1, 1, 1].map(Some)
    );
    folder.run("animate a.frm --frames 3 --rotate-to 180 -o %d.png");
    assert_eq!(["0.png", "1.png", "2.png"].map(lit), [5, 1, 3].map(Some));
}
