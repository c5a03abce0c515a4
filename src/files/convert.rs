//! A Fractint entry or a location as a formula file of frac's own.

use super::recipe::Recipe;
use crate::{Error, Source, Stop, Value};

impl Recipe {
    /// Returns the translation of a Fractint entry or a location, with this recipe's framing and the values that it sets
    /// written in.
    pub fn convert(&self, stop: &Stop) -> Result<String, Error> {
        if let Some((function, _)) = self.assignments.iter().find(|(name, _)| name.contains('(')) {
            return Err(Error::Usage(format!(
                "`{function}` cannot be set here; edit it in the converted file"
            )));
        }
        let viewport = || self.viewport(&self.compile(stop)?);
        let translated = match (&self.entry, &self.place) {
            (None, None) => {
                return Err(Error::Usage(format!(
                    "{} is in frac's own language already",
                    self.source.name()
                )));
            }

            (Some(entry), _) => {
                let mut entry = entry.clone();
                if let Some(palette) = &self.palette {
                    entry = entry.colored(palette.colors());
                }
                entry.viewport = viewport()?;
                self.clone().translating(entry)
            }
            (_, Some(_)) if self.palette.is_some() => {
                return Err(Error::Usage(
                    "a palette cannot be written into a location; give it when you render".into(),
                ));
            }
            (_, Some(place)) => Self {
                source: Source::new(self.source.name(), &place.translate(&viewport()?)),
                ..self.clone()
            },
        };
        let (formula, mut text) = (
            translated.compile(stop)?,
            translated.source.text().to_string(),
        );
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
