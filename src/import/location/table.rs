//! Typed access to a TOML file, with errors that name the key.

use toml::de::{DeTable, DeValue};

use crate::view::Decimal;

/// Parses a file. Its numbers stay text, and so keep all their digits.
pub fn parse(text: &str) -> Result<DeTable<'_>, String> {
    let file = DeTable::parse(text).map_err(|cause| {
        let before = &text.as_bytes()[..cause.span().map_or(0, |span| span.start)];
        let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
        format!("line {line} is not TOML: {}", cause.message())
    })?;
    Ok(file.into_inner())
}

/// One table of a file. A table that the file lacks reads as an empty one.
pub struct Table<'a> {
    /// What messages put before a key: `bailout.`, or nothing at the top level.
    prefix: String,
    entries: Option<&'a DeTable<'a>>,
}

impl<'a> Table<'a> {
    pub fn top(file: &'a DeTable<'a>) -> Self {
        Self {
            prefix: String::new(),
            entries: Some(file),
        }
    }

    pub fn has(&self, key: &str) -> bool {
        self.value(key).is_some()
    }

    pub fn table(&self, key: &str) -> Result<Self, String> {
        Ok(self.child(key, self.get(key, "a table", DeValue::as_table)?))
    }

    /// Returns the tables that stand under `[[key]]`.
    pub fn tables(&self, key: &str) -> Result<Option<Vec<Self>>, String> {
        let kind = format!("a list of tables, each under `[[{key}]]`");
        self.get(key, &kind, |value| {
            let items = value.as_array()?.iter();
            items
                .map(|item| Some(self.child(key, Some(item.get_ref().as_table()?))))
                .collect()
        })
    }

    pub fn text(&self, key: &str) -> Result<Option<&'a str>, String> {
        self.get(key, "a string", DeValue::as_str)
    }

    pub fn decimal(&self, key: &str) -> Result<Option<Decimal>, String> {
        self.get(key, "a number", decimal)
    }

    pub fn number(&self, key: &str, default: f64) -> Result<f64, String> {
        Ok(self.decimal(key)?.map_or(default, |number| number.to_f64()))
    }

    /// Reads a whole number from 1 up.
    pub fn count<T: TryFrom<u64>>(&self, key: &str, default: T) -> Result<T, String> {
        let count = self.get(key, "a whole number that it can have", |value| {
            let number = decimal(value)?.to_f64();
            let is_count = number >= 1.0 && number.fract() == 0.0;
            T::try_from(is_count.then_some(number as u64)?).ok()
        })?;
        Ok(count.unwrap_or(default))
    }

    /// Reads a switch, which is off unless it is given.
    pub fn switch(&self, key: &str) -> Result<bool, String> {
        let value = self.get(key, "true or false", DeValue::as_bool)?;
        Ok(value.unwrap_or(false))
    }

    /// Returns the full name of each key that is not `known`. A switch that is off does nothing, and is left out.
    pub fn unknown_keys(&self, known: &[&str]) -> Vec<String> {
        let entries = self.entries.into_iter().flatten();
        entries
            .filter(|(_, value)| value.get_ref().as_bool() != Some(false))
            .map(|(key, _)| key.get_ref().as_ref())
            .filter(|key| !known.contains(key))
            .map(|key| format!("{}{key}", self.prefix))
            .collect()
    }

    fn child(&self, key: &str, entries: Option<&'a DeTable<'a>>) -> Self {
        Self {
            prefix: format!("{}{key}.", self.prefix),
            entries,
        }
    }

    fn value(&self, key: &str) -> Option<&'a DeValue<'a>> {
        Some(self.entries?.get(key)?.get_ref())
    }

    /// Reads a key by `convert`, which gives `None` for a value that is not of the `kind` that it takes.
    fn get<T>(
        &self,
        key: &str,
        kind: &str,
        convert: impl Fn(&'a DeValue<'a>) -> Option<T>,
    ) -> Result<Option<T>, String> {
        let wrong = || format!("`{}{key}` is not {kind}", self.prefix);
        let value = self.value(key);
        value
            .map(|value| convert(value).ok_or_else(wrong))
            .transpose()
    }
}

/// Returns a value as a number. A long one is written as a string, which may run over several lines.
fn decimal(value: &DeValue) -> Option<Decimal> {
    let digits: String = match value {
        DeValue::String(digits) => digits.split_whitespace().collect(),
        DeValue::Float(float) => float.as_str().into(),
        DeValue::Integer(integer) => i128::from_str_radix(integer.as_str(), integer.radix())
            .ok()?
            .to_string(),
        _ => return None,
    };
    digits.parse().ok()
}
