//! What a print needs: the resolution and colour space in its file, and a render that can be resumed.

use std::{
    fs,
    io::Cursor,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use frac::{
    Error, Stop,
    files::{Animation, Export, Observer, Recipe},
};

use crate::support::Folder;

/// Noise, so that a misplaced row or frame shows, and so that a PNG has several segments.
const NOISE: &str = "fractal { mapping { (0, 0, 1, 1) => (40, 300) }
    formula { set_color(255 * random(0), 200 * $time, $current_row % 256); } }";

fn header(png: &[u8]) -> png::Info<'static> {
    let reader = png::Decoder::new(Cursor::new(png)).read_info().unwrap();
    reader.info().clone()
}

fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

#[test]
fn a_png_has_the_same_bytes_on_any_threads() {
    let folder = Folder::with("noise.frm", NOISE);
    for flags in [
        "--size 700x500",
        "--size 300x500 --depth 16",
        "--size 16000x3",
    ] {
        folder.run(&format!("render noise.frm {flags} -o one.png --threads 1"));
        folder.run(&format!("render noise.frm {flags} -o five.png --threads 5"));
        assert!(folder.read("one.png") == folder.read("five.png"), "{flags}");

        folder.run(&format!("render noise.frm {flags} -o plain.ppm"));
        let samples = folder.picture("one.png").samples;
        let bytes: Vec<u8> = match flags.contains("--depth 16") {
            true => samples.iter().flat_map(|one| one.to_be_bytes()).collect(),
            false => samples.iter().map(|&one| one as u8).collect(),
        };
        assert!(folder.read("plain.ppm").ends_with(&bytes), "{flags}");
    }
}

#[test]
fn a_file_says_its_colour_space_and_resolution() {
    let folder = Folder::with("noise.frm", NOISE);
    folder.run("render noise.frm -o plain.png");
    let plain = header(&folder.read("plain.png"));
    assert!(plain.srgb.is_some() && plain.pixel_dims.is_none());

    for extension in ["png", "jpg", "tif"] {
        folder.run(&format!("render noise.frm --dpi 300 -o a.{extension}"));
    }
    let dimensions = header(&folder.read("a.png")).pixel_dims.unwrap();
    assert_eq!(
        (dimensions.xppu, dimensions.yppu, dimensions.unit),
        (11811, 11811, png::Unit::Meter)
    );
    // JFIF's version, the unit of inches, and 300 each way.
    assert!(contains(
        &folder.read("a.jpg"),
        b"JFIF\0\x01\x02\x01\x01\x2c\x01\x2c"
    ));
    let mut tiff = tiff::decoder::Decoder::new(Cursor::new(folder.read("a.tif"))).unwrap();
    let mut tag = |tag| tiff.get_tag(tag).unwrap();
    assert_eq!(
        tag(tiff::tags::Tag::YResolution),
        tiff::decoder::ifd::Value::Rational(300, 1)
    );
    assert_eq!(tag(tiff::tags::Tag::ResolutionUnit).into_u16().unwrap(), 2);

    folder.fails(
        "render noise.frm --dpi 300 -o a.webp",
        2,
        "needs PNG, JPEG or TIFF",
    );
}

#[test]
fn joining_keeps_the_resolution_of_the_shards_unless_it_is_given_one() {
    let folder = Folder::with("noise.frm", NOISE);
    folder.run("render noise.frm --dpi 300 --shard 1/2 -o 1.png");
    folder.run("render noise.frm --dpi 300 --shard 2/2 -o 2.png");
    let per_metre = |flags: &str| {
        folder.run(&format!("join 1.png 2.png -o whole.png {flags}"));
        header(&folder.read("whole.png")).pixel_dims.unwrap().xppu
    };
    assert_eq!(per_metre(""), 11811);
    assert_eq!(per_metre("--dpi 254"), 10000);
}

/// Cancels an export once more than half of it is done.
struct Interrupter {
    stop: Stop,
    done: AtomicU64,
}

impl Observer for Interrupter {
    fn progress(&self, done: u64, total: u64) {
        self.done.store(done, Relaxed);
        if 2 * done > total {
            self.stop.cancel();
        }
    }
}

/// Leaves about half of the parts of `noise.frm` in the folder.
fn interrupt(
    folder: &Folder,
    work: impl Fn(Export, &Recipe) -> Result<frac::files::Written, Error>,
) {
    let interrupter = Interrupter {
        stop: Stop::new(),
        done: AtomicU64::new(0),
    };
    let export = Export::new()
        .resume(true)
        .stop(interrupter.stop.clone())
        .observer(&interrupter);
    let recipe = Recipe::open(folder.path("noise.frm")).unwrap();
    assert!(matches!(work(export, &recipe), Err(Error::Cancelled)));
    assert!(interrupter.done.load(Relaxed) > 0);
}

