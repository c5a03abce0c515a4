//! Makes the tables that builtins ask for while a function is being optimised.

use std::sync::Arc;

use num_complex::Complex64;

use super::{driver::Driver, expw, roots};
use crate::{
    builtins::{Refusal, TableRequest},
    ir::{self, Reporting},
    routine::Table,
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
}

fn refusal(reason: impl Into<String>) -> Refusal {
    reason.into().into()
}

fn levels(color: &[u8; 3]) -> [f64; 3] {
    color.map(f64::from)
}

impl Driver<'_> {
    fn make(&self, request: &TableRequest) -> Result<Arc<Table>, Refusal> {
        match *request {
            TableRequest::List(ref entries) => self.list(entries),
            TableRequest::Colors => Ok(self.color_table()),
            TableRequest::Gradient(None) => self.color_table_as_gradient(),
            TableRequest::Gradient(Some(index)) => {
                let (_, colors) = &self.instance.program.gradients[index];
                Ok(Table::new(colors.iter().map(levels), [0.0; 3]))
            }
            TableRequest::Roots { function, corners } => {
                // The roots are the same for all pixels, so the function may not read the view.
                let driver = Driver {
                    mapping: None,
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

    /// Returns a row for each entry of the colour table: red, green, blue, and whether it is defined.
    fn color_table(&self) -> Arc<Table> {
        const UNDEFINED: [f64; 4] = [0.0; 4];
        let row_of = |entry: &Option<[u8; 3]>| match entry.as_ref().map(levels) {
            Some([red, green, blue]) => [red, green, blue, 1.0],
            None => UNDEFINED,
        };
        Table::new(self.instance.program.colors.iter().map(row_of), UNDEFINED)
    }

    /// Returns the defined entries of the colour table.
    fn color_table_as_gradient(&self) -> Result<Arc<Table>, Refusal> {
        let colors = &self.instance.program.colors;
        if colors.iter().all(Option::is_none) {
            return Err(refusal(
                "`set_gradient` and `gradient` need a colour table: add a `colors` section, or give a palette",
            ));
        }
        Ok(Table::new(colors.iter().flatten().map(levels), [0.0; 3]))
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
