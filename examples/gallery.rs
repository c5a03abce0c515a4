//! `cargo run --release --example gallery` makes docs/gallery.md and its pictures from the bundled formulas.

use std::{fmt::Write, fs};

use frac::{Decimal, Framing, Stop, files::Recipe, library};
use image::codecs::jpeg::JpegEncoder;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

const COLUMNS: usize = 3;

/// A deep zoom into one of the bundled formulas.
struct DeepPlace {
    name: &'static str,
    center: &'static str,
    zoom: &'static str,
    /// If there is a share, the place is only where `frac find` starts, and it goes that far towards a minibrot.
    toward: Option<f64>,
}

const DEEP_PLACES: &[DeepPlace] = &[
    DeepPlace {
        name: "mandelbrot-relief",
        center: "-0.7808086424241610487890713526217117649107418352307703314,\
                 0.1402223661948944713483102727275704140114582889057605105",
        zoom: "1e50",
        toward: None,
    },
    DeepPlace {
        name: "mandelbrot",
        center: "0.000000000000000000000000000000000000000000000000307459901012785455750907433640697212245268167466848787231,\
                 0.999999999999999999999999999999999999999999999999080104361282825237965203187300135543490308261253962129353",
        zoom: "1e100",
        toward: None,
    },
    DeepPlace {
        name: "nova",
        center: "-0.29074742190816164780561029762475919,\
                 0.40625842148650872286459300099059244",
        zoom: "1e30",
        toward: None,
    },
    DeepPlace {
        name: "cosine",
        center: "0.8212,-1.6988",
        zoom: "1e4",
        toward: Some(0.96),
    },
];

fn main() -> Outcome {
    let mut page = String::from(
        "# Gallery\n\n`frac render NAME` renders one of these, and `frac new mine.frm --from NAME` copies it.\n",
    );
    page += "`cargo run --release --example gallery` makes this page.\n\n| | | |\n|---|---|---|\n";
    let mut pictures: Vec<_> = library::all()
        .iter()
        .map(|&bundled| (bundled, Recipe::new(bundled.source()), None))
        .collect();
    let mut commands = String::new();
    for &DeepPlace {
        name,
        center,
        zoom,
        toward,
    } in DEEP_PLACES
    {
        let bundled = library::find(name).ok_or("no such formula")?;
        let framing = Framing::new()
            .center(Decimal::parse_point(center)?)
            .zoom(zoom.parse()?);
        let mut recipe = Recipe::new(bundled.source()).framing(framing);
        let mut words = format!("At a zoom of {zoom}.");
        match toward {
            None => writeln!(
                commands,
                "frac render {name} --zoom {zoom} --center {center}"
            )?,
            Some(share) => {
                writeln!(
                    commands,
                    "frac find {name} --zoom {zoom} --center {center} --toward {share} -o {name}.png"
                )?;
                let formula = recipe.compile(&Stop::new())?;
                let minibrot = formula
                    .renderer(recipe.options(&formula)?)?
                    .find_minibrot()?;
                let found = Framing::between(formula.viewport(), &minibrot.viewport(share)?);
                recipe = Recipe::new(bundled.source()).framing(found);
                words = format!(
                    "A minibrot of period {}, reached by `frac find`.",
                    minibrot.period()
                );
            }
        }
        pictures.push((bundled, recipe, Some(words)));
    }

    fs::create_dir_all("docs/gallery")?;
    for row in pictures.chunks(COLUMNS) {
        for (bundled, recipe, deep_words) in row {
            let name = bundled.name();
            let (file, words) = match deep_words {
                Some(words) => (format!("gallery/{name}-deep.jpg"), words.clone()),
                None => (format!("gallery/{name}.jpg"), bundled.summary().into()),
            };
            save_thumbnail(recipe, &format!("docs/{file}"))?;
            write!(
                page,
                "| ![{name}]({file}) [**{name}**](../formulas/{name}.frm): {words} "
            )?;
        }
        page += "|\n";
    }
    write!(page, "\nThe deep zooms are:\n\n```sh\n{commands}```\n")?;
    Ok(fs::write("docs/gallery.md", page)?)
}

fn save_thumbnail(recipe: &Recipe, path: &str) -> Outcome {
    let recipe = recipe
        .clone()
        .framing(Framing::new().size(480, 360))
        .antialias(4);
    let formula = recipe.compile(&Stop::new())?;
    let image = formula.renderer(recipe.options(&formula)?)?.render()?;
    Ok(JpegEncoder::new_with_quality(fs::File::create(path)?, 85).encode_image(&image)?)
}
