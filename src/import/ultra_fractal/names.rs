//! Chooses the names of a translation. Each of Ultra Fractal's entries has names of its own, and a formula of frac's has
//! one set for all.

use rustc_hash::FxHashSet;

/// frac's keywords, and the names that every translation uses in its own way.
const RESERVED: [&str; 35] = [
    "if",
    "elseif",
    "elif",
    "else",
    "for",
    "while",
    "switch",
    "case",
    "default",
    "break",
    "continue",
    "null",
    "true",
    "false",
    "return",
    "count",
    "current",
    "current_column",
    "current_row",
    "mapping_x_start",
    "mapping_x_end",
    "mapping_y_start",
    "mapping_y_end",
    "mapping_x_pixels",
    "mapping_y_pixels",
    "m_pi",
    "m_e",
    "z",
    "pixel",
    "paint",
    "paint_alpha",
    "paint_place",
    "is_masked",
    "merged",
    "merged_alpha",
];

/// frac's other predefined variables. A parameter may hide one, and a variable may not.
const PREDEFINED: [&str; 15] = [
    "depth",
    "sample",
    "frame",
    "time",
    "m_log2e",
    "m_log10e",
    "m_ln2",
    "m_ln10",
    "m_pi_2",
    "m_pi_4",
    "m_1_pi",
    "m_2_pi",
    "m_2_sqrtpi",
    "m_sqrt2",
    "m_sqrt1_2",
];

/// The names that are taken, without their `$` or `@`, and in lower case, since `--set` takes any case.
#[derive(Clone, Debug, Default)]
pub struct Names(FxHashSet<String>);

impl Names {
    fn has(&self, name: &str) -> bool {
        let name = name.to_ascii_lowercase();
        self.0.contains(&name) || RESERVED.contains(&&*name)
    }

    /// Takes a name for a parameter: `prefix` and `wanted`, or if that is taken, with `role` between them.
    pub fn parameter(&mut self, prefix: &str, role: &str, wanted: &str) -> String {
        self.take(prefix, role, wanted, &|_| false)
    }

    /// Takes a name for a variable in the same way, but none of the `parameters`.
    pub fn variable(
        &mut self,
        parameters: &Self,
        prefix: &str,
        role: &str,
        wanted: &str,
    ) -> String {
        let is_used = |name: &str| parameters.has(name) || PREDEFINED.contains(&name);
        self.take(prefix, role, wanted, &is_used)
    }

    fn take(
        &mut self,
        prefix: &str,
        role: &str,
        wanted: &str,
        is_used: &dyn Fn(&str) -> bool,
    ) -> String {
        let qualified = format!("{prefix}{role}_{wanted}");
        let numbered = (2..).map(|number| format!("{qualified}_{number}"));
        let is_free = |name: &String| {
            !name.starts_with(|c: char| c.is_ascii_digit()) && !self.has(name) && !is_used(name)
        };
        let mut candidates = [format!("{prefix}{wanted}"), qualified.clone()]
            .into_iter()
            .chain(numbered);
        let name = candidates.find(is_free).expect("the numbers have no end");
        self.0.insert(name.to_ascii_lowercase());
        name
    }
}
