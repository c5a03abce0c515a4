//! `cargo run --release --example gallery` makes docs/gallery.md and its pictures from the bundled formulas.

use std::{fmt::Write, fs};

use frac::{Formula, RenderOptions};
use image::codecs::jpeg::JpegEncoder;

const COLUMNS: usize = 3;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut page = String::from(
        "# Gallery\n\n`frac render NAME` renders one of these, and `frac new mine.frm --from NAME` copies it.\n",
    );
    page += "`cargo run --release --example gallery` makes this page.\n\n| | | |\n|---|---|---|\n";
    fs::create_dir_all("docs/gallery")?;
    for row in frac::library::all().chunks(COLUMNS) {
        for bundled in row {
            let (name, formula) = (bundled.name(), Formula::compile(bundled.source())?);
            let image = formula
                .renderer(RenderOptions::new().view(formula.view().resized(480, 360)?).antialias(4))?
                .render()?;
            JpegEncoder::new_with_quality(fs::File::create(format!("docs/gallery/{name}.jpg"))?, 85)
                .encode_image(&image)?;
            write!(
                page,
                "| ![{name}](gallery/{name}.jpg) [**{name}**](../formulas/{name}.frm): {} ",
                bundled.summary()
            )?;
        }
        page += "|\n";
    }
    Ok(fs::write("docs/gallery.md", page)?)
}
