//! Warnings about the arguments of colour statements. They run a few pixels again, with those arguments reported.

use super::{
    program::PictureProgram,
    renderer::Renderer,
    tallies::{Spoiled, Tallies},
    tiles::Pixels,
};
use crate::{
    Error, Value,
    builtins::{ColorArgument, color_arguments},
    diagnostic::{Problem, Remedy, Span, plural, warning},
    ir::{Reporting, Site},
};

/// A `ColorCall` is one run of a colour statement.
struct ColorCall {
    span: Span,
    is_in_range: bool,
    arguments: Vec<(&'static ColorArgument, f64)>,
}

impl Renderer<'_> {
    /// Passes each colour statement that these pixels run to `receive`.
    fn watch_colors(
        &self,
        program: &PictureProgram,
        pixels: &[[u32; 2]],
        offset: [f64; 2],
        receive: &mut dyn FnMut(ColorCall),
    ) -> Result<(), Error> {
        for part in pixels.chunks(program.lanes()) {
            self.engine(program)
                .run(Pixels::List(part), offset, &mut |site, _, values| {
                    if let Site::ColorArguments { span, builtin } = program.sites()[site] {
                        let arguments = color_arguments(builtin, values.len() - 1)
                            .iter()
                            .zip(values[1..].iter().copied());
                        receive(ColorCall {
                            span,
                            is_in_range: values[0] > 0.0,
                            arguments: arguments.collect(),
                        });
                    }
                    Ok(())
                })?;
        }
        Ok(())
    }

    /// Warns of the pixels whose colour at `span` was out of range, and says what was wrong with the first of them.
    pub(super) fn out_of_range(&self, span: Span, outcome: &str, spoiled: &Spoiled) -> Problem {
        let problem = warning(
            span,
            format!(
                "{} got an out-of-range colour here, {outcome}",
                plural(spoiled.pixels, "pixel")
            ),
        );
        let (
            Spoiled {
                first: [column, row],
                offset,
                ..
            },
            mut last,
        ) = (*spoiled, None);
        let watched = self
            .build(&[], Reporting::ColorArguments)
            .and_then(|program| {
                self.watch_colors(&program, &[[column, row]], offset, &mut |statement| {
                    if statement.span == span && !statement.is_in_range {
                        last = Some(statement.arguments);
                    }
                })
            });
        // The render may have been stopped since.
        let Some(arguments) = last.filter(|_| watched.is_ok()) else {
            return problem;
        };
        // An entry that the table lacks is the one wrong argument that is within its range.
        let wrong = arguments
            .iter()
            .find(|(argument, value)| !argument.takes(*value))
            .unwrap_or(&arguments[0]);
        let (
            ColorArgument {
                name, range, below, ..
            },
            value,
        ) = (wrong.0, wrong.1);
        let advice = if value.is_nan() {
            Some("a trace of that pixel shows where the NaN arises".into())
        } else {
            below.filter(|_| value < 0.0).map(String::from)
        };
        problem
            .hint(format!(
                "at pixel {column},{row} the {name} is {}, but it must be {range}",
                Value::Real(value)
            ))
            .hint_if(advice)
            .remedy(value.is_nan().then_some(Remedy::TracePixel { column, row }))
    }

    /// Warns of a black picture whose levels all lie from 0 to 1, as they would in a shader.
    pub(super) fn unit_levels(
        &self,
        tallies: &Tallies,
        probes: &[[u32; 2]],
    ) -> Result<Option<Problem>, Error> {
        if !tallies.has_painted || tallies.has_bright_pixel {
            return Ok(None);
        }
        // Doubles are enough to tell the range of a level, and they are quick at any depth.
        let program = PictureProgram::Shallow(
            self.scene
                .build_in_doubles(&[], Reporting::ColorArguments, &self.options.stop)?
                .into(),
        );
        let (mut dim, mut are_all_dim) = (None::<Span>, true);
        self.watch_colors(
            &program,
            probes,
            [0.0; 2],
            &mut |ColorCall {
                      span, arguments, ..
                  }| {
                for (_, level) in arguments
                    .into_iter()
                    .filter(|(argument, _)| argument.is_level)
                {
                    are_all_dim &= level <= 1.0;
                    if level > 0.0 {
                        dim = Some(dim.map_or(span, |known| known.min(span)));
                    }
                }
            },
        )?;
        Ok(dim.filter(|_| are_all_dim).map(|span| {
            warning(
                span,
                "the picture is black, because every level that it is given is at most 1",
            )
            .hint("levels run from 0 to 255: multiply them by 255")
        }))
    }
}
