//! `set_alpha`, and how each kind of file holds it.

use frac::Formula;

use crate::support::{Folder, around_origin};

#[test]
fn alpha_is_averaged_stored_or_laid_on_a_background() {
    let text = around_origin(
        "3, 4",
        "if (real(current) > 0) { set_color(200, 0, 0); } else { set_color(0, 255, 0); set_alpha(0); }",
    );
    let folder = Folder::with("a.frm", &text);
    assert_eq!(
        folder.render("a.frm").samples[..12],
        [0, 255, 0, 0, 0, 255, 0, 0, 200, 0, 0, 255]
    );
    assert_eq!(
        folder.render("a.frm --aa 2").samples[4..8],
        [200, 0, 0, 128]
    );
    assert_eq!(
        folder.render("a.frm --aa 2 --depth 16").samples[4..8],
        [51400, 0, 0, 32768]
    );
    assert_eq!(
        folder.render("a.frm --aa 2 --background 0000ff").samples[..9],
        [0, 0, 255, 100, 0, 127, 200, 0, 0]
    );
    assert_eq!(
        Formula::compile(&text).unwrap().render().unwrap()[(0, 0)].0,
        [0, 0, 0]
    );
    assert_eq!(folder.render("julia --size 4").samples.len(), 4 * 3 * 3);

    for shard in ["1/2 -o 1.png", "2/2 -o 2.png"] {
        folder.run(&format!("render a.frm --aa 2 --shard {shard}"));
    }
    for (extension, has_alpha) in [("png", true), ("tif", true), ("webp", true), ("bmp", false)] {
        folder.run(&format!("render a.frm --aa 2 -o a.{extension}"));
        folder.run(&format!("join 1.png 2.png -o b.{extension}"));
        let [whole, joined] =
            ["a", "b"].map(|name| image::open(folder.path(format!("{name}.{extension}"))).unwrap());
        assert!(
            whole == joined && whole.color().has_alpha() == has_alpha,
            "{extension}"
        );
        assert_eq!(
            whole.into_rgba8()[(1, 0)].0,
            if has_alpha {
                [200, 0, 0, 128]
            } else {
                [100, 0, 0, 255]
            }
        );
    }
    folder.run("animate a.frm --frames 2 -o film.png");
    folder.run("animate a.frm --frames 2 -o film.gif");
    assert_eq!(folder.picture("film.png"), folder.render("a.frm"));
    assert_eq!(
        image::open(folder.path("film.gif")).unwrap().into_rgb8()[(0, 0)].0,
        [0, 0, 0]
    );
}

#[test]
fn a_tiff_says_that_its_fourth_sample_is_alpha() {
    let folder = Folder::new();
    for (flags, expected) in [
        ("", Some(2)),
        ("--depth 16", Some(2)),
        ("--background 000000", None),
    ] {
        folder.run(&format!("render cutout --size 8 {flags} -o a.tif"));
        let mut decoder =
            tiff::decoder::Decoder::new(std::io::Cursor::new(folder.read("a.tif"))).unwrap();
        assert_eq!(
            decoder
                .find_tag_unsigned::<u16>(tiff::tags::Tag::ExtraSamples)
                .unwrap(),
            expected,
            "{flags}"
        );
    }
}
