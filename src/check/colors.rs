//! The `colors` section: the colour table, and the named gradients. Literal entries are worked out here. The
//! places and colours of `stops` are expressions, and become functions that a later stage runs.

use super::{
    color_table::{ColorTable, Entry, StopSpans, Stops},
    function::Signature,
    since::Construct,
    state::{Checker, Operand, Scope},
    tree::Literal,
};
use crate::{
    color::{presets, ramp::ENTRIES},
    diagnostic::{Problem, Severity, Span, error, misspelling},
    limits::recurse,
    syntax::ast::{self, Color, ColorEntry, Define, Expr, ExprKind, Name, Number, Origin},
    types::Type,
};

/// A `stops` whose entries have been written. Its expressions are checked once the parameters are known.
pub struct PendingStops<'a> {
    syntax: &'a ast::Stops,
    origin: Origin,
}

impl Checker<'_> {
    /// Makes the colour table from the `define`s that have no name.
    pub(super) fn color_table<'d>(
        &mut self,
        defines: &'d [Define],
        stops: &mut Vec<PendingStops<'d>>,
    ) -> ColorTable {
        let mut writer = TableWriter::new(self.environment.limits.colors, stops);
        for define in defines.iter().filter(|define| define.name.is_none()) {
            if let Err(problem) = writer.define(define) {
                self.report(problem);
            }
        }
        writer.table_from(0)
    }

    /// Makes a gradient from each `define` that has a name.
    pub(super) fn declare_gradients<'d>(
        &mut self,
        defines: &'d [Define],
        stops: &mut Vec<PendingStops<'d>>,
    ) {
        // They follow each other in one table, so that they share one limit.
        let mut writer = TableWriter::new(self.environment.limits.colors, stops);
        for define in defines {
            let Some(name) = &define.name else {
                continue;
            };
            let start = writer.cursor;
            let written = writer.define(define);
            let colors = writer.table_from(start);
            if let Err(problem) = written.and_then(|()| self.check_gradient(name, &colors)) {
                self.report(problem);
            }

            // Even a faulty one is declared, so that its uses are not reported too.
            self.add_gradient(&name.text, colors);
        }
    }

    fn add_gradient(&mut self, name: &str, colors: ColorTable) {
        self.gradient_indexes
            .insert(name.into(), self.gradients.len());
        self.gradients.push((name.into(), colors));
    }

    /// Checks the places and the colours of each `stops`.
    pub(super) fn stops(&mut self, pending: &[PendingStops]) -> Vec<Stops> {
        let mut checked = Vec::new();
        for &PendingStops { syntax, origin } in pending {
            self.require(Construct::Stops);
            let values = self.add_function(Scope::of(origin), syntax.span, |this| {
                let mut signature = Signature::default();
                for ast::Stop { place, color } in &syntax.stops {
                    signature.results.push(this.expect(place, Type::Real).slot);
                    signature
                        .results
                        .push(this.expect(color, Type::Triple).slot);
                }
                signature
            });
            let spans = syntax.stops.iter().map(|stop| StopSpans {
                place: stop.place.span,
                color: stop.color.span,
            });
            checked.push(Stops {
                values,
                joining: syntax.joining,
                spans: spans.collect(),
            });
        }
        checked
    }

    fn check_gradient(&self, name: &Name, colors: &ColorTable) -> Result<(), Problem> {
        let text = &name.text;
        let message = if colors.entries.is_empty() {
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
            if let ExprKind::Text(text) = &argument.kind
                && (self.gradient_indexes.contains_key(text) || presets::exists(text))
            {
                let hint = format!("a name has no quotes: write `{text}`");
                return self.fail(problem.hint(hint).replace(text));
            }
            return self.fail(problem.hint("write it like `gradient(sea, $t)`"));
        };
        // A bundled palette becomes a gradient of the formula when it is first used.
        if !self.gradient_indexes.contains_key(name)
            && let Some(palette) = presets::find(name)
        {
            self.require(Construct::BundledPalette);
            let mut colors = ColorTable::default();
            colors.fill(&palette);
            colors.is_cyclic = presets::is_cyclic(name);
            self.add_gradient(name, colors);
        }
        if let Some(&index) = self.gradient_indexes.get(name) {
            return self.literal(Type::Gradient, Literal::Number(index as f64), span);
        }
        if !self.has_room(Severity::Error) {
            return self.unknown(span);
        }
        let mut known: Vec<&str> = self.gradients.iter().map(|(name, _)| &**name).collect();
        known.extend(presets::names().map(|name| -> &str { name }));
        let hint = misspelling(name, known).unwrap_or_else(|| {
            format!("make it in `colors`, with `define {name} {{ ... }}`, or name a bundled palette, like `magma`").into()
        });
        self.fail(error(span, format!("unknown gradient `{name}`")).hint(hint))
    }
}

