//! Reads Fraktaler 3's files, which are TOML. A key that is left out has that program's default.

use super::{
    place::{Bailout, Location, Norm},
    step::{Opcode, Step},
    table::Table,
    transform::Transform,
};

const DEFAULT_LIMIT: u64 = 1024;
const DEFAULT_ESCAPE_RADIUS: f64 = 625.0;
/// The most steps in a hybrid. The translation writes each one out.
const MAX_STEPS: usize = 256;

/// The keys of `bailout` that are read, and then those that only steer that program's own methods.
const BAILOUT_KEYS: [&str; 6] = [
    "iterations",
    "escape_radius",
    "inscape_radius",
    "maximum_reference_iterations",
    "maximum_perturb_iterations",
    "maximum_bla_steps",
];

/// The switches of a `[[formula]]`, in the order in which they act.
const SIGN_SWITCHES: [(&str, Opcode); 4] = [
    ("abs_x", Opcode::AbsX),
    ("abs_y", Opcode::AbsY),
    ("neg_x", Opcode::NegX),
    ("neg_y", Opcode::NegY),
];

/// Whether a file names Fraktaler as its program, or names none and has that program's tables.
pub fn is_meant(file: &Table) -> bool {
    match file.text("program") {
        Ok(Some(program)) => program.starts_with("fraktaler"),
        _ => file.has("location") || file.has("formula"),
    }
}

pub fn read(file: &Table, [default_width, default_height]: [u32; 2]) -> Result<Location, String> {
    let place = file.table("location")?;
    let bailout = file.table("bailout")?;
    let image = file.table("image")?;
    allow_only(&place, &["real", "imag", "zoom"])?;
    let ignored = bailout.unknown_keys(&BAILOUT_KEYS);

    let location = Location {
        program: "Fraktaler 3",
        center: [
            place.decimal("real")?.unwrap_or_default(),
            place.decimal("imag")?.unwrap_or_default(),
        ],
        zoom: place.decimal("zoom")?.unwrap_or(1.into()),
        transform: transform(&file.table("transform")?)?,
        size: [
            image.count("width", default_width)?,
            image.count("height", default_height)?,
        ],
        limit: bailout.count("iterations", DEFAULT_LIMIT)?,
        bailout: Bailout::new(
            bailout.number("escape_radius", DEFAULT_ESCAPE_RADIUS)?,
            Norm::Euclidean,
        )
        .map_err(|cause| format!("`bailout.escape_radius` {cause}"))?,
        steps: steps(file)?,
        notes: ignored
            .iter()
            .map(|key| format!("`{key}` is ignored"))
            .collect(),
    };
    location.checked()
}

/// Refuses any other key of a table that decides the picture's shape.
fn allow_only(table: &Table, known: &[&str]) -> Result<(), String> {
    match table.unknown_keys(known).first() {
        Some(key) => Err(format!(
            "`{key}` changes the shape in a way that frac does not read"
        )),
        None => Ok(()),
    }
}

fn transform(table: &Table) -> Result<Transform, String> {
    allow_only(
        table,
        &[
            "reflect",
            "rotate",
            "stretch_angle",
            "stretch_amount",
            "vertical_flip",
        ],
    )?;
    let is_reflected = table.switch("reflect")?;
    let degrees = table.number("rotate", 0.0)?;
    // The amount is in hundredths of a doubling.
    let stretch = Transform::stretch(
        table.number("stretch_amount", 0.0)? / 100.0,
        table.number("stretch_angle", 0.0)?,
    );
    // The flip is of the finished picture, so it is the first to act on a pixel's offset.
    Ok(
        Transform::rotation(if is_reflected { -degrees } else { degrees })
            * stretch
            * Transform::reflection(is_reflected)
            * Transform::reflection(table.switch("vertical_flip")?),
    )
}

fn steps(file: &Table) -> Result<Vec<Step>, String> {
    match file.tables("formula")? {
        None => Ok(vec![Step(vec![Opcode::Power(2)])]),
        Some(tables) if (1..=MAX_STEPS).contains(&tables.len()) => {
            tables.iter().map(step).collect()
        }
        Some(_) => Err(format!(
            "`formula` is not 1 to {MAX_STEPS} tables, each under `[[formula]]`"
        )),
    }
}

/// Reads a `[[formula]]`: its `opcodes` if it has any, and otherwise its switches and its power.
fn step(table: &Table) -> Result<Step, String> {
    allow_only(
        table,
        &["abs_x", "abs_y", "neg_x", "neg_y", "power", "opcodes"],
    )?;
    if let Some(words) = table.text("opcodes")?
        && !words.trim().is_empty()
    {
        return Step::parse(words).map_err(|cause| format!("`formula.opcodes` {cause}"));
    }
    let mut opcodes = Vec::new();
    for (key, opcode) in SIGN_SWITCHES {
        if table.switch(key)? {
            opcodes.push(opcode);
        }
    }
    opcodes.push(Opcode::Power(table.count("power", 2)?));
    Ok(Step(opcodes))
}
