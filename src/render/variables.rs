//! Finds the formula's variables by name, and reads their final values at the view's pixels.

use num_complex::Complex64;

use super::{renderer::Renderer, sampling::Sampling};
use crate::{
    check::tree::Slot,
    diagnostic::{Error, did_you_mean},
    formula::Value,
    ir::Reporting,
    syntax::ast::bare,
    types::{LayerId, Type},
    view::Area,
};

impl Renderer<'_> {
    /// Returns the final value of a variable, like `z` or `$count`, for each pixel of an area, row by row. Of a triple, it
    /// takes one part, like `@color[0]`. A layer's variable is like `sky::$height`.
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
        let (layer, slot) = self.number_slot(variable)?;
        self.check_memory(area, size_of::<Complex64>())?;
        let mut values = vec![Complex64::ZERO; area.pixels() as usize];
        self.fill_records(
            layer,
            &[slot],
            area,
            bytemuck::cast_slice_mut(&mut values),
            2,
        )?;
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
        let (layer, slots) = self.slots(variables)?;
        self.fill_records(layer, &slots, area, numbers, self.reals_in(&slots))
    }

    /// Gives each pixel `record_length` numbers: the parts of these slots of a layer, and then zeros.
    fn fill_records(
        &self,
        layer: LayerId,
        slots: &[Slot],
        area: Area,
        numbers: &mut [f64],
        record_length: usize,
    ) -> Result<(), Error> {
        let outputs = self.parts_of(slots);
        let program = self.build_measured(&|scene| {
            scene.build(layer, &outputs, Reporting::Nothing, &self.options.stop)
        })?;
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
        let (layer, slots) = self.slots(variables)?;
        self.scene.primitives(layer, &slots, &self.options.stop)
    }

    /// Returns the name and the slot of `$count`, and then of each of the drawn layer's own variables.
    pub(super) fn variables(&self) -> &[(String, Slot)] {
        &self.scene.checked().layer(self.layer).variables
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

    /// Works like [`slots`](Self::slots), for one variable that a complex number can hold.
    pub(super) fn number_slot(&self, variable: &str) -> Result<(LayerId, Slot), Error> {
        let (layer, slots) = self.slots(&[variable])?;
        if !self.kind(slots[0]).is_number() {
            return Err(Error::Invalid(format!(
                "`{variable}` is a triple; ask for one part, like `{variable}[0]`"
            )));
        }
        Ok((layer, slots[0]))
    }

    /// Returns the layer that has to run for these variables, and the slots that they have there.
    ///
    /// That is the last one that they belong to, so that no more runs than is needed.
    fn slots(&self, variables: &[&str]) -> Result<(LayerId, Vec<Slot>), Error> {
        let mut owned = Vec::new();
        for &variable in variables {
            let (owner, own_name) = match variable.split_once("::") {
                Some((layer, own_name)) => (self.formula().layer_named(layer)?, own_name),
                None => (self.layer, variable),
            };
            owned.push((owner, own_name));
        }
        let Some(last) = owned.iter().map(|(owner, _)| *owner).max() else {
            return Err(Error::Invalid("at least one variable must be named".into()));
        };

        let checked = self.scene.checked();
        let readable = checked.readable_in(last);
        let mut slots = Vec::new();
        for (owner, own_name) in owned {
            let name = match &checked.layer(owner).name {
                Some(layer) if owner != last => format!("{layer}::{own_name}"),
                _ => own_name.into(),
            };
            let found = readable.iter().find(|(known, _)| *known == name);
            let (_, slot) = found.ok_or_else(|| self.unknown_variable(owner, own_name))?;
            slots.push(*slot);
        }
        Ok((last, slots))
    }

    fn unknown_variable(&self, layer: LayerId, variable: &str) -> Error {
        let checked = self.scene.checked();
        let owner = match &checked.layer(layer).name {
            Some(name) => format!("the layer `{name}`"),
            None => "the formula".into(),
        };
        let whole = variable.split('[').next().unwrap_or(variable);
        let mut arrays = checked.layer(layer).arrays.iter();
        if let Some(array) = arrays.find(|array| *array == whole || bare(array) == whole) {
            return Error::Invalid(format!(
                "`{array}` is an array; have {owner} copy an element into a variable, and ask for that"
            ));
        }

        let readable = checked.readable_in(layer);
        let known = || readable.iter().map(|(name, _)| name.as_str());
        let is_of_earlier_layer = |name: &&str| {
            name.split_once("::")
                .is_some_and(|(_, own)| bare(own) == bare(variable))
        };
        let guess = match known().find(is_of_earlier_layer) {
            Some(name) => Some(format!("did you mean `{name}`?")),
            None => did_you_mean(variable, known()),
        };
        let guess = guess.map(|guess| format!("; {guess}")).unwrap_or_default();
        Error::Invalid(format!("{owner} has no variable `{variable}`{guess}"))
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
