//! A formula's variables: what they are called in the translation, and which of them need a first value.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::Fragment;
use crate::{
    diagnostic::{Problem, warning},
    import::fractint::read::formula::{Block, Expr, FractintFormula, Name, Statement},
    syntax::is_reserved,
};

/// The variables that `params=` sets, two numbers each. They become the translation's parameters.
pub const PARAMETERS: [&str; 5] = ["p1", "p2", "p3", "p4", "p5"];
/// The variable that every call of `sqr` sets to its argument's x² + y².
pub const LAST_SQUARE: &str = "lastsqr";
/// The variable that has a new random value in each iteration.
pub const RANDOM: &str = "rand";

/// The first value of one of Fractint's predefined variables.
pub struct Predefined {
    pub value: Fragment,
    /// Whether the value is short enough to stand in the variable's place, if that is never assigned.
    pub is_inline: bool,
}

/// A variable that the formula mentions.
struct Variable {
    /// How it is first spelt.
    spelling: String,
    /// Whether it is assigned anywhere.
    is_assigned: bool,
}

/// What is known of a formula's variables, at the place that the translation has reached.
///
/// Fractint's variables need no declaration and start at 0, while frac's must be set before they are read. So the writer
/// reports each read and assignment, in the order of the text, and this collects the first values that have to be
/// written. Letter case does not count, so a variable goes by its *key*: its name in lower case.
#[derive(Default)]
pub struct Variables {
    pub predefined: FxHashMap<&'static str, Predefined>,
    mentioned: FxHashMap<String, Variable>,
    /// Those that have been assigned earlier in the text.
    written: FxHashSet<String>,
    /// Those that have been assigned on every way to here.
    pub certain: FxHashSet<String>,
    /// The values to assign before the formula's own statements, by the names that the translation uses.
    pub first_values: BTreeMap<String, String>,
    /// The first read that, in Fractint, may see what the last pixel left.
    pub warning: Option<Problem>,
}

impl Variables {
    pub fn new(formula: &FractintFormula) -> Self {
        let mut this = Self::default();
        this.mention_in_block(&formula.start);
        this.mention_in_block(&formula.iteration);
        this
    }

    fn mention(&mut self, name: &Name) -> &mut Variable {
        self.mentioned
            .entry(name.text.to_ascii_lowercase())
            .or_insert_with(|| Variable {
                spelling: name.text.clone(),
                is_assigned: false,
            })
    }

    fn mention_in_block(&mut self, block: &Block) {
        for placed in block {
            match &placed.statement {
                Statement::Assignment(names, value) => {
                    for name in names {
                        self.mention(name).is_assigned = true;
                    }
                    self.mention_in(value);
                }
                Statement::Branch(arms, otherwise) => {
                    for (condition, block) in arms {
                        self.mention_in(condition);
                        self.mention_in_block(block);
                    }
                    self.mention_in_block(otherwise);
                }
            }
        }
    }

    fn mention_in(&mut self, expr: &Expr) {
        match expr {
            Expr::Number(_) | Expr::Pair(..) => {}
            Expr::Variable(name) => {
                self.mention(name);
            }
            Expr::Call(_, inner) | Expr::Modulus(inner) | Expr::Negation(inner) => {
                self.mention_in(inner)
            }
            Expr::Chain(first, rest) => {
                self.mention_in(first);
                for (_, operand) in rest {
                    self.mention_in(operand);
                }
            }
        }
    }

    pub fn is_mentioned(&self, key: &str) -> bool {
        self.mentioned.contains_key(key)
    }

    /// Returns a name that the formula does not use.
    pub fn fresh(&self, wanted: &str) -> String {
        let mut name = wanted.to_string();
        while self.is_mentioned(&name.to_ascii_lowercase()) {
            name.push('_');
        }
        name
    }

    /// Returns a variable's name in the translation: the author's own spelling, unless frac's language has taken that.
    pub fn spelling(&self, key: &str) -> String {
        // Other parts of the translation write these in lower case.
        if PARAMETERS.contains(&key) || key == "z" {
            return key.into();
        }
        match self.mentioned.get(key) {
            Some(Variable { spelling, .. }) if is_reserved(spelling) || spelling == "current" => {
                self.fresh(spelling)
            }
            Some(Variable { spelling, .. }) => spelling.clone(),
            None => key.into(),
        }
    }

    /// Notes a read, and returns what to write for it. `place` is the name in the formula, unless the translation added the read.
    pub fn read(&mut self, key: &str, place: Option<&Name>) -> Fragment {
        let name = self.spelling(key);
        if PARAMETERS.contains(&key) || self.certain.contains(key) {
            return Fragment::variable(name);
        }

        let is_assigned = self
            .mentioned
            .get(key)
            .is_some_and(|variable| variable.is_assigned);
        if let Some(Predefined { value, is_inline }) = self.predefined.get(key) {
            if *is_inline && !is_assigned {
                return value.clone();
            }
            self.first_values.insert(name.clone(), value.text.clone());
            return Fragment::variable(name);
        }

        // One that is never assigned is 0 in Fractint too.
        if is_assigned
            && self.warning.is_none()
            && let Some(place) = place
        {
            let message = format!(
                "`{}` may be read before it is set, so Fractint's picture may differ",
                place.text
            );
            let hint = "there it has the value that the last pixel left; here it starts at 0";
            self.warning = Some(warning(place.span, message).hint(hint));
        }
        // In frac, one that is assigned earlier in the text starts at 0 anyway.
        if !self.written.contains(key) {
            self.first_values.insert(name.clone(), "0".into());
        }
        Fragment::variable(name)
    }

    /// Notes an assignment, and returns the name to write.
    pub fn assign(&mut self, key: &str) -> String {
        self.written.insert(key.into());
        self.certain.insert(key.into());
        self.spelling(key)
    }
}
