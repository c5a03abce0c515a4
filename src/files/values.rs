//! A variable's last value for each pixel, in NumPy's format or as text.

use std::io::Write;

use super::{
    bands::ExportRun,
    context::Context,
    export::{Export, Written},
    output::{self, Output},
    recipe::Recipe,
    shard::Shard,
};
use crate::{Area, Error};

/// NumPy's header is padded to a multiple of this.
const ALIGNMENT: usize = 64;
const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";

fn header(width: u32, height: u32, reals: usize) -> Vec<u8> {
    let (kind, depth) = match reals {
        1 => ("<f8", ""),
        2 => ("<c16", ""),
        _ => ("<f8", ", 3"),
    };
    let fields = format!(
        "{{'descr': '{kind}', 'fortran_order': False, 'shape': ({height}, {width}{depth}), }}"
    );
    let length = (MAGIC.len() + 2 + fields.len() + 1).next_multiple_of(ALIGNMENT) - MAGIC.len() - 2;
    [
        MAGIC,
        &(length as u16).to_le_bytes(),
        format!("{fields:0$}\n", length - 1).as_bytes(),
    ]
    .concat()
}

/// Writes a value as Python reads it back, to the bit. A triple takes three columns.
fn text(value: &[f64]) -> String {
    match *value {
        [re, im] => {
            format!(
                "{re:?}{}{:?}j",
                if im.is_sign_negative() && !im.is_nan() {
                    '-'
                } else {
                    '+'
                },
                im.abs()
            )
        }
        _ => value
            .iter()
            .map(|part| format!("{part:?}"))
            .collect::<Vec<_>>()
            .join(","),
    }
    .to_lowercase()
}

impl Export<'_> {
    /// Writes a variable's last value at the centre of each pixel, in rows from the top. A `.npy`, or a stream, gets
    /// float64 or complex128, and a `.csv` a line for each row. A triple adds an axis of 3, and
    /// the `$` or `@` of a name may be left out.
    pub fn values<'o>(
        &self,
        recipe: &Recipe,
        variable: &str,
        output: impl Into<Output<'o>>,
    ) -> Result<Written, Error> {
        self.write_values(recipe, variable, output.into())
    }

    fn write_values(
        &self,
        recipe: &Recipe,
        variable: &str,
        output: Output,
    ) -> Result<Written, Error> {
        let is_text = match output::extension(output.path()).as_str() {
            _ if self.shard.is_some() => {
                return Err(Error::Usage(
                    "values are written whole, and not in shards".into(),
                ));
            }
            "csv" => true,
            other if other == "npy" || output.is_stream() => false,
            _ => {
                return Err(output::unknown_extension(
                    output.path(),
                    ".npy or .csv for values",
                ));
            }
        };
        if recipe.settings.antialias > 1 {
            self.warn("values are those of the pixels' centres, so anti-aliasing does nothing");
        }
        // With more, `hits` would be that of a part of the pixel.
        let recipe = &recipe.clone().antialias(1);
        let mut run = ExportRun::new(self);
        let renderer = run.renderer(recipe, &run.compile(recipe)?)?;
        let (view, variable) = (
            renderer.view(),
            renderer.formula().variable(variable).unwrap_or(variable),
        );
        renderer.values_into(variable, Area::new(0, 0, 0, 0), &mut [])?;

        let parts = renderer.formula().reals_in(variable).unwrap_or(1);
        let fill = |band: Area, bytes: &mut Vec<u8>| {
            let mut numbers = vec![0.0; band.pixels() as usize * parts];
            renderer.values_into(variable, band, &mut numbers)?;
            bytes.clear();
            for row in numbers.chunks(view.width() as usize * parts) {
                match is_text {
                    true => bytes.extend(
                        (row.chunks(parts).map(text).collect::<Vec<_>>().join(",") + "\n").bytes(),
                    ),
                    false => bytes.extend(row.iter().flat_map(|number| number.to_le_bytes())),
                }
            }
            Ok(())
        };
        let mut file = self.create(output)?;
        let path = &file.path().to_path_buf();
        file.write_all(&if is_text {
            Vec::new()
        } else {
            header(view.width(), view.height(), parts)
        })
        .cannot("write", path)?;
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
