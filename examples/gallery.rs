//! `cargo run --release --example gallery` makes docs/gallery.md and its pictures from the bundled formulas.

use std::{fmt::Write, fs};

use frac::{Decimal, Framing, Stop, files::Recipe, library};
use image::codecs::jpeg::JpegEncoder;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// The pictures in each row of the page.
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

/// One picture of the page.
struct Exhibit {
    /// The name of its bundled formula.
    name: &'static str,
    /// The picture's path from the page.
    file: String,
    caption: String,
    recipe: Recipe,
}

fn main() -> Outcome {
    let mut exhibits = Vec::new();
    for bundled in library::all() {
        let name = bundled.name();
        exhibits.push(Exhibit {
            name,
            file: format!("gallery/{name}.jpg"),
            caption: bundled.summary().into(),
            recipe: Recipe::new(bundled.source()),
        });
    }
    for place in DEEP_PLACES {
        exhibits.push(place.exhibit()?);
    }

    let mut page = String::from(
        "# Gallery\n\n`frac render NAME` renders one of these, and `frac new mine.frm --from NAME` copies it.\n",
    );
    page += "`cargo run --release --example gallery` makes this page.\n\n| | | |\n|---|---|---|\n";
    fs::create_dir_all("docs/gallery")?;
    for row in exhibits.chunks(COLUMNS) {
        for Exhibit {
            name,
            file,
            caption,
            recipe,
        } in row
        {
            save_thumbnail(recipe, &format!("docs/{file}"))?;
            write!(
                page,
                "| ![{name}]({file}) [**{name}**](../formulas/{name}.frm): {caption} "
            )?;
        }
        page += "|\n";
    }
    let commands: String = DEEP_PLACES.iter().map(DeepPlace::command).collect();
    write!(page, "\nThe deep zooms are:\n\n```sh\n{commands}```\n")?;
    Ok(fs::write("docs/gallery.md", page)?)
}

impl DeepPlace {
    fn exhibit(&self) -> Outcome<Exhibit> {
        let Self {
            name,
            center,
            zoom,
            toward,
        } = *self;
        let unframed = Recipe::new(library::find(name).ok_or("no such formula")?.source());
        let mut framing = Framing::new()
            .center(Decimal::parse_point(center)?)
            .zoom(zoom.parse()?);
        let mut caption = format!("At a zoom of {zoom}.");
        if let Some(share) = toward {
            let searched = unframed.clone().framing(framing);
            let formula = searched.compile(&Stop::new())?;
            let minibrot = formula
                .renderer(searched.options(&formula)?)?
                .find_minibrot()?;
            framing = minibrot.framing(formula.viewport(), share)?;
            caption = format!(
                "A minibrot of period {}, reached by `frac find`.",
                minibrot.period()
            );
        }
        Ok(Exhibit {
            name,
            file: format!("gallery/{name}-deep.jpg"),
            caption,
            recipe: unframed.framing(framing),
        })
    }

    /// Returns the line that makes its picture.
    fn command(&self) -> String {
        let Self {
            name,
            center,
            zoom,
            toward,
        } = self;
        match toward {
            None => format!("frac render {name} --zoom {zoom} --center {center}\n"),
            Some(share) => format!(
                "frac find {name} --zoom {zoom} --center {center} --toward {share} -o {name}.png\n"
            ),
        }
    }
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