/// How many times over a table may be written in all. Without a bound, `define(0) { repeat(1e6) { ... } }` again and again
/// could take hours within the limit on entries.
const MAX_REWRITES: usize = 8;

/// Writes the entries of `define`s into a table, at a cursor.
struct TableWriter<'w, 'd> {
    table: Vec<Option<Entry>>,
    /// All that have been met, by this writer or an earlier one.
    stops: &'w mut Vec<PendingStops<'d>>,
    /// That of the `define` that is being written.
    origin: Origin,
    /// The index of the next entry. It is at most the table's length, and that at most `limit`.
    cursor: usize,
    limit: usize,
    /// How many more entries may be written, whether they are new or written over.
    allowance: usize,
}

impl<'w, 'd> TableWriter<'w, 'd> {
    fn new(limit: usize, stops: &'w mut Vec<PendingStops<'d>>) -> Self {
        Self {
            table: Vec::new(),
            stops,
            origin: Origin::Formula,
            cursor: 0,
            limit,
            allowance: limit.saturating_mul(MAX_REWRITES),
        }
    }

    /// Returns the entries from this one on, as a table of their own.
    fn table_from(&self, start: usize) -> ColorTable {
        let mut table = ColorTable {
            entries: self.table[start..].into(),
            is_cyclic: false,
        };
        if let Some(index) = table.sole_stops() {
            table.is_cyclic = self.stops[index].syntax.joining.is_cyclic;
        }
        table
    }

    fn define(&mut self, define: &'d Define) -> Result<(), Problem> {
        self.origin = define.origin;
        if let Some(start) = define.start {
            self.cursor = 0;
            self.advance(whole(start)?, start.span)?;
        }
        self.entries(&define.entries)
    }

    fn entries(&mut self, entries: &'d [ColorEntry]) -> Result<(), Problem> {
        for entry in entries {
            match entry {
                ColorEntry::Color(color @ [red, ..]) => {
                    let levels = levels(color)?;
                    self.write(1, red.span)?.fill(Some(Entry::Levels(levels)));
                }
                ColorEntry::Repeat { count, entries } => self.repeat(*count, entries)?,
                ColorEntry::Gradient { length, stops } => self.gradient(*length, stops)?,
                ColorEntry::Stops(stops) => self.stops(stops)?,
            }
        }
        Ok(())
    }

    fn repeat(&mut self, count: Number, entries: &'d [ColorEntry]) -> Result<(), Problem> {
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
            *entry = Some(Entry::Levels(blend(
                &stops,
                index as u64,
                length as u64 - 1,
            )));
        }
        Ok(())
    }

    fn stops(&mut self, syntax: &'d ast::Stops) -> Result<(), Problem> {
        let entries = Entry::all_of(self.stops.len() as u32);
        for (place, entry) in self.write(ENTRIES, syntax.span)?.iter_mut().zip(entries) {
            *place = Some(entry);
        }
        let origin = self.origin;
        self.stops.push(PendingStops { syntax, origin });
        Ok(())
    }

    /// Takes `count` entries out of the allowance, moves past them, and returns them to be filled.
    fn write(&mut self, count: usize, cause: Span) -> Result<&mut [Option<Entry>], Problem> {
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
