//! The colour table, and the named gradients.

use super::{
    state::{Checker, Operand},
    tree::{ColorTable, Literal},
};
use crate::{
    diagnostic::{Problem, Severity, error, misspelling},
    syntax::ast::{self, Color, ColorEntry, Define, Expr, ExprKind, Name, Number},
    types::Type,
};

/// Writes entries at a cursor.
struct TableWriter {
    table: ColorTable,
    cursor: usize,
    limit: usize,
    /// These are entries that may still be written. Overwriting counts, or it could go on for hours.
    allowance: usize,
}

impl Checker<'_> {
    pub(super) fn color_table(&mut self, defines: &[Define]) -> ColorTable {
        let mut writer = TableWriter::new(self.context.limits.colors);
        for define in defines.iter().filter(|define| define.name.is_none()) {
            if let Err(problem) = writer.define(define) {
                self.report(problem);
            }
        }
        writer.table
    }

    pub(super) fn declare_gradients(&mut self, defines: &[Define]) {
        // They follow each other in one table, so that they share one limit.
        let mut writer = TableWriter::new(self.context.limits.colors);
        for define in defines {
            let (Some(Name { text, span }), start) = (&define.name, writer.cursor) else {
                continue;
            };
            match writer.define(define) {
                Err(problem) => self.report(problem),
                Ok(()) if writer.cursor == start => self.report(error(
                    *span,
                    format!("the gradient `{text}` has no colours"),
                )),
                Ok(()) if ast::bare(text) != text => {
                    self.report(error(*span, "the name of a gradient has no `$` or `@`"))
                }
                Ok(()) if self.gradient_indexes.contains_key(text) => self.report(error(
                    *span,
                    format!("there is already a gradient `{text}`"),
                )),
                Ok(()) => {}
            }
            self.gradient_indexes
                .insert(text.clone(), self.gradients.len());
            self.gradients.push((
                text.clone(),
                writer.table[start..].iter().flatten().copied().collect(),
            ));
        }
    }

    /// Checks the first argument of `gradient(name, $t)`.
    pub(super) fn gradient_argument(&mut self, argument: &Expr) -> Operand {
        let names = self.gradients.iter().map(|(name, _)| name.as_str());
        let problem = match &argument.kind {
            ExprKind::Variable(name) => match self.gradient_indexes.get(name) {
                Some(&index) => {
                    return self.literal(
                        Type::Gradient,
                        Literal::Number(index as f64),
                        argument.span,
                    );
                }
                None if !self.has_room(Severity::Error) => {
                    return self.temporary(Type::Unknown, argument.span);
                }
                None => error(argument.span, format!("unknown gradient `{name}`")).hint(
                    misspelling(name, names).unwrap_or(
                        format!("make it in `colors`, with `define {name} {{ ... }}`").into(),
                    ),
                ),
            },
            _ => error(argument.span, "expected the name of a gradient")
                .hint("write it like `gradient(sea, $t)`"),
        };
        self.fail(problem)
    }
}

fn whole(number: Number) -> Result<usize, Problem> {
    match number.value.fract() > 0.0 {
        true => Err(error(
            number.span,
            "the colour table takes whole numbers only",
        )),
        false => Ok(number.value as usize),
    }
}

fn levels(color: &Color) -> Result<[u8; 3], Problem> {
    let level = |number: Number| {
        u8::try_from(whole(number)?)
            .map_err(|_| error(number.span, "a colour level is at most 255"))
    };
    Ok([level(color[0])?, level(color[1])?, level(color[2])?])
}

impl TableWriter {
    fn new(limit: usize) -> Self {
        Self {
            table: Vec::new(),
            cursor: 0,
            limit,
            allowance: limit.saturating_mul(8),
        }
    }
    fn define(&mut self, define: &Define) -> Result<(), Problem> {
        if let Some(start) = define.start {
            self.cursor = 0;
            self.advance(whole(start)?, start)?;
        }
        self.entries(&define.entries)
    }

    /// Moves the cursor, and returns the entries it passed.
    fn advance(&mut self, count: usize, cause: Number) -> Result<&mut [Option<[u8; 3]>], Problem> {
        if count > self.limit - self.cursor {
            return Err(error(
                cause.span,
                format!(
                    "the colour table would pass the limit of {} entries",
                    self.limit
                ),
            ));
        }
        self.cursor += count;
        self.table.resize(self.table.len().max(self.cursor), None);
        Ok(&mut self.table[self.cursor - count..self.cursor])
    }

    fn write(&mut self, count: usize, cause: Number) -> Result<&mut [Option<[u8; 3]>], Problem> {
        if count <= self.limit {
            self.allowance = self.allowance.checked_sub(count).ok_or_else(|| {
                error(
                    cause.span,
                    format!(
                        "the colour table is overwritten many times past its limit of {} entries",
                        self.limit
                    ),
                )
            })?;
        }
        self.advance(count, cause)
    }

    fn entries(&mut self, entries: &[ColorEntry]) -> Result<(), Problem> {
        entries.iter().try_for_each(|entry| match entry {
            ColorEntry::Color(color) => {
                let levels = levels(color)?;
                self.write(1, color[0])
                    .map(|entry| entry.fill(Some(levels)))
            }
            ColorEntry::Repeat(count, entries) => self.repeat(*count, entries),
            ColorEntry::Gradient(count, stops) => self.gradient(*count, stops),
        })
    }

    fn repeat(&mut self, count: Number, entries: &[ColorEntry]) -> Result<(), Problem> {
        let Some(more) = whole(count)?.checked_sub(1) else {
            return Ok(());
        };
        let start = self.cursor;
        crate::limits::recurse(|| self.entries(entries))?;
        let period = self.cursor - start;
        let added = self.write(period.saturating_mul(more), count)?.len();
        for at in self.cursor - added..self.cursor {
            self.table[at] = self.table[at - period];
        }
        Ok(())
    }

    fn gradient(&mut self, count: Number, stops: &[Color]) -> Result<(), Problem> {
        let (length, stops) = (
            whole(count)?,
            stops.iter().map(levels).collect::<Result<Vec<_>, _>>()?,
        );
        if !(2..=length).contains(&stops.len()) {
            return Err(error(
                count.span,
                format!(
                    "a gradient of length {length} cannot go through {} colours",
                    stops.len()
                ),
            )
            .hint("it needs at least 2 colours, and no more colours than entries"));
        }
        let span = length as u64 - 1;
        for (k, entry) in self.write(length, count)?.iter_mut().enumerate() {
            let position = k as u64 * (stops.len() as u64 - 1);
            let (stop, past) = ((position / span) as usize, position % span);
            let (from, to) = (stops[stop], *stops.get(stop + 1).unwrap_or(&stops[stop]));
            let blend = |c: usize| {
                (2 * (u64::from(from[c]) * (span - past) + u64::from(to[c]) * past) + span)
                    / (2 * span)
            };
            *entry = Some(std::array::from_fn(|c| blend(c) as u8));
        }
        Ok(())
    }
}
