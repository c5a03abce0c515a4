//! Traces one pixel: its variables after each iteration, how its loop ended, and which statement gave its colour.
//!
//! The pixel runs in a program that reports these events. A [`Recording`] keeps them, and they are then placed in the
//! formula's text.

use std::{collections::VecDeque, ops::Range};

use rustc_hash::FxHashMap;

use super::{
    points::Sample,
    renderer::Renderer,
    tiles::{CENTER, Pixel, Pixels, Tile},
};
use crate::{
    check::tree::BreakCause,
    diagnostic::{Error, Span, warning},
    formula::Value,
    ir::{Reporting, Site},
    types::LayerId,
    view::{Area, Decimal, Grid},
};

/// The most iterations, and the most colour statements, that a trace keeps. A pixel may run billions.
const MAX_ROWS: usize = 10_000;
/// The most values in all the kept iterations together, for a formula with very many variables.
const MAX_VALUES: usize = 1_000_000;
/// The most characters of the formula that an event quotes.
const MAX_QUOTE: usize = 200;

/// Why a pixel has its colour.
///
/// ```
/// let text = "fractal { mapping { (0, 0, 1, 1) => (8, 8) }
///             formula { $x = 1; while ($x < 5) { $x *= 2; } set_color($x, 0, 0); } }";
/// let trace = frac::Formula::compile(text)?.renderer(Default::default())?.trace(0, 0)?;
/// let column: Vec<_> = trace.passes.iter().map(|row| row[1].to_string()).collect();
/// assert_eq!(column, ["1", "2", "4", "8"]);
/// let (ending, event) = trace.ending.unwrap();
/// assert_eq!((ending, event.text.as_str()), (frac::Ending::Condition, "$x < 5"));
/// assert_eq!(trace.color, [8, 0, 0]);
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trace {
    /// The column and the row.
    pub pixel: [u32; 2],
    /// The pixel's centre, with all the digits that its depth needs. The sample's point is the nearest in doubles.
    pub exact_point: [Decimal; 2],
    /// The pixel's colour in the picture. With anti-aliasing or an alpha it is a blend, and differs from the sample's.
    pub color: [u8; 3],
    /// The end of the run at the pixel's centre, which the fields below describe.
    pub sample: Sample,
    /// The sample's variables before the main loop, and after each iteration. Only the first 10,000 rows are kept.
    pub passes: Vec<Vec<Value>>,
    /// The variables as the main loop ended, which a `break` can do in the middle of an iteration.
    pub after_loop: Vec<Value>,
    /// How and where the main loop ended, if there is one.
    pub ending: Option<(Ending, Event)>,
    /// The first operation that gave a NaN.
    pub first_nan: Option<Event>,
    /// The colour statements that ran: the last 10,000, and always the one that decided the colour.
    pub colorings: Vec<Coloring>,
}

/// How the main loop ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// A part of its condition was false.
    Condition,
    /// A `break` was reached.
    Break,
    /// The pixel ran out of [iterations](crate::Limits::passes).
    Budget,
}

/// A place in the formula, and when a run reached it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// The iterations of the main loop that were complete by then.
    pub passes: u64,
    /// The line, counted from 1.
    pub line: usize,
    /// The column in characters, counted from 1.
    pub column: usize,
    /// The bytes of the formula's text, unless the place is in a setting or a module.
    pub range: Option<Range<usize>>,
    /// The name of the setting or module that the place is in, if it is in one.
    pub source: Option<String>,
    /// What is written there, up to 200 characters.
    pub text: String,
}

/// One run of `set_color` or its like.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Coloring {
    /// Which statement ran, and when.
    pub event: Event,
    /// The red, green and blue that it asked for.
    pub levels: [f64; 3],
    /// Whether they took effect. If not, the colour stayed as it was.
    pub is_accepted: bool,
}

