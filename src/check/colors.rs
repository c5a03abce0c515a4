//! The `colors` section: the colour table, and the named gradients. It has only literals, so it is worked out here.

use super::{
    state::{Checker, Operand},
    tree::{ColorTable, Literal},
};
use crate::{
    diagnostic::{Problem, Severity, Span, error, misspelling},
    limits::recurse,
    syntax::ast::{Color, ColorEntry, Define, Expr, Name, Number},
    types::Type,
};

impl Checker<'_> {
    /// Makes the colour table from the `define`s that have no name.
    pub(super) fn color_table(&mut self, defines: &[Define]) -> ColorTable {
        let mut writer = TableWriter::new(self.environment.limits.colors);
        for define in defines.iter().filter(|define| define.name.is_none()) {
            if let Err(problem) = writer.define(define) {
                self.report(problem);
            }
        }
        writer.table
    }

    /// Makes a gradient from each `define` that has a name.
    pub(super) fn declare_gradients(&mut self, defines: &[Define]) {
        // They follow each other in one table, so that they share one limit.
        let mut writer = TableWriter::new(self.environment.limits.colors);
        for define in defines {
            let Some(name) = &define.name else {
                continue;
            };
            let start = writer.cursor;
            let written = writer.define(define);
            let colors: Vec<_> = writer.table[start..].iter().flatten().copied().collect();
            if let Err(problem) = written.and_then(|()| self.check_gradient(name, &colors)) {
                self.report(problem);
            }

            // Even a faulty one is declared, so that its uses are not reported too.
            let index = self.gradients.len();
            self.gradient_indexes.insert(name.text.clone(), index);
            self.gradients.push((name.text.clone(), colors));
        }
    }

    fn check_gradient(&self, name: &Name, colors: &[[u8; 3]]) -> Result<(), Problem> {
        let text = &name.text;
        let message = if colors.is_empty() {
            format!("the gradient `{text}` has no colours")
        } else if name.bare() != text {
            "the name of a gradient has no `$` or `@`".into()
        } else if self.gradient_indexes.contains_key(text) {
            format!("there is already a gradient `{text}`")
        } else {
            return Ok(());
        };
        Err(error(name.span, message))
    }

    /// Checks the first argument of `gradient(name, $t)`.
    pub(super) fn gradient_argument(&mut self, argument: &Expr) -> Operand {
        let span = argument.span;
        let Some(name) = argument.as_variable() else {
            let problem = error(span, "expected the name of a gradient");
            return self.fail(problem.hint("write it like `gradient(sea, $t)`"));
        };
        if let Some(&index) = self.gradient_indexes.get(name) {
            return self.literal(Type::Gradient, Literal::Number(index as f64), span);
        }
        if !self.has_room(Severity::Error) {
            return self.unknown(span);
        }
        let known = self.gradients.iter().map(|(name, _)| name.as_str());
        let hint = misspelling(name, known).unwrap_or_else(|| {
            format!("make it in `colors`, with `define {name} {{ ... }}`").into()
        });
        self.fail(error(span, format!("unknown gradient `{name}`")).hint(hint))
    }
}

/// How many times over a table may be written in all. Without a bound, `define(0) { repeat(1e6) { ... } }` again and again
/// could take hours within the limit on entries.
const MAX_REWRITES: usize = 8;

/// Writes the entries of `define`s into a table, at a cursor.
struct TableWriter {
    table: ColorTable,
    /// The index of the next entry. It is at most the table's length, and that at most `limit`.
    cursor: usize,
    limit: usize,
    /// How many more entries may be written, whether they are new or written over.
    allowance: usize,
}

impl TableWriter {
    fn new(limit: usize) -> Self {
        Self {
            table: Vec::new(),
            cursor: 0,
            limit,
            allowance: limit.saturating_mul(MAX_REWRITES),
        }
    }

    fn define(&mut self, define: &Define) -> Result<(), Problem> {
        if let Some(start) = define.start {
            self.cursor = 0;
            self.advance(whole(start)?, start.span)?;
        }
        self.entries(&define.entries)
    }

