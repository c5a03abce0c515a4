//! One point at a time: its variables, and how they came about.

use std::{
    ops::Range,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use num_complex::Complex64;
use rayon::prelude::*;

use super::{
    levels::SampleType,
    renderer::Renderer,
    tiles::{Pixels, Tile},
};
use crate::{
    Area, Decimal, Error, Value,
    check::tree::{BreakCause, Slot},
    diagnostic::{Span, warning},
    ir::{Reporting, Site, output},
    prepare::endless_loop,
    types::Type,
    value::VmInput,
    view::Grid,
    vm::Machine,
};

/// A trace keeps this many iterations and colourings, and this many values in all.
const MAX_ROWS: usize = 10_000;
const MAX_VALUES: usize = 1_000_000;

/// A `Sample` is what the formula made of one point.
///
/// ```
/// let text = "fractal { mapping { (0, 0, 1, 1) => (8, 8) } formula { z = current ^ 2; set_color(9, 0, 0); } }";
/// let renderer = frac::Formula::compile(text)?.renderer(Default::default())?;
/// let sample = renderer.evaluate(frac::Complex64::new(0.0, 2.0))?;
/// assert_eq!(sample.get("z").unwrap().to_string(), "[-4, 0]");
/// assert_eq!(sample.color, [9, 0, 0]);
/// # Ok::<(), frac::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// This is the value of `current`.
    pub point: Complex64,
    /// These are red, green and blue, whatever the alpha.
    pub color: [u8; 3],
    /// `variables` holds the final value of `$count`, then of each of the formula's own variables.
    pub variables: Vec<(String, Value)>,
}

impl Sample {
    /// Returns the final value of a variable. The name includes any `$` or `@`.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.variables
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, value)| value)
    }
}

/// A `Trace` is why a pixel has its colour.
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
    /// These are the column and row.
    pub pixel: [u32; 2],
    /// The pixel's centre, with all the digits that its depth needs. The sample's point is the nearest in doubles.
    pub exact_point: [Decimal; 2],
    /// `color` holds the pixel's colour in the picture. With anti-aliasing it is a blend, and differs from the
    /// sample's.
    pub color: [u8; 3],
    /// The end of the run at the pixel's centre, which the other fields describe.
    pub sample: Sample,
    /// `passes` holds the sample's variables before the main loop, and after each iteration. Only the first 10,000 rows
    /// are kept.
    pub passes: Vec<Vec<Value>>,
    /// `after_loop` holds the variables as the main loop ended, which a `break` can do in the middle of an iteration.
    pub after_loop: Vec<Value>,
    /// This says how the main loop ended, if there is one.
    pub ending: Option<(Ending, Event)>,
    /// `first_nan` is the first operation that gave a NaN.
    pub first_nan: Option<Event>,
    /// `colorings` holds the colour statements that ran: the last 10,000, and always the one that decided the colour.
    pub colorings: Vec<Coloring>,
}

/// An `Ending` says how the main loop ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// This part of its condition was false.
    Condition,
    /// A `break` was reached.
    Break,
    /// The pixel ran out of [iterations](crate::Limits::passes).
    Budget,
}

/// An `Event` is a place in the formula, and when a run reached it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event {
    /// `passes` counts the iterations of the main loop that were complete by then.
    pub passes: u64,
    /// The line counts from 1.
    pub line: usize,
    /// The column counts characters, from 1.
    pub column: usize,
    /// `range` locates the bytes of the formula's text; none if the place is in a setting or a module.
    pub range: Option<Range<usize>>,
    /// This is the name of the text that the place is in, unless that is the formula's.
    pub source: Option<String>,
    /// This is what is written there.
    pub text: String,
}

/// A `Coloring` is one run of `set_color` or its like.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Coloring {
    /// This says which statement, and when.
    pub event: Event,
    /// `levels` holds the red, green and blue that it asked for.
    pub levels: [f64; 3],
    /// If the colour was not accepted, it stayed as it was.
    pub is_accepted: bool,
}

