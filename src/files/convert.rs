//! Another program's entry or location as a formula file of frac's own.

use super::{
    context::Outcome,
    recipe::{Origin, Recipe},
};
use crate::{
    diagnostic::{Error, Source},
    formula::{Parameter, ParameterKind, Value},
    import::{Entry, fractint},
    limits::Stop,
};

impl Recipe {
    /// Returns the translation of an entry of Fractint's or Ultra Fractal's, or of a location, with this recipe's framing
    /// and the values that it sets written in.
    ///
    /// # Errors
    ///
    /// [`Error::Usage`] if the formula is no translation, or the recipe has something that cannot be written in: a
    /// function, or a palette for any but Fractint's. Also those of [`compile`](Self::compile) and
    /// [`viewport`](Self::viewport).
    pub fn convert(&self, stop: &Stop) -> Result<String, Error> {
        if let Some((function, _)) = self.assignments.iter().find(|(name, _)| name.contains('(')) {
            return Err(Error::Usage(format!(
                "`{function}` cannot be set here; edit it in the converted file"
            )));
        }
        let translated = self.translated_in_place(stop)?;
        let formula = translated.compile(stop)?;

        // The last default is replaced first, so that the ranges of the others stay right.
        let mut text = translated.source.text().to_string();
        for parameter in formula.parameters().iter().rev() {
            if let Some(value) = self.assigned_literal(parameter) {
                text.replace_range(parameter.default_range(), &value);
            }
        }
        Ok(text)
    }

    /// Translates the original again, with this recipe's view as the mapping, and its palette as the colours.
    fn translated_in_place(&self, stop: &Stop) -> Outcome<Self> {
        let name = self.source.name();
        let viewport = || self.viewport(&self.compile(stop)?);
        match &self.origin {
            Origin::Own => Err(Error::Usage(format!(
                "{name} is in frac's own language already"
            ))),
            Origin::Entry(Entry::Fractint(entry)) => {
                let mut entry = fractint::Entry::clone(entry);
                if let Some(palette) = &self.palette {
                    entry = entry.colored(palette.colors());
                }
                entry.viewport = viewport()?;
                Ok(self.clone().translating(entry.into()))
            }
            Origin::Entry(Entry::UltraFractal(_)) if self.palette.is_some() => Err(Error::Usage(
                "a palette cannot be written into a picture of Ultra Fractal's; give it when you render".into(),
            )),
            Origin::Entry(Entry::UltraFractal(picture)) => {
                Ok(self.clone().translating(picture.showing(viewport()?)?.into()))
            }
            Origin::Location(_) if self.palette.is_some() => Err(Error::Usage(
                "a palette cannot be written into a location; give it when you render".into(),
            )),
            Origin::Location(location) => Ok(Self {
                source: Source::new(name, &location.translate(&viewport()?)),
                ..self.clone()
            }),
        }
    }

    /// Writes a parameter's value, if this recipe sets it.
    fn assigned_literal(&self, parameter: &Parameter) -> Option<String> {
        let mut names = self
            .assignments
            .iter()
            .map(|(name, _)| name.trim().trim_start_matches(['$', '@']));
        if !names.any(|name| name == parameter.name()) {
            return None;
        }
        Some(match (parameter.kind(), parameter.value()) {
            (ParameterKind::Choice(_) | ParameterKind::Switch, _) => parameter.expression().into(),
            (_, Value::Real(x)) => format!("{x:?}"),
            (_, Value::Complex(z)) => format!("[{:?}, {:?}]", z.re, z.im),
            _ => parameter.expression().into(),
        })
    }
}
