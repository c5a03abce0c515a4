//! A formula's variables: what they are called in the translation, and which of them need a first value.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::Fragment;
use crate::{
    diagnostic::{Problem, warning},
    import::fractint::read::formula::{Block, Expr, FractintFormula, Name, Statement},
    syntax::is_reserved,
};

pub const PARAMETERS: [&str; 5] = ["p1", "p2", "p3", "p4", "p5"];
pub const LAST_SQUARE: &str = "lastsqr";
pub const RANDOM: &str = "rand";

pub struct Variables {
    /// `predefined` holds the first value of each predefined one, and whether that can be written in its place.
    pub predefined: FxHashMap<&'static str, (Fragment, bool)>,
    /// This holds the variables by their names in lower case: how each was first spelt, and whether it is ever assigned.
    all: FxHashMap<String, (String, bool)>,
    /// These variables have been assigned earlier in the text, and on every way here.
    written: FxHashSet<String>,
    pub certain: FxHashSet<String>,
    /// This is what has to come before the formula's own statements, sorted by name.
    pub first_values: BTreeMap<String, String>,
    pub warning: Option<Problem>,
}

fn visit(expr: &Expr, found: &mut dyn FnMut(&Name, bool)) {
    match expr {
        Expr::Number(_) | Expr::Pair(..) => {}
        Expr::Variable(name) => found(name, false),
        Expr::Call(_, inner) | Expr::Modulus(inner) | Expr::Negation(inner) => visit(inner, found),
        Expr::Chain(first, rest) => [&**first]
            .into_iter()
            .chain(rest.iter().map(|(_, operand)| operand))
            .for_each(|operand| visit(operand, found)),
    }
}

fn visit_all(block: &Block, found: &mut dyn FnMut(&Name, bool)) {
    for (_, statement) in block {
        match statement {
            Statement::Assignment(names, value) => {
                names.iter().for_each(|name| found(name, true));
                visit(value, found);
            }
            Statement::Branch(arms, otherwise) => {
                for (condition, block) in arms {
                    visit(condition, found);
                    visit_all(block, found);
                }
                visit_all(otherwise, found);
            }
        }
    }
}

impl Variables {
    pub fn new(formula: &FractintFormula) -> Self {
        let mut all = FxHashMap::<_, (String, bool)>::default();
        for block in [&formula.start, &formula.iteration] {
            visit_all(block, &mut |name, is_assigned| {
                all.entry(name.text.to_ascii_lowercase())
                    .or_insert_with(|| (name.text.clone(), false))
                    .1 |= is_assigned
            });
        }
        let (predefined, written, certain, first_values) = Default::default();
        Self {
            predefined,
            all,
            written,
            certain,
            first_values,
            warning: None,
        }
    }

    pub fn is_mentioned(&self, key: &str) -> bool {
        self.all.contains_key(key)
    }

    /// Returns a name that the formula does not use.
    pub fn fresh(&self, wanted: &str) -> String {
        let mut name = wanted.to_string();
        while self.is_mentioned(&name.to_ascii_lowercase()) {
            name.push('_');
        }
        name
    }

    pub fn spelling(&self, key: &str) -> String {
        match self.all.get(key) {
            _ if PARAMETERS.contains(&key) || key == "z" => key.into(),
            Some((name, _)) if is_reserved(name) || name == "current" => self.fresh(name),
            known => known.map_or(key, |(name, _)| name).into(),
        }
    }

    pub fn read(&mut self, key: &str, place: Option<&Name>) -> Fragment {
        let (name, is_assigned) = (
            self.spelling(key),
            self.all
                .get(key)
                .is_some_and(|(_, is_assigned)| *is_assigned),
        );
        let first = match self.predefined.get(key) {
            _ if PARAMETERS.contains(&key) || self.certain.contains(key) => None,
            Some((value, true)) if !is_assigned => return value.clone(),
            Some((value, _)) => Some(value.text.clone()),
            None => {
                if let Some(place) = place.filter(|_| is_assigned && self.warning.is_none()) {
                    let message = format!(
                        "`{}` may be read before it is set, so Fractint's picture may differ",
                        place.text
                    );
                    self.warning = Some(warning(place.span, message).hint(
                        "there it has the value that the last pixel left; here it starts at 0",
                    ));
                }
                (!self.written.contains(key)).then(|| "0".into())
            }
        };
        if let Some(first) = first {
            self.first_values.insert(name.clone(), first);
        }
        Fragment::variable(name)
    }

    pub fn assign(&mut self, key: &str) -> String {
        self.written.insert(key.into());
        self.certain.insert(key.into());
        self.spelling(key)
    }
}
