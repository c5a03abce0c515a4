//! The builtins that work out a colour.

use crate::support::{Folder, around_origin, real_values};

/// Each level of the colour `expression` in a row of 2,000 pixels, where `$k` is the column.
fn levels(expression: &str) -> [Vec<f64>; 3] {
    [0, 1, 2].map(|part| {
        let statements = format!("$k = $current_column; @c = {expression}; $level = @c[{part}];");
        real_values(&around_origin("2000, 1", &statements), 0, "$level")
    })
}

/// The same for Fractorama's conversion of these arguments.
fn fractorama_levels(arguments: &str) -> [Vec<f64>; 3] {
    levels(&format!(
        "[get_hsv_red({arguments}), get_hsv_green({arguments}), get_hsv_blue({arguments})]"
    ))
}

#[test]
fn hsv_wraps_the_hue_and_clamps_the_rest() {
    for (arguments, in_range) in [
        // What is in range stays as it is.
        ("$k / 2, $k % 256 + 0.9, 255 - $k / 8", None),
        ("$k - 1e-13 * $k, 255, 255", None),
        ("2147483647 - $k, 200, 100", None),
        // These pass through -1, which is grey in Fractorama's functions.
        ("-$k / 2, 255, 200", Some("1080 - $k / 2, 255, 200")),
        ("$k + 360e12, 255, 200", Some("$k, 255, 200")),
        ("$k - 360e12, 255, 200", Some("$k, 255, 200")),
        ("-1, 255, 200", Some("359, 255, 200")),
        ("$k, 256 + $k, 256", Some("$k, 255, 255")),
        ("$k, -1 - $k, 1 / 0", Some("$k, 0, 255")),
        ("$k, 99, $k - 900", Some("$k, 99, clamp($k - 900, 0, 255)")),
    ] {
        let expected = fractorama_levels(in_range.unwrap_or(arguments));
        assert!(
            levels(&format!("hsv({arguments})")) == expected,
            "{arguments}"
        );
    }
}

#[test]
fn fractorama_s_hsv_is_still_black_out_of_range() {
    for arguments in ["-2 - $k, 255, 255", "$k, 256, 255", "$k, 255, 256"] {
        let levels = fractorama_levels(arguments).concat();
        assert!(levels.iter().all(|&level| level == 0.0), "{arguments}");
    }
}

#[test]
fn hsv_of_a_nan_is_warned_of() {
    let nan = "sqrt(-1 - $current_row)";
    for arguments in [
        format!("{nan}, 255, 255"),
        format!("0, {nan}, 255"),
        format!("0, 255, {nan}"),
        "exp(1000 + $current_row), 255, 255".into(),
    ] {
        let statements = format!("set_color(1, 2, 3); set_color(hsv({arguments}));");
        let folder = Folder::with("a.frm", around_origin("2, 2", &statements));
        let warning = folder.run("render a.frm").stderr;
        assert!(warning.contains("is nan"), "{arguments}: {warning}");
        assert_eq!(folder.picture("a.png").at(0, 0), [1, 2, 3]);
    }
}

#[test]
fn hsv_wraps_in_a_deep_zoom() {
    let statements = "z = 0; while ($count < 9 && ssq(z) < 4) { z = z ^ 2 + current; }
        set_color(hsv(real(z) - 120.5, 300, 300));";
    let folder = Folder::with("a.frm", around_origin("2, 2", statements));
    let picture = folder.render("a.frm --center 0,0 --zoom 1e50");
    assert_eq!(picture.at(1, 1), [0, 4, 255]);
}

#[test]
fn equalize_gives_the_share_below() {
    let text = around_origin(
        "600, 400",
        "$x = 0; if (imag(current) > 0) { $x = equalize(exp(9 * real(current))); $y = equalize(-$x); }",
    );
    let first = real_values(&text, 0, "$x");
    let second = real_values(&text, 0, "$y");
    // In the top row, the first share rises evenly from 0 to 1, and the second falls.
    for column in 0..600 {
        assert!(
            (first[column] - column as f64 / 600.0).abs() < 0.005,
            "{column}"
        );
        assert!(
            (first[column] + second[column] - 1.0).abs() < 0.01,
            "{column}"
        );
    }
    assert!(first[1..598].is_sorted_by(|a, b| a < b));
}

#[test]
fn each_shard_is_equalized_over_the_whole_picture() {
    let folder = Folder::new();
    let scene = "mandelbrot --size 300 --set equalize=1";
    for k in [1, 2] {
        folder.run(&format!("render {scene} --shard {k}/2 -o {k}.png"));
    }
    folder.run("join 1.png 2.png -o a.png");
    assert_eq!(folder.picture("a.png"), folder.render(scene));
}