fn half_a_still() -> Folder {
    let folder = Folder::with("noise.frm", NOISE);
    interrupt(&folder, |export, recipe| {
        export.picture(recipe, folder.path("a.png"))
    });
    assert_eq!(folder.names(), ["a.png.parts", "noise.frm"]);
    folder
}

#[test]
fn a_still_goes_on_from_its_parts_and_leaves_nothing() {
    let folder = half_a_still();
    // As a process that is killed leaves it.
    folder.write("a.png.parts/.frac-abcdef.tmp", "half");
    let ran = folder.run("render noise.frm --resume -o a.png");
    assert!(
        ran.stderr.contains("(5 parts skipped as finished)"),
        "{}",
        ran.stderr
    );
    assert_eq!(folder.names(), ["a.png", "noise.frm"]);

    folder.run("render noise.frm -o b.png");
    assert!(folder.read("a.png") == folder.read("b.png"));
}

#[test]
fn other_settings_start_again_and_say_so() {
    let folder = half_a_still();
    folder.write("a.png.parts/notes.txt", "mine");
    let ran = folder.run("render noise.frm --seed 1 --resume -o a.png");
    assert!(
        ran.stderr
            .contains("5 parts with other settings, so this starts again")
    );
    assert_eq!(folder.picture("a.png"), folder.render("noise.frm --seed 1"));
    assert_eq!(folder.read("a.png.parts/notes.txt"), b"mine");
    assert_eq!(fs::read_dir(folder.path("a.png.parts")).unwrap().count(), 1);
}

#[test]
fn a_damaged_part_is_rendered_again() {
    let folder = half_a_still();
    let mut parts = fs::read_dir(folder.path("a.png.parts")).unwrap();
    let [cut, changed] = [(); 2].map(|()| parts.next().unwrap().unwrap().path());
    let bytes = fs::read(&cut).unwrap();
    fs::write(&cut, &bytes[..bytes.len() - 20]).unwrap();
    let mut bytes = fs::read(&changed).unwrap();
    let inside = bytes.len() - 100;
    bytes[inside] ^= 1;
    fs::write(&changed, bytes).unwrap();

    let ran = folder.run("render noise.frm --resume -o a.png");
    assert_eq!(
        ran.stderr.matches("is damaged").count(),
        2,
        "{}",
        ran.stderr
    );
    assert_eq!(folder.picture("a.png"), folder.render("noise.frm"));
}

#[test]
fn a_shard_can_be_resumed() {
    let folder = Folder::with("noise.frm", NOISE);
    for shard in ["1/1", "2/3", "299/299"] {
        folder.run(&format!(
            "render noise.frm --shard {shard} --resume -o a.png"
        ));
        folder.run(&format!("render noise.frm --shard {shard} -o b.png"));
        assert!(folder.read("a.png") == folder.read("b.png"), "{shard}");
    }
    assert_eq!(folder.names(), ["a.png", "b.png", "noise.frm"]);
}

#[test]
fn a_video_goes_on_from_its_frames() {
    for name in ["a.gif", "a.png"] {
        let folder = Folder::with("noise.frm", NOISE);
        interrupt(&folder, |export, recipe| {
            // The command always adds a framing, and an animation is known by all of its own.
            let recipe = recipe.clone().framing(frac::Framing::new());
            export.film(&recipe, &Animation::new(7), folder.path(name))
        });
        let ran = folder.run(&format!("animate noise.frm --frames 7 --resume -o {name}"));
        assert!(
            ran.stderr.contains("(4 skipped as finished)"),
            "{}",
            ran.stderr
        );
        assert_eq!(folder.names(), [name, "noise.frm"]);

        folder.run(&format!("animate noise.frm --frames 7 -o whole-{name}"));
        assert!(folder.read(name) == folder.read(&format!("whole-{name}")));
    }
}

#[test]
fn what_cannot_be_resumed_is_refused() {
    let folder = half_a_still();
    folder.fails(
        "render noise.frm --resume -o -",
        2,
        "only a file can be resumed",
    );
    folder.fails(
        "animate noise.frm --frames 2 --resume -o f%d.jpg",
        2,
        "must be PNGs",
    );

    let lock = fs::File::create(folder.path("a.png.parts/lock")).unwrap();
    lock.lock().unwrap();
    folder.fails(
        "render noise.frm --resume -o a.png",
        1,
        "another run is at work",
    );
}