    fn entries(&mut self, entries: &[ColorEntry]) -> Result<(), Problem> {
        for entry in entries {
            match entry {
                ColorEntry::Color(color @ [red, ..]) => {
                    let levels = levels(color)?;
                    self.write(1, red.span)?.fill(Some(levels));
                }
                ColorEntry::Repeat { count, entries } => self.repeat(*count, entries)?,
                ColorEntry::Gradient { length, stops } => self.gradient(*length, stops)?,
            }
        }
        Ok(())
    }

    fn repeat(&mut self, count: Number, entries: &[ColorEntry]) -> Result<(), Problem> {
        let Some(copies) = whole(count)?.checked_sub(1) else {
            return Ok(());
        };

        // The entries are worked out once and then copied, so that nested repeats of nothing take no time.
        let start = self.cursor;
        recurse(|| self.entries(entries))?;
        let first_copy = self.cursor;
        let period = first_copy - start;
        self.write(period.saturating_mul(copies), count.span)?;
        for index in first_copy..self.cursor {
            self.table[index] = self.table[index - period];
        }
        Ok(())
    }

    fn gradient(&mut self, length: Number, stops: &[Color]) -> Result<(), Problem> {
        let span = length.span;
        let length = whole(length)?;
        let stops: Vec<_> = stops.iter().map(levels).collect::<Result<_, _>>()?;
        if !(2..=length).contains(&stops.len()) {
            let count = stops.len();
            let message =
                format!("a gradient of length {length} cannot go through {count} colours");
            return Err(error(span, message)
                .hint("it needs at least 2 colours, and no more colours than entries"));
        }
        for (index, entry) in self.write(length, span)?.iter_mut().enumerate() {
            *entry = Some(blend(&stops, index as u64, length as u64 - 1));
        }
        Ok(())
    }

    /// Takes `count` entries out of the allowance, moves past them, and returns them to be filled.
    fn write(&mut self, count: usize, cause: Span) -> Result<&mut [Option<[u8; 3]>], Problem> {
        let limit = self.limit;
        // A count that no table could hold gets the plainer error from `advance`.
        if count <= limit {
            self.allowance = self.allowance.checked_sub(count).ok_or_else(|| {
                let message = format!(
                    "the colour table is overwritten many times past its limit of {limit} entries"
                );
                error(cause, message)
            })?;
        }
        let start = self.cursor;
        self.advance(count, cause)?;
        Ok(&mut self.table[start..self.cursor])
    }

    /// Moves the cursor, and lengthens the table with undefined entries if it passes the end.
    fn advance(&mut self, count: usize, cause: Span) -> Result<(), Problem> {
        let limit = self.limit;
        if count > limit - self.cursor {
            let message = format!("the colour table would pass the limit of {limit} entries");
            return Err(error(cause, message));
        }
        self.cursor += count;
        self.table.resize(self.table.len().max(self.cursor), None);
        Ok(())
    }
}

/// Returns the colour `index / last` of the way through evenly spaced stops, rounded half up.
///
/// It works in whole numbers, so that a level of exactly a half cannot be rounded the other way.
fn blend(stops: &[[u8; 3]], index: u64, last: u64) -> [u8; 3] {
    // The place lies `past / last` of the way from one stop to the next.
    let place = index * (stops.len() as u64 - 1);
    let stop = (place / last) as usize;
    let past = place % last;
    let from = stops[stop];
    let to = stops.get(stop + 1).unwrap_or(&from);
    std::array::from_fn(|channel| {
        let sum = u64::from(from[channel]) * (last - past) + u64::from(to[channel]) * past;
        ((2 * sum + last) / (2 * last)) as u8
    })
}

/// Returns a count or an index. One that is too large for `usize` becomes its largest, which passes every limit.
fn whole(number: Number) -> Result<usize, Problem> {
    if number.value.fract() > 0.0 {
        let message = "the colour table takes whole numbers only";
        return Err(error(number.span, message));
    }
    Ok(number.value as usize)
}

fn levels(&[red, green, blue]: &Color) -> Result<[u8; 3], Problem> {
    let level = |number: Number| {
        let too_large = |_| error(number.span, "a colour level is at most 255");
        u8::try_from(whole(number)?).map_err(too_large)
    };
    Ok([level(red)?, level(green)?, level(blue)?])
}
