//! A Fractint entry as a formula file of frac's own.

use super::recipe::Recipe;
use crate::{Error, Stop, Value, fractint};

impl Recipe {
    /// Returns the translation of a Fractint entry, with this recipe's framing and the values that it sets written in.
    pub fn convert(&self, stop: &Stop) -> Result<String, Error> {
        let name = self.source.name();
        let entry = self
            .entry
            .as_ref()
            .ok_or_else(|| Error::Usage(format!("{name} is in frac's own language already")))?;
        if let Some((function, _)) = self.assignments.iter().find(|(name, _)| name.contains('(')) {
            return Err(Error::Usage(format!(
                "`{function}` cannot be set here; edit it in the converted file"
            )));
        }
        let mut entry = entry.clone();
        if let Some(palette) = &self.palette {
            entry = entry.colored(palette.colors());
        }
        entry.viewport = self.viewport(&self.compile(stop)?)?;
        let formula = self.clone().translating(entry.clone()).compile(stop)?;
        let mut text = fractint::translate(&entry).0.text().to_string();
        for parameter in formula.parameters().iter().rev() {
            let set = self
                .assignments
                .iter()
                .any(|(name, _)| name.trim().trim_start_matches('$') == parameter.name());
            let value = match parameter.value() {
                Value::Real(x) if set => format!("{x:?}"),
                Value::Complex(z) if set => format!("[{:?}, {:?}]", z.re, z.im),
                _ => continue,
            };
            text.replace_range(parameter.default_range(), &value);
        }
        Ok(text)
    }
}
