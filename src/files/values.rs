//! The last values of variables at each pixel, in NumPy's format or as text.

use std::io::Write;

use super::{
    bands::ExportRun,
    context::Context,
    export::{Export, Written},
    output::{self, Output},
    recipe::Recipe,
    shard::Shard,
};
use crate::{
    diagnostic::Error,
    view::{Area, View},
};

/// One variable's part of the record that is written for each pixel.
struct Field<'a> {
    /// The name as the caller wrote it.
    label: &'a str,
    /// The name as the formula has it, with its sigil.
    variable: &'a str,
    /// 1 for a real, 2 for a complex value and 3 for a triple.
    reals: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Npy,
    Csv,
}

impl Export<'_> {
    /// Writes a variable's last value at the centre of each pixel, in rows from the top.
    ///
    /// A `.npy`, or a stream, gets float64 or complex128, and a `.csv` a line for each row. A triple adds an axis of 3.
    /// The `$` or `@` of a name may be left out.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] for another extension or a shard, [`Error::Invalid`] if the formula has no such variable, and
    /// any error of compiling, rendering or writing.
    pub fn values<'o>(
        &self,
        recipe: &Recipe,
        variable: &str,
        output: impl Into<Output<'o>>,
    ) -> Result<Written, Error> {
        self.write_records(recipe, &[variable], output.into())
    }

    /// Writes several variables from one run, each as [`values`](Self::values) would.
    ///
    /// With more than one, a `.npy` is a structured array whose fields have the names as they are given. In a `.csv`,
    /// each pixel has the columns of one variable after another. A name that is repeated counts once.
    ///
    /// # Errors
    ///
    /// Those of [`values`](Self::values), and [`Error::Invalid`] if no variable is named.
    pub fn records<'o>(
        &self,
        recipe: &Recipe,
        variables: &[&str],
        output: impl Into<Output<'o>>,
    ) -> Result<Written, Error> {
        self.write_records(recipe, variables, output.into())
    }

    /// Does the work of the generic functions above, and so is compiled once.
    fn write_records(
        &self,
        recipe: &Recipe,
        names: &[&str],
        output: Output,
    ) -> Result<Written, Error> {
        self.refuse_dpi("values")?;
        if self.shard.is_some() || self.resumes {
            return Err(Error::Usage(
                "values are written whole, and not in shards or parts".into(),
            ));
        }
        let encoding = encoding_of(&output)?;
        if recipe.settings.antialias > 1 {
            self.warn("values are those of the pixels' centres, so anti-aliasing does nothing");
        }
        // With anti-aliasing, `hits` would be the sum of only a part of the pixel.
        let recipe = &recipe.clone().antialias(1);
        let mut run = ExportRun::new(self);
        let renderer = run.renderer(recipe, &run.compile(recipe)?)?;
        let view = renderer.view();

        let mut fields: Vec<Field> = Vec::new();
        for &label in names {
            if fields.iter().all(|earlier| earlier.label != label) {
                let variable = renderer.formula().variable(label).unwrap_or(label);
                let reals = renderer.formula().reals_in(variable).unwrap_or(1);
                fields.push(Field {
                    label,
                    variable,
                    reals,
                });
            }
        }
        let variables: Vec<_> = fields.iter().map(|field| field.variable).collect();
        let reals_per_pixel: usize = fields.iter().map(|field| field.reals).sum();
        // An empty area has the names checked before a file is made.
        renderer.records_into(&variables, Area::new(0, 0, 0, 0), &mut [])?;

        let fill = |band: Area, bytes: &mut Vec<u8>| {
            let mut numbers = vec![0.0; band.pixels() as usize * reals_per_pixel];
            renderer.records_into(&variables, band, &mut numbers)?;
            bytes.clear();
            for row in numbers.chunks(view.width() as usize * reals_per_pixel) {
                match encoding {
                    Encoding::Npy => {
                        bytes.extend(row.iter().flat_map(|number| number.to_le_bytes()))
                    }
                    Encoding::Csv => bytes.extend(csv_line(row, &fields).bytes()),
                }
            }
            Ok(())
        };
        let mut file = self.create(output)?;
        let path = &file.path().to_path_buf();
        if encoding == Encoding::Npy {
            file.write_all(&npy_header(view, &fields))
                .cannot("write", path)?;
        }
        run.total = view.area().pixels();
        run.in_bands(
            &renderer,
            &mut Shard::WHOLE.stripes(view.height(), view.height()),
            &fill,
            &mut |bytes| file.write_all(bytes).cannot("write", path),
        )?;
        file.finish()?;
        Ok(Written {
            width: view.width(),
            height: view.height(),
            frames: None,
            skipped: 0,
        })
    }
}

fn encoding_of(output: &Output) -> Result<Encoding, Error> {
    match output::extension(output.path()).as_str() {
        "csv" => Ok(Encoding::Csv),
        other if other == "npy" || output.is_stream() => Ok(Encoding::Npy),
        _ => Err(output::unknown_extension(
            output.path(),
            ".npy or .csv for values",
        )),
    }
}

/// Returns all that comes before the numbers in a `.npy`: a signature, a version, a length, and a Python dict.
fn npy_header(view: View, fields: &[Field]) -> Vec<u8> {
    const SIGNATURE: &[u8] = b"\x93NUMPY";
    /// NumPy pads the header so that the numbers start at a multiple of this many bytes.
    const ALIGNMENT: usize = 64;

    let dtype = |field: &Field| if field.reals == 2 { "'<c16'" } else { "'<f8'" };
    let mut shape = format!("{}, {}", view.height(), view.width());
    let description = if let [only] = fields {
        if only.reals == 3 {
            shape += ", 3";
        }
        dtype(only).to_string()
    } else {
        // A label is the name of a variable, so it holds no quote.
        let describe = |field: &Field| {
            let own_shape = if field.reals == 3 { ", (3,)" } else { "" };
            format!("('{}', {}{own_shape})", field.label, dtype(field))
        };
        let described: Vec<_> = fields.iter().map(describe).collect();
        format!("[{}]", described.join(", "))
    };
    let dict = format!("{{'descr': {description}, 'fortran_order': False, 'shape': ({shape}), }}");

    // Version 1 has two bytes for the length, and version 2 has four.
    let is_short = dict.len() + ALIGNMENT <= usize::from(u16::MAX);
    let version = if is_short { [1, 0] } else { [2, 0] };
    let length_bytes = if is_short { 2 } else { 4 };
    let start = SIGNATURE.len() + version.len() + length_bytes;
    let end = (start + dict.len() + 1).next_multiple_of(ALIGNMENT);
    let length = (end - start).to_le_bytes();

    let mut header = [
        SIGNATURE,
        &version,
        &length[..length_bytes],
        dict.as_bytes(),
    ]
    .concat();
    header.resize(end - 1, b' ');
    header.push(b'\n');
    header
}

/// Writes the records of a row of pixels so that Python reads them back to the bit.
fn csv_line(mut numbers: &[f64], fields: &[Field]) -> String {
    let mut cells = Vec::new();
    for field in fields.iter().cycle() {
        let Some((value, rest)) = numbers.split_at_checked(field.reals) else {
            break;
        };
        numbers = rest;
        if let [re, im] = *value {
            let sign = if im.is_sign_negative() && !im.is_nan() {
                '-'
            } else {
                '+'
            };
            cells.push(format!("{re:?}{sign}{:?}j", im.abs()));
        } else {
            cells.extend(value.iter().map(|part| format!("{part:?}")));
        }
    }
    // Rust writes `NaN`, and Python `nan`.
    cells.join(",").to_lowercase() + "\n"
}
