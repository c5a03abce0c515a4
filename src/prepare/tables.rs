//! Makes the tables that builtins ask for while a function is being optimised.

use std::sync::Arc;

use num_complex::Complex64;

use super::{
    driver::{Driver, Instance},
    expw,
    ramps::ramp_of,
    roots,
};
use crate::{
    builtins::{Blend, Refusal, TableRequest},
    bytecode,
    check::color_table::{ColorTable, Entry},
    color::ramp::Ramp,
    diagnostic::{Error, Failure},
    ir::{self, Constant, Reporting, graph::Graph},
    routine::{Region, Table},
    vm::{Executable, Machine, PixelArrays},
};

impl ir::Tables for Driver<'_> {
    fn table(&self, request: TableRequest) -> Result<Arc<Table>, Refusal> {
        if let Some(table) = self.cache.get(&request) {
            return Ok(table);
        }
        let table = self.make(&request)?;
        // A list is as quick to make as to look up.
        if !matches!(request, TableRequest::List(_)) {
            self.cache.insert(request, table.clone());
        }
        Ok(table)
    }

    fn blend(&self, gradient: Option<usize>) -> Result<Blend, Refusal> {
        let colors = self.colors(gradient);
        Ok(match colors.sole_stops() {
            Some(index) => Blend::Stops(self.ramp(index)?),
            None => Blend::Entries {
                is_cyclic: colors.is_cyclic,
            },
        })
    }

    fn run_once(
        &self,
        graph: &Graph,
        regions: &[Option<Region>],
    ) -> Result<Vec<Arc<Table>>, Error> {
        let code = bytecode::generate(graph, &self.instance.limits)?;
        if let Some(tables) = self.cache.results_of(&code) {
            return Ok(tables);
        }
        let executable = Executable::new(&code, self.level);
        let mut machine = Machine::new(&executable);
        let mut arrays = PixelArrays::new(1);
        machine.run_with_arrays(&mut arrays, 1, self.stop, &mut |_, _, _| Ok(()))?;

        let table_of = |(index, region): (usize, &Option<Region>)| match *region {
            Some(region) => Table::of_reals(arrays.elements_of_first(region)),
            None => Table::of_reals([machine.output(index).get(0)]),
        };
        let tables: Vec<_> = regions.iter().enumerate().map(table_of).collect();
        self.cache.insert_results(code, tables.clone());
        Ok(tables)
    }
}

fn refusal(reason: impl Into<String>) -> Refusal {
    reason.into().into()
}

impl Driver<'_> {
    fn make(&self, request: &TableRequest) -> Result<Arc<Table>, Refusal> {
        match *request {
            TableRequest::List(ref entries) => self.list(entries),
            TableRequest::Colors => self.color_table(),
            TableRequest::Gradient(gradient) => self.gradient_table(gradient),
            TableRequest::Roots { function, corners } => {
                // The roots are the same for all pixels, so the function may not read the view.
                let driver = Driver {
                    mapping: None,
                    pixel_axes: None,
                    ..*self
                };
                let results = &self.instance.program.functions[function].results;
                let runnable = driver.build(function, results, Reporting::Nothing)?;
                self.list(&roots::find(
                    &runnable,
                    corners,
                    &self.instance.limits,
                    self.stop,
                )?)
            }
            TableRequest::ExpWBounds(y) => Ok(Table::list(expw::bounds(y)?)),
            TableRequest::ExpW(y) => self.expw_shares(y),
            // Once a `scatter` has run, these are in the cache.
            TableRequest::Bins | TableRequest::Hits | TableRequest::HitStatistics => Err(refusal(
                "nothing has been plotted yet where this is worked out",
            )),
        }
    }

    fn list(&self, entries: &[Complex64]) -> Result<Arc<Table>, Refusal> {
        let limit = self.instance.limits.list_entries;
        if entries.len() > limit {
            return Err(refusal(format!(
                "this list passes the limit of {limit} entries"
            )));
        }
        Ok(Table::list(entries.iter().copied()))
    }

    /// Returns the ramp of the `stops` with this index.
    pub fn ramp(&self, index: usize) -> Result<Arc<Ramp>, Failure> {
        let Instance { program, ramps, .. } = self.instance;
        let stops = &program.stops[index];
        ramps.get_or_make(index, program.functions[stops.values].span, &|| {
            // The colours are the same in any view, so they may not read it.
            let driver = Driver {
                mapping: None,
                ..*self
            };
            let real = |constant: &Constant| match constant {
                Constant::Real(x) => *x,
                _ => unreachable!("the checker has made them real values"),
            };
            let values: Vec<_> = driver.evaluate(stops.values)?.iter().map(real).collect();
            Ok(ramp_of(stops, &values)?)
        })
    }

    /// Returns the named gradient with this index, or else the colour table.
    fn colors(&self, gradient: Option<usize>) -> &ColorTable {
        let program = &self.instance.program;
        gradient.map_or(&program.colors, |index| &program.gradients[index].1)
    }

    /// Returns the levels of each of its entries, or `None` for an undefined one.
    pub fn levels(&self, gradient: Option<usize>) -> Result<Vec<Option<[f64; 3]>>, Failure> {
        let levels = |entry: Entry| match entry {
            Entry::Levels(levels) => Ok(levels.map(f64::from)),
            Entry::OfStops { stops, index } => self
                .ramp(stops as usize)
                .map(|ramp| ramp.entry(index.into())),
        };
        let entries = self.colors(gradient).entries.iter();
        entries.map(|entry| entry.map(levels).transpose()).collect()
    }

    /// Returns a row for each entry of the colour table: red, green, blue, and whether it is defined.
    fn color_table(&self) -> Result<Arc<Table>, Refusal> {
        const UNDEFINED: [f64; 4] = [0.0; 4];
        let row_of = |entry: Option<[f64; 3]>| match entry {
            Some([red, green, blue]) => [red, green, blue, 1.0],
            None => UNDEFINED,
        };
        Ok(Table::new(
            self.levels(None)?.into_iter().map(row_of),
            UNDEFINED,
        ))
    }

    /// Answers [`TableRequest::Gradient`].
    fn gradient_table(&self, gradient: Option<usize>) -> Result<Arc<Table>, Refusal> {
        let mut rows: Vec<_> = self.levels(gradient)?.into_iter().flatten().collect();
        // A named gradient is never empty.
        if rows.is_empty() {
            return Err(refusal(
                "`set_gradient` and `gradient` need a colour table: add a `colors` section, or give a palette",
            ));
        }
        if self.colors(gradient).is_cyclic {
            rows.push(rows[0]);
        }
        Ok(Table::new(rows, [0.0; 3]))
    }

    /// Returns a row for each pixel, with its share of Exp(y).
    fn expw_shares(&self, y: Complex64) -> Result<Arc<Table>, Refusal> {
        /// A share is a double, and is held twice while its table is made.
        const BYTES_PER_PIXEL: usize = 16;
        let mapping = self
            .mapping
            .ok_or_else(|| refusal("`expw` needs a pixel"))?;

        // A formula may call it with several values of y, and those pictures count too.
        let pixels = mapping.width * mapping.height + self.cache.numbers() as f64;
        let limit = self.instance.limits.image_bytes / BYTES_PER_PIXEL;
        if pixels > limit as f64 {
            return Err(refusal(format!(
                "`expw` holds whole pictures in memory, and passes the limit of {limit} pixels"
            )));
        }
        let shares = expw::shares(y, mapping, self.turn, self.stop)?;
        Ok(Table::new(shares.into_iter().map(|share| [share]), [0.0]))
    }
}
