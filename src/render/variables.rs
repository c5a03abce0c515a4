//! Finds the formula's variables by name, and reads their final values at the view's pixels.

use num_complex::Complex64;

use super::{renderer::Renderer, sampling::Sampling};
use crate::{
    check::tree::Slot,
    diagnostic::{Error, did_you_mean},
    formula::Value,
    ir::Reporting,
    syntax::ast::bare,
    types::Type,
    view::Area,
};

impl Renderer<'_> {
    /// Returns the final value of a variable, like `z` or `$count`, for each pixel of an area, row by row. Of a triple, it
    /// takes one part, like `@color[0]`.
    ///
    /// ```
    /// let text = "fractal { mapping { (0, 0, 2, 1) => (3, 1) } formula { $twice = 2 * real(current); } }";
    /// let renderer = frac::Formula::compile(text)?.renderer(Default::default())?;
    /// let values = renderer.values("$twice", renderer.view().area())?;
    /// assert_eq!(values.iter().map(|value| value.re).collect::<Vec<_>>(), [0.0, 2.0, 4.0]);
    /// # Ok::<(), frac::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`render`](Self::render), and [`Error::Invalid`] if the area is not inside the picture, or the variable
    /// is unknown or a whole triple.
    pub fn values(&self, variable: &str, area: Area) -> Result<Vec<Complex64>, Error> {
        let slot = self.number_slot(variable)?;
        self.check_memory(area, size_of::<Complex64>())?;
        let mut values = vec![Complex64::ZERO; area.pixels() as usize];
        self.fill_records(&[slot], area, bytemuck::cast_slice_mut(&mut values), 2)?;
        Ok(values)
    }

    /// Writes a variable's [`values`](Self::values) into a buffer: one number for each pixel if it is real, two if it is
    /// complex, and three for a triple.
    ///
    /// # Errors
    ///
    /// Those of [`render_into`](Self::render_into), and [`Error::Invalid`] if the variable is unknown.
    pub fn values_into(
        &self,
        variable: &str,
        area: Area,
        numbers: &mut [f64],
    ) -> Result<(), Error> {
        self.records_into(&[variable], area, numbers)
    }

    /// Reads several variables in one run. Each pixel gets a record: the numbers of the first variable, as
    /// [`values_into`](Self::values_into) gives them, then those of the second, and so on.
    ///
    /// ```
    /// let text = "fractal { mapping { (0, 0, 2, 1) => (2, 1) } formula { z = current; $x = 7; } }";
    /// let renderer = frac::Formula::compile(text)?.renderer(Default::default())?;
    /// let mut numbers = [0.0; 6];
    /// renderer.records_into(&["$x", "z"], renderer.view().area(), &mut numbers)?;
    /// assert_eq!(numbers, [7.0, 0.0, 1.0, 7.0, 2.0, 1.0]);
    /// # Ok::<(), frac::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`values_into`](Self::values_into), and [`Error::Invalid`] if no variable is named.
    pub fn records_into(
        &self,
        variables: &[&str],
        area: Area,
        numbers: &mut [f64],
    ) -> Result<(), Error> {
        if variables.is_empty() {
            return Err(Error::Invalid("at least one variable must be named".into()));
        }
        let slots = variables.iter().map(|variable| self.slot(variable));
        let slots: Vec<_> = slots.collect::<Result<_, _>>()?;
        self.fill_records(&slots, area, numbers, self.reals_in(&slots))
    }

    /// Gives each pixel `record_length` numbers: the parts of these slots, and then zeros.
    fn fill_records(
        &self,
        slots: &[Slot],
        area: Area,
        numbers: &mut [f64],
        record_length: usize,
    ) -> Result<(), Error> {
        let program = self.build(&self.parts_of(slots), Reporting::Nothing)?;
        self.note_warnings_of(&program);
        let reals = self.reals_in(slots);
        self.each_tile(
            &program,
            area,
            numbers,
            record_length,
            Sampling::SINGLE,
            &|worker, tile| worker.values(tile, record_length, reals),
        )
    }

    /// Returns the formula as big floats run it, with these variables as its own outputs.
    #[cfg(test)]
    pub(crate) fn primitives(&self, variables: &[&str]) -> Result<crate::deep::Primitives, Error> {
        let slots = variables.iter().map(|variable| self.slot(variable));
        let slots: Vec<_> = slots.collect::<Result<_, _>>()?;
        self.scene.primitives(&slots, &self.options.stop)
    }

    /// Returns the name and the slot of `$count`, and then of each of the formula's own variables.
    pub(super) fn variables(&self) -> &[(String, Slot)] {
        &self.scene.checked().variables
    }

    /// Returns the outputs that a program needs to give all the [`variables`](Self::variables).
    pub(super) fn variable_slots(&self) -> Vec<Slot> {
        let slots: Vec<_> = self.variables().iter().map(|(_, slot)| *slot).collect();
        self.parts_of(&slots)
    }

    /// Puts the values of all the [`variables`](Self::variables) together from their reals.
    pub(super) fn variable_values(&self, mut reals: impl Iterator<Item = f64>) -> Vec<Value> {
        let mut next = || reals.next().unwrap_or_default();
        let value_of = |(_, slot): &(String, Slot)| match self.kind(*slot) {
            Type::Complex => Value::Complex(Complex64::new(next(), next())),
            Type::Triple => Value::Triple([next(), next(), next()]),
            _ => Value::Real(next()),
        };
        self.variables().iter().map(value_of).collect()
    }

    /// Returns the slot of a variable that a complex number can hold.
    pub(super) fn number_slot(&self, variable: &str) -> Result<Slot, Error> {
        let slot = self.slot(variable)?;
        if !self.kind(slot).is_number() {
            return Err(Error::Invalid(format!(
                "`{variable}` is a triple; ask for one part, like `{variable}[0]`"
            )));
        }
        Ok(slot)
    }

    fn slot(&self, variable: &str) -> Result<Slot, Error> {
        let known = || self.formula().slots();
        if let Some((_, slot)) = known().find(|(name, _)| *name == variable) {
            return Ok(slot);
        }
        let whole = variable.split('[').next().unwrap_or(variable);
        let mut arrays = self.scene.checked().arrays.iter();
        if let Some(array) = arrays.find(|array| *array == whole || bare(array) == whole) {
            return Err(Error::Invalid(format!(
                "`{array}` is an array; have the formula copy an element into a variable, and ask for that"
            )));
        }
        let guess = did_you_mean(variable, known().map(|(name, _)| name));
        let guess = guess.map(|guess| format!("; {guess}")).unwrap_or_default();
        Err(Error::Invalid(format!(
            "the formula has no variable `{variable}`{guess}"
        )))
    }

    pub(super) fn kind(&self, slot: Slot) -> Type {
        self.scene.checked().slots[slot.index()].kind
    }

    fn reals_in(&self, slots: &[Slot]) -> usize {
        slots.iter().map(|&slot| self.kind(slot).reals()).sum()
    }

    /// Replaces each triple by the three slots that hold it.
    fn parts_of(&self, slots: &[Slot]) -> Vec<Slot> {
        let all_slots = &self.scene.checked().slots;
        slots
            .iter()
            .flat_map(|slot| slot.parts(all_slots))
            .collect()
    }
}
