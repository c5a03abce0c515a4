//! Warnings about the arguments of colour statements.
//!
//! A render only notes where a colour was out of range. To say what was wrong, a few pixels run again, in a program that
//! reports the arguments.

use super::{
    program::PictureProgram,
    renderer::Renderer,
    tallies::{Spoiled, Tallies},
    tiles::{CENTER, Offset, Pixel, Pixels},
};
use crate::{
    builtins::{ColorArgument, color_arguments},
    diagnostic::{Error, Problem, Remedy, Span, plural, warning},
    formula::Value,
    ir::{Reporting, Site},
};

/// One run of a colour statement.
struct ColorCall {
    span: Span,
    is_in_range: bool,
    /// What each argument stands for, and its value.
    arguments: Vec<(&'static ColorArgument, f64)>,
}

impl ColorCall {
    /// Returns the argument that put the call out of range.
    fn wrong_argument(&self) -> (&'static ColorArgument, f64) {
        // If each is within its range, the first names an entry that the colour table lacks.
        let mut arguments = self.arguments.iter();
        *arguments
            .find(|(argument, value)| !argument.takes(*value))
            .unwrap_or(&self.arguments[0])
    }
}

impl Renderer<'_> {
    /// Warns of the pixels whose colour at `span` was out of range, and says what was wrong with the first of them.
    /// `outcome` ends the sentence with what became of them.
    pub(super) fn out_of_range(&self, span: Span, outcome: &str, spoiled: &Spoiled) -> Problem {
        let pixels = plural(spoiled.pixels, "pixel");
        let problem = warning(
            span,
            format!("{pixels} got an out-of-range colour here, {outcome}"),
        );

        // The render may have been stopped since, and the warning then goes without its hints.
        let Ok(Some(call)) = self.last_refused_call(span, spoiled) else {
            return problem;
        };
        let (argument, value) = call.wrong_argument();
        let [column, row] = spoiled.first;
        let problem = problem.hint(format!(
            "at pixel {column},{row} the {} is {}, but it must be {}",
            argument.name,
            Value::Real(value),
            argument.range
        ));
        if value.is_nan() {
            problem
                .hint("a trace of that pixel shows where the NaN arises")
                .remedy(Remedy::TracePixel { column, row })
        } else {
            problem.hint_if(argument.below.filter(|_| value < 0.0))
        }
    }

    fn last_refused_call(&self, span: Span, spoiled: &Spoiled) -> Result<Option<ColorCall>, Error> {
        let program = self.build(&[], Reporting::ColorArguments)?;
        let mut last = None;
        self.watch_colors(&program, &[spoiled.first], spoiled.offset, &mut |call| {
            if call.span == span && !call.is_in_range {
                last = Some(call);
            }
        })?;
        Ok(last)
    }

    /// Warns of a black picture whose levels all lie from 0 to 1, as they would in a shader.
    pub(super) fn unit_levels(&self, tallies: &Tallies) -> Result<Option<Problem>, Error> {
        if !tallies.has_painted || tallies.has_bright_pixel {
            return Ok(None);
        }
        // Doubles are enough to tell the range of a level, and they are quick at any depth.
        let program = self.scene.build_in_doubles(
            self.layer,
            &[],
            Reporting::ColorArguments,
            &self.options.stop,
        )?;

        // A picture whose levels are all 0 is meant to be black, so a statement with a level above 0 is to blame.
        let mut first_dim: Option<Span> = None;
        let mut are_all_dim = true;
        self.watch_colors(&program, &self.probes(), CENTER, &mut |call| {
            for (argument, level) in call.arguments {
                if argument.is_level {
                    are_all_dim &= level <= 1.0;
                    if level > 0.0 {
                        first_dim = Some(first_dim.map_or(call.span, |known| known.min(call.span)));
                    }
                }
            }
        })?;
        Ok(first_dim.filter(|_| are_all_dim).map(|span| {
            warning(
                span,
                "the picture is black, because every level that it is given is at most 1",
            )
            .hint("levels run from 0 to 255: multiply them by 255")
        }))
    }

    /// Passes each colour statement that these pixels run to `receive`. `program` must report their arguments.
    fn watch_colors(
        &self,
        program: &PictureProgram,
        pixels: &[Pixel],
        offset: Offset,
        receive: &mut dyn FnMut(ColorCall),
    ) -> Result<(), Error> {
        let mut record = |site: usize, _lane: usize, values: &[f64]| {
            if let Site::ColorArguments { span, builtin } = program.sites()[site]
                && let [is_in_range, values @ ..] = values
            {
                let meanings = color_arguments(builtin, values.len());
                receive(ColorCall {
                    span,
                    is_in_range: *is_in_range > 0.0,
                    arguments: meanings.iter().zip(values.iter().copied()).collect(),
                });
            }
            Ok(())
        };
        for batch in pixels.chunks(program.lanes()) {
            self.engine(program)
                .run(Pixels::List(batch), offset, &mut record)?;
        }
        Ok(())
    }
}
