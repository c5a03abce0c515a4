//! Reads rust-fractal's files, which are TOML with every key at the top level. A key that is left out has that
//! program's default.

use super::{
    place::{Bailout, Location, Norm},
    step::{Opcode, Step},
    table::Table,
    transform::Transform,
};

const DEFAULT_LIMIT: u64 = 1000;
/// That program has no key for it, and compares the square of |z| with 1e16.
const ESCAPE_RADIUS: f64 = 1e8;

pub fn is_meant(file: &Table) -> bool {
    file.has("real") && file.has("imag")
}

pub fn read(file: &Table, [default_width, default_height]: [u32; 2]) -> Result<Location, String> {
    let location = Location {
        program: "rust-fractal",
        center: [
            file.decimal("real")?.unwrap_or_default(),
            file.decimal("imag")?.unwrap_or_default(),
        ],
        zoom: file.decimal("zoom")?.unwrap_or(1.into()),
        // Rows count downwards there, so the imaginary axis points down.
        transform: Transform::rotation(file.number("rotate", 0.0)?) * Transform::reflection(true),
        size: [
            file.count("image_width", default_width)?,
            file.count("image_height", default_height)?,
        ],
        limit: file.count("iterations", DEFAULT_LIMIT)?,
        bailout: Bailout::new(ESCAPE_RADIUS, Norm::Euclidean)?,
        steps: vec![step(file)?],
        notes: Vec::new(),
    };
    location.checked()
}

fn step(file: &Table) -> Result<Step, String> {
    let power = Opcode::Power(file.count("fractal_power", 2)?);
    let name = file.text("fractal_type")?.unwrap_or("mandelbrot");
    match name.to_lowercase().as_str() {
        "mandelbrot" => Ok(Step(vec![power])),
        "burningship" => Ok(Step(vec![Opcode::AbsX, Opcode::AbsY, power])),
        _ => Err(format!(
            "`fractal_type = \"{name:.40}\"` is not read; \"mandelbrot\" and \"burningship\" are"
        )),
    }
}