impl Renderer<'_> {
    /// Follows one pixel through the formula.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the pixel is outside the picture, [`Error::Cancelled`] or [`Error::TimedOut`] if it is
    /// stopped, and [`Error::Formula`] if tracing makes the formula pass a limit.
    pub fn trace(&self, column: u32, row: u32) -> Result<Trace, Error> {
        let pixel = [column, row];
        self.check_pixel(pixel)?;

        let slots = self.variable_slots();
        let program = self.build_measured(&|scene| {
            scene.build(self.layer, &slots, Reporting::Trace, &self.options.stop)
        })?;
        let mut engine = self.engine(&program);
        let mut recording = Recording::new(program.sites(), self.variables().len());
        engine.run(Pixels::List(&[pixel]), CENTER, &mut |site, _, values| {
            recording.record(site, values);
            Ok(())
        })?;

        // At depth the view's edges have all but met in doubles, so the point is taken from its centre.
        let point;
        let exact_point;
        if self.viewport().is_deep() {
            point = Grid::deep_point(self.viewport(), column.into(), row.into());
            exact_point = self.viewport().point(column.into(), row.into())?;
        } else {
            point = self.scene.grid.point(column.into(), row.into());
            exact_point = [point.re.try_into()?, point.im.try_into()?];
        }

        let values_of = |reals: &Vec<f64>| self.variable_values(reals.iter().copied());
        Ok(Trace {
            pixel,
            exact_point,
            color: self.pixel_color(pixel)?,
            sample: self.sample(point, |index| engine.output(index).get(0)),
            passes: recording.rows.iter().map(values_of).collect(),
            after_loop: recording
                .after_loop
                .as_ref()
                .map(values_of)
                .unwrap_or_default(),
            ending: recording
                .ending
                .map(|(ending, moment)| (ending, self.event(moment))),
            first_nan: recording.first_nan.map(|moment| self.event(moment)),
            colorings: self.colorings(recording.paints()),
        })
    }

    /// Returns how and where a pixel ends the main loop of a layer.
    pub(super) fn ending(
        &self,
        layer: LayerId,
        pixel: Pixel,
    ) -> Result<Option<(Ending, Span)>, Error> {
        let program = self
            .scene
            .build(layer, &[], Reporting::Trace, &self.options.stop)?;
        let mut recording = Recording::new(program.sites(), 1);
        self.engine(&program)
            .run(Pixels::List(&[pixel]), CENTER, &mut |site, _, values| {
                recording.record(site, values);
                Ok(())
            })?;
        Ok(recording
            .ending
            .map(|(ending, moment)| (ending, moment.span)))
    }

    /// Refuses a pixel that is outside the picture.
    pub(super) fn check_pixel(&self, [column, row]: [u32; 2]) -> Result<(), Error> {
        let width = self.view().width();
        let height = self.view().height();
        if column >= width || row >= height {
            return Err(Error::Invalid(format!(
                "pixel {column},{row} is outside the picture of {width}x{height} pixels"
            )));
        }
        Ok(())
    }

    /// Renders one pixel as the picture has it, with any anti-aliasing and background.
    fn pixel_color(&self, [column, row]: Pixel) -> Result<[u8; 3], Error> {
        let mut color = [0; 3];
        let mut tile = Tile {
            pixels: Pixels::Area(Area::new(column, row, 1, 1)),
            rows: vec![&mut color[..]],
        };
        self.color::<u8, 3>(&mut self.worker(&self.program), &mut tile)?;
        Ok(color)
    }

    fn colorings(&self, paints: impl Iterator<Item = Paint>) -> Vec<Coloring> {
        // Finding a place in the text is slow, and one statement may have run thousands of times.
        let mut places = FxHashMap::default();
        let coloring_of = |paint: Paint| {
            let place: &Event = places
                .entry(paint.moment.span)
                .or_insert_with(|| self.event(paint.moment));
            Coloring {
                event: Event {
                    passes: paint.moment.iterations,
                    ..place.clone()
                },
                levels: paint.levels,
                is_accepted: paint.is_accepted,
            }
        };
        paints.map(coloring_of).collect()
    }

    fn event(&self, Moment { span, iterations }: Moment) -> Event {
        let sources = self.scene.sources();
        let place = sources.locate(warning(span, ""));
        // Spans run through all the texts in a row. The formula's comes first, so only its offsets are the spans' own.
        let is_in_formula = span.start as usize == place.range().start;
        Event {
            passes: iterations,
            line: place.line(),
            column: place.column(),
            range: is_in_formula.then(|| place.range()),
            source: (!is_in_formula).then(|| place.source().name().into()),
            text: sources.text(span).chars().take(MAX_QUOTE).collect(),
        }
    }
}

