//! `cargo run --release --example gallery` makes docs/gallery.md and its pictures from the bundled formulas.

use std::{fmt::Write, fs};

use frac::{
    Decimal, Framing, Stop,
    files::Recipe,
    library::{self, Bundled},
};
use image::codecs::jpeg::JpegEncoder;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

const COLUMNS: usize = 3;

fn main() -> Outcome {
    let mut page = String::from(
        "# Gallery\n\n`frac render NAME` renders one of these, and `frac new mine.frm --from NAME` copies it.\n",
    );
    page += "`cargo run --release --example gallery` makes this page.\n\n| | | |\n|---|---|---|\n";
    fs::create_dir_all("docs/gallery")?;
    let plain = library::all().iter().map(|bundled| Ok((bundled, Recipe::new(bundled.source()), None)));
    let pictures: Vec<_> =
        plain.chain(library::all().iter().filter_map(deep_place)).collect::<Outcome<_>>()?;
    for row in pictures.chunks(COLUMNS) {
        for (bundled, recipe, zoom) in row {
            let (name, recipe) =
                (bundled.name(), recipe.clone().framing(Framing::new().size(480, 360)).antialias(4));
            let (file, formula) = (
                format!("gallery/{name}{}.jpg", if zoom.is_some() { "-deep" } else { "" }),
                recipe.compile(&Stop::new())?,
            );
            let image = formula.renderer(recipe.options(&formula)?)?.render()?;
            JpegEncoder::new_with_quality(fs::File::create(format!("docs/{file}"))?, 85)
                .encode_image(&image)?;
            let words = zoom.as_ref().map_or(bundled.summary().into(), |zoom| {
                format!("At a zoom of {zoom}, from its `Try:` line.")
            });
            write!(page, "| ![{name}]({file}) [**{name}**](../formulas/{name}.frm): {words} ")?;
        }
        page += "|\n";
    }
    Ok(fs::write("docs/gallery.md", page)?)
}

/// The deep zoom that a formula's comment suggests.
fn deep_place(bundled: &Bundled) -> Option<Outcome<(&Bundled, Recipe, Option<String>)>> {
    let source = bundled.source();
    let words: Vec<_> = source
        .text()
        .lines()
        .find(|line| line.starts_with("// Try:") && line.contains("--zoom 1e"))?
        .split(' ')
        .collect();
    let values =
        |flag: &'static str| words.windows(2).filter(move |pair| pair[0] == flag).map(|pair| pair[1]);
    let (center, zoom) = (values("--center").next()?, values("--zoom").next()?);
    let settings = values("--set").filter_map(|setting| setting.split_once('='));
    let recipe = settings.fold(Recipe::new(source.clone()), |recipe, (name, value)| recipe.set(name, value));
    let framing = || Ok(Framing::new().center(Decimal::parse_point(center)?).zoom(zoom.parse()?));
    Some(framing().map(|framing| (bundled, recipe.framing(framing), Some(zoom.into()))))
}
