//! Makes docs/gallery.md and its pictures from the bundled formulas:
//!
//! ```sh
//! cargo build --release && cargo run --example gallery -- target/release/frac [NAME...]
//! ```
//!
//! Each picture comes from a command that the page shows. With names, only the pictures of those formulas are made anew.

use std::{env, fmt::Write, fs, process::Command};

use frac::library::{self, Bundled};
use image::codecs::jpeg::JpegEncoder;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

const INTRODUCTION: &str = "# Gallery

`frac render NAME` renders one of these, `frac show NAME` prints it, and `frac new mine.frm --from NAME` copies it.
[`examples/gallery.rs`](../examples/gallery.rs) makes this page.
";

/// The pictures in each row of the page.
const COLUMNS: usize = 3;

/// The formulas that are shown by their first `Try:` line, since that has more to see than their own view.
const SHOWN_AS_TRIED: &[&str] = &[
    "expw",
    "halley",
    "marble",
    "multibrot",
    "pendulum",
    "power-tower",
    "ring-trap",
    "sine-series",
    "text-trap",
];

/// A deep zoom into one of the bundled formulas.
struct DeepPlace {
    name: &'static str,
    caption: &'static str,
    command: &'static str,
}

const DEEP_PLACES: &[DeepPlace] = &[
    DeepPlace {
        name: "mandelbrot-relief",
        caption: "At a zoom of 1e50.",
        command: "frac render mandelbrot-relief --zoom 1e50 --center \
                  -0.7808086424241610487890713526217117649107418352307703314,\
                  0.1402223661948944713483102727275704140114582889057605105",
    },
    DeepPlace {
        name: "mandelbrot",
        caption: "At a zoom of 1e100.",
        command: "frac render mandelbrot --zoom 1e100 --center \
                  0.000000000000000000000000000000000000000000000000307459901012785455750907433640697212245268167466848787231,\
                  0.999999999999999999999999999999999999999999999999080104361282825237965203187300135543490308261253962129353",
    },
    DeepPlace {
        name: "nova",
        caption: "At a zoom of 1e30.",
        command: "frac render nova --zoom 1e30 --center \
                  -0.29074742190816164780561029762475919,0.40625842148650872286459300099059244",
    },
    DeepPlace {
        name: "cosine",
        caption: "A minibrot, reached by `frac find`.",
        command: "frac find cosine --zoom 1e4 --center 0.8212,-1.6988 --toward 0.96",
    },
];

/// One picture of the page.
struct Exhibit {
    /// The name of its bundled formula.
    name: &'static str,
    /// The picture's path from the page.
    file: String,
    caption: &'static str,
    /// The line that draws it, if that is not just `frac render NAME`.
    command: Option<String>,
}

fn main() -> Outcome {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [program, wanted @ ..] = &arguments[..] else {
        return Err("give the path of the program `frac`".into());
    };

    let mut sections = Vec::new();
    for group in library::groups() {
        let exhibits = group.formulas().iter().map(Exhibit::of_formula);
        sections.push((group.title(), exhibits.collect::<Outcome<Vec<_>>>()?));
    }
    let deep_zooms = DEEP_PLACES.iter().map(Exhibit::of_place);
    sections.push(("Deep zooms", deep_zooms.collect()));

    let mut page = String::from(INTRODUCTION);
    fs::create_dir_all("docs/gallery")?;
    for (title, exhibits) in &sections {
        write_section(&mut page, title, exhibits)?;
        for exhibit in exhibits {
            if wanted.is_empty() || wanted.iter().any(|name| name == exhibit.name) {
                exhibit.save_thumbnail(program)?;
            }
        }
    }
    Ok(fs::write("docs/gallery.md", page)?)
}

/// Adds a heading, a table of pictures, and the commands of those that need one.
fn write_section(page: &mut String, title: &str, exhibits: &[Exhibit]) -> Outcome {
    write!(page, "\n## {title}\n\n| | | |\n|---|---|---|\n")?;
    for row in exhibits.chunks(COLUMNS) {
        for exhibit in row {
            let name = exhibit.name;
            write!(
                page,
                "| ![{name}]({}) [**{name}**](../formulas/{name}.frm): {} ",
                exhibit.file, exhibit.caption
            )?;
        }
        *page += "|\n";
    }

    let commands: Vec<_> = exhibits
        .iter()
        .filter_map(|exhibit| exhibit.command.as_deref())
        .collect();
    if !commands.is_empty() {
        let lines = commands.join("\n");
        write!(page, "\nAs shown:\n\n```sh\n{lines}\n```\n")?;
    }
    Ok(())
}

impl Exhibit {
    fn of_formula(formula: &Bundled) -> Outcome<Self> {
        let name = formula.name();
        let command = if SHOWN_AS_TRIED.contains(&name) {
            Some(first_try(formula).ok_or(format!("{name} has no `Try:` line"))?)
        } else {
            None
        };
        Ok(Self {
            name,
            file: format!("gallery/{name}.jpg"),
            caption: formula.summary(),
            command,
        })
    }

    fn of_place(place: &DeepPlace) -> Self {
        Self {
            name: place.name,
            file: format!("gallery/{}-deep.jpg", place.name),
            caption: place.caption,
            command: Some(place.command.into()),
        }
    }

    fn save_thumbnail(&self, program: &str) -> Outcome {
        let plain = format!("frac render {}", self.name);
        let command = self.command.as_ref().unwrap_or(&plain);
        let folder = tempfile::tempdir()?;
        let picture = folder.path().join("thumbnail.png");
        let status = Command::new(program)
            .args(&shell_words::split(command)?[1..])
            .args(["--size=480x360", "--aa=4", "--background=000000", "-o"])
            .arg(&picture)
            .status()?;
        if !status.success() {
            return Err(format!("`{command}` failed").into());
        }

        let file = fs::File::create(format!("docs/{}", self.file))?;
        let image = image::open(picture)?.into_rgb8();
        Ok(JpegEncoder::new_with_quality(file, 85).encode_image(&image)?)
    }
}

/// Returns the command that a formula's comment first suggests, on one line.
fn first_try(formula: &Bundled) -> Option<String> {
    let text = formula.source().text().replace("\\\n//", "");
    let line = text
        .lines()
        .find_map(|line| line.strip_prefix("// Try: "))?;
    Some(line.split_whitespace().collect::<Vec<_>>().join(" "))
}