/// An [`Event`] that has not been looked up in the text.
#[derive(Clone, Copy)]
struct Moment {
    span: Span,
    iterations: u64,
}

/// A [`Coloring`] that has not been looked up in the text.
#[derive(Clone, Copy)]
struct Paint {
    moment: Moment,
    levels: [f64; 3],
    is_accepted: bool,
}

/// What a traced pixel has reported so far, in bounded memory.
struct Recording<'a> {
    sites: &'a [Site],
    max_rows: usize,
    /// The reals of all variables before the main loop and after each iteration, up to `max_rows` times.
    rows: Vec<Vec<f64>>,
    /// The rows that were reported, kept or not.
    rows_seen: u64,
    after_loop: Option<Vec<f64>>,
    ending: Option<(Ending, Moment)>,
    first_nan: Option<Moment>,
    /// The latest colour statements, oldest first.
    recent_paints: VecDeque<Paint>,
    /// The last one that took effect among those that have been dropped from `recent_paints`.
    earlier_paint: Option<Paint>,
}

impl<'a> Recording<'a> {
    fn new(sites: &'a [Site], variables: usize) -> Self {
        Self {
            sites,
            max_rows: MAX_ROWS.min(MAX_VALUES / variables),
            rows: Vec::new(),
            rows_seen: 0,
            after_loop: None,
            ending: None,
            first_nan: None,
            recent_paints: VecDeque::new(),
            earlier_paint: None,
        }
    }

    /// Takes one report. [`Site`] says which values each kind has.
    fn record(&mut self, site: usize, values: &[f64]) {
        match (&self.sites[site], values) {
            (Site::Iteration, reals) => {
                if self.rows.len() < self.max_rows {
                    self.rows.push(reals.to_vec());
                }
                self.rows_seen += 1;
            }
            (Site::End, [cause, reals @ ..]) => {
                self.after_loop = Some(reals.to_vec());
                self.ending = match self.sites[*cause as usize] {
                    Site::Overrun(span) => Some((Ending::Budget, self.now(span))),
                    Site::Break(span, BreakCause::Statement) => {
                        Some((Ending::Break, self.now(span)))
                    }
                    Site::Break(span, BreakCause::Condition) => {
                        Some((Ending::Condition, self.now(span)))
                    }
                    _ => None,
                };
            }
            (&Site::FirstNan(span), _) => self.first_nan = Some(self.now(span)),
            (&Site::Paint(span), &[red, green, blue, takes_effect]) => {
                self.recent_paints.push_back(Paint {
                    moment: self.now(span),
                    levels: [red, green, blue],
                    is_accepted: takes_effect > 0.0,
                });
                if self.recent_paints.len() > MAX_ROWS {
                    let dropped = self.recent_paints.pop_front();
                    self.earlier_paint = dropped
                        .filter(|paint| paint.is_accepted)
                        .or(self.earlier_paint);
                }
            }
            _ => {}
        }
    }

    fn now(&self, span: Span) -> Moment {
        // The first row comes before any iteration.
        Moment {
            span,
            iterations: self.rows_seen.saturating_sub(1),
        }
    }

    /// Returns the latest colour statements, after the one that decided the colour if that is older.
    fn paints(&self) -> impl Iterator<Item = Paint> {
        let is_decided_late = self.recent_paints.iter().any(|paint| paint.is_accepted);
        let deciding = self.earlier_paint.filter(|_| !is_decided_late);
        deciding
            .into_iter()
            .chain(self.recent_paints.iter().copied())
    }
}