impl Renderer<'_> {
    /// Runs the formula for any point. `$current_column` and `$current_row` are those of the nearest pixel,
    /// and what it prints is dropped. The point is a pair of doubles, and so is the arithmetic, at any depth.
    pub fn evaluate(&self, point: Complex64) -> Result<Sample, Error> {
        let program = match self.inspector.get() {
            Some(program) => program,
            None => {
                let built = self.scene.build_in_doubles(
                    &self.slots(),
                    Reporting::Nothing,
                    &self.options.stop,
                )?;
                self.inspector.get_or_init(|| built)
            }
        };
        let pixel = self.nearest_pixel(point);
        let mut machine = Machine::new(&program.executable);
        VmInput::OF_PIXEL
            .into_iter()
            .zip([point.re, point.im, pixel[0], pixel[1], 0.0])
            .for_each(|(input, value)| machine.fill(input, [value]));
        machine.run(1, &self.options.stop, &mut |_, _, _| Ok(()))?;
        Ok(self.sample(point, |index| machine.output(index).get(0)))
    }

    /// Returns the final value of a variable at each of any points, which are taken as [`evaluate`](Self::evaluate) takes
    /// one. It is an error if one of them uses up its [budget](crate::Limits::passes).
    ///
    /// ```
    /// let text = "fractal { mapping { (0, 0, 1, 1) => (8, 8) } formula { z = current ^ 2; } }";
    /// let renderer = frac::Formula::compile(text)?.renderer(Default::default())?;
    /// assert_eq!(renderer.values_at("z", &[3.0.into(), frac::Complex64::I])?, [9.0.into(), (-1.0).into()]);
    /// # Ok::<(), frac::Error>(())
    /// ```
    pub fn values_at(&self, variable: &str, points: &[Complex64]) -> Result<Vec<Complex64>, Error> {
        let (slot, stop, done) = (
            self.number_slot(variable)?,
            &self.options.stop,
            AtomicU64::new(0),
        );
        let (program, is_complex) = (
            self.scene
                .build_in_doubles(&[slot], Reporting::Nothing, stop)?,
            self.kind(slot) == Type::Complex,
        );
        let (mut values, lanes) = (Vec::new(), program.executable.lanes());
        values.try_reserve_exact(points.len()).map_err(|_| {
            Error::Limit(format!(
                "the values at {} points do not fit in memory",
                points.len()
            ))
        })?;
        values.resize(points.len(), Complex64::ZERO);
        let run = |machine: &mut Machine, (part, values): (&[Complex64], &mut [Complex64])| {
            machine.fill(VmInput::Re, part.iter().map(|point| point.re));
            machine.fill(VmInput::Im, part.iter().map(|point| point.im));
            machine.fill(
                VmInput::Column,
                part.iter().map(|&point| self.nearest_pixel(point)[0]),
            );
            machine.fill(
                VmInput::Row,
                part.iter().map(|&point| self.nearest_pixel(point)[1]),
            );
            machine.set(VmInput::Sample, 0.0);
            machine.run(part.len(), stop, &mut |_, _, _| Ok(()))?;
            if let Some(problem) = (0..part.len()).find_map(|lane| {
                endless_loop(
                    &program.sites,
                    machine.output(output::OVERRUN).get(lane),
                    &self.formula().0.instance.limits,
                )
            }) {
                return Err(self.formula().0.sources.explain(problem));
            }
            let [re, im] =
                [0, usize::from(is_complex)].map(|part| machine.output(output::VARIABLES + part));
            values.iter_mut().enumerate().for_each(|(k, value)| {
                *value = Complex64::new(re.get(k), if is_complex { im.get(k) } else { 0.0 })
            });
            let count = part.len() as u64;
            self.options.on_progress.iter().for_each(|report| {
                report(done.fetch_add(count, Relaxed) + count, points.len() as u64)
            });
            Ok(())
        };
        points
            .par_chunks(lanes)
            .zip(values.par_chunks_mut(lanes))
            .try_for_each_init(|| Machine::new(&program.executable), run)?;
        Ok(values)
    }

    fn nearest_pixel(&self, point: Complex64) -> [f64; 2] {
        let (position, sides) = (
            self.scene.grid.position(point),
            [self.view().width(), self.view().height()],
        );
        [0, 1].map(|axis| {
            position[axis]
                .round()
                .max(0.0)
                .min(f64::from(sides[axis] - 1))
        })
    }

    /// Follows one pixel through the formula.
    pub fn trace(&self, column: u32, row: u32) -> Result<Trace, Error> {
        let (width, height) = (self.view().width(), self.view().height());
        if column >= width || row >= height {
            return Err(Error::Invalid(format!(
                "pixel {column},{row} is outside the picture of {width}x{height} pixels"
            )));
        }
        let program = self.build(&self.slots(), Reporting::Trace)?;
        let mut engine = self.engine(&program);
        let max_rows = MAX_ROWS.min(MAX_VALUES / self.variables().len());
        let (mut rows, mut states, mut after_loop, mut ending, mut first_nan) =
            (0u64, Vec::new(), Vec::new(), None, None);
        let (mut paints, mut deciding) = (std::collections::VecDeque::new(), None);
        engine.run(
            Pixels::List(&[[column, row]]),
            [0.0; 2],
            &mut |site, _, values| {
                let complete = rows.saturating_sub(1);
                match program.sites()[site] {
                    Site::Iteration => {
                        states.extend(
                            (states.len() < max_rows).then(|| self.split(values.iter().copied())),
                        );
                        rows += 1;
                    }
                    Site::End => {
                        (ending, after_loop) = (
                            Some((values[0] as usize, complete)),
                            self.split(values[1..].iter().copied()),
                        )
                    }
                    Site::FirstNan(span) => first_nan = Some((span, complete)),
                    Site::Paint(span) => {
                        paints.push_back((
                            span,
                            complete,
                            [values[0], values[1], values[2]],
                            values[3] > 0.0,
                        ));
                        if paints.len() > MAX_ROWS {
                            deciding = paints.pop_front().filter(|paint| paint.3).or(deciding);
                        }
                    }
                    _ => {}
                }
                Ok(())
            },
        )?;

        let point = match program.deep() {
            Some(_) => Grid::deep_point(self.viewport(), column.into(), row.into()),
            None => self.scene.grid.point(column.into(), row.into()),
        };
        let exact_point = match program.deep() {
            Some(_) => self.viewport().point(column.into(), row.into())?,
            None => [point.re.try_into()?, point.im.try_into()?],
        };
        let sample = self.sample(point, |index| engine.output(index).get(0));
        let ending = ending.and_then(|(site, iterations)| match program.sites()[site] {
            Site::Overrun(span) => Some((Ending::Budget, self.event(span, iterations))),
            Site::Break(span, BreakCause::Statement) => {
                Some((Ending::Break, self.event(span, iterations)))
            }
            Site::Break(span, BreakCause::Condition) => {
                Some((Ending::Condition, self.event(span, iterations)))
            }
            _ => None,
        });
        let deciding = deciding.filter(|_| !paints.iter().any(|paint| paint.3));
        let mut places = rustc_hash::FxHashMap::default();
        let colorings =
            deciding
                .into_iter()
                .chain(paints)
                .map(|(span, iterations, levels, is_accepted)| {
                    let place: &Event = places.entry(span).or_insert_with(|| self.event(span, 0));
                    Coloring {
                        event: Event {
                            passes: iterations,
                            ..place.clone()
                        },
                        levels,
                        is_accepted,
                    }
                });
        let (colorings, first_nan) = (
            colorings.collect(),
            first_nan.map(|(span, iterations)| self.event(span, iterations)),
        );
        Ok(Trace {
            pixel: [column, row],
            exact_point,
            color: self.pixel_color(column, row)?,
            sample,
            passes: states,
            after_loop,
            ending,
            first_nan,
            colorings,
        })
    }

    fn pixel_color(&self, column: u32, row: u32) -> Result<[u8; 3], Error> {
        let mut color = [0; 3];
        let mut tile = Tile {
            pixels: Pixels::Area(Area::new(column, row, 1, 1)),
            rows: vec![&mut color[..]],
        };
        self.worker(&self.program).color::<u8, 3>(&mut tile)?;
        Ok(color)
    }

    fn slots(&self) -> Vec<Slot> {
        self.variables()
            .iter()
            .flat_map(|(_, slot)| slot.parts(&self.formula().0.instance.program.slots))
            .collect()
    }

    fn sample(&self, point: Complex64, output: impl Fn(usize) -> f64) -> Sample {
        let values = self.split((output::VARIABLES..).map(&output));
        let variables = self
            .variables()
            .iter()
            .map(|(name, _)| name.clone())
            .zip(values)
            .collect();
        Sample {
            point,
            color: output::COLOR.map(|index| u8::of(output(index))),
            variables,
        }
    }

    /// Returns the variables' values, from their parts.
    fn split(&self, mut parts: impl Iterator<Item = f64>) -> Vec<Value> {
        let mut part = || parts.next().unwrap_or_default();
        let value = |&(_, slot): &(_, _)| match self.kind(slot) {
            Type::Complex => Value::Complex(Complex64::new(part(), part())),
            Type::Triple => Value::Triple([part(), part(), part()]),
            _ => Value::Real(part()),
        };
        self.variables().iter().map(value).collect()
    }

    fn event(&self, span: Span, iterations: u64) -> Event {
        const LONGEST_TEXT: usize = 200;
        let sources = &self.formula().0.sources;
        let place = sources.locate(warning(span, ""));
        let range = (span.start as usize == place.range().start).then(|| place.range());
        Event {
            passes: iterations,
            line: place.line(),
            column: place.column(),
            source: range.is_none().then(|| place.source().name().into()),
            range,
            text: sources.text(span).chars().take(LONGEST_TEXT).collect(),
        }
    }
}
