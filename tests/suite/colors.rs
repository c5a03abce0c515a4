//! The builtins that work out a colour.

use crate::support::{Folder, around_origin, real_values};

#[test]
fn equalize_gives_the_share_below() {
    let text = around_origin(
        "600, 400",
        "$x = 0; if (imag(current) > 0) { $x = equalize(exp(9 * real(current))); $y = equalize(-$x); }",
    );
    let (first, second) = (real_values(&text, 0, "$x"), real_values(&text, 0, "$y"));
    for column in 0..600 {
        assert!(
            (first[column] - column as f64 / 600.0).abs() < 0.005
                && (first[column] + second[column] - 1.0).abs() < 0.01,
            "{column}"
        );
    }
    assert!(first[1..598].is_sorted_by(|a, b| a < b));

    let (folder, scene) = (Folder::new(), "mandelbrot --size 300 --set equalize=1");
    ["1/2 -o 1.png", "2/2 -o 2.png"]
        .iter()
        .for_each(|shard| drop(folder.run(&format!("render {scene} --shard {shard}"))));
    folder.run("join 1.png 2.png -o a.png");
    assert_eq!(folder.picture("a.png"), folder.render(scene));
}
