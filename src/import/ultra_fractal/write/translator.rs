//! What is known while one use of a formula is being translated.

use std::{collections::BTreeSet, mem};

use rustc_hash::FxHashMap;

use super::code::{Code, Color, Reach, Value};
use crate::{
    diagnostic::{Problem, Span, error},
    import::{
        text::Lines,
        ultra_fractal::{
            names::Names,
            read::tree::{Formula, Function, Type},
            scene::{Coloring, Guess, Layer, Scene, Use},
        },
    },
};

/// Which parameters a translation has as plain numbers, so that it can leave out the branches that they rule out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pinned {
    Nothing,
    /// Switches, choices and functions.
    Choices,
    /// Also ints.
    WholeNumbers,
    Everything,
}

/// Where a formula is used.
#[derive(Clone, Copy)]
pub struct Site<'a> {
    pub scene: &'a Scene,
    pub layer: &'a Layer,
    /// The settings that its `gradient` goes by.
    pub coloring: &'a Coloring,
    pub used: &'a Use,
}

/// A variable of the formula's, as frac has it. A colour takes two variables, and so does an array of colours.
#[derive(Clone)]
pub struct Variable {
    /// With its `$` or `@`.
    pub name: String,
    /// That of a colour's alpha. It is empty for any other type.
    pub alpha: String,
    pub kind: Type,
    pub shape: Shape,
    /// What it holds at first, if that is not 0.
    pub start: Option<Value>,
    /// Whether the text so far assigns it. Until then, frac does not let it be read.
    pub is_assigned: bool,
    /// Whether it was read before that.
    pub is_read_first: bool,
    /// Whether it belongs to the sections and a function uses it, so that it has to be state.
    pub is_shared: bool,
}

#[derive(Clone)]
pub enum Shape {
    Single,
    /// With the size of each dimension.
    Array(Vec<Code>),
    /// An array that `setLength` sizes. frac's is as long as the most of its `lengths`.
    Resizable {
        /// The variable that says how much of it is in use.
        length: Code,
        lengths: Vec<Code>,
    },
}

/// The variables of the sections, or of one function.
#[derive(Default)]
pub struct Scope {
    /// In the order of their first use.
    pub variables: Vec<Variable>,
    /// Their positions, by their keys.
    pub positions: FxHashMap<String, usize>,
}

/// A function that is being translated.
pub struct Frame<'a> {
    pub function: &'a Function,
    pub scope: Scope,
    /// The arguments in which it leaves a colour, since a function of frac's has only one result.
    pub result: Option<Color>,
}

/// Translates one use of a formula, section by section.
///
/// Its methods are spread over the files of this folder, by what they translate. Expressions come back as values, and statements
/// are added to `lines`. A name is resolved, and a function translated, only when code that can run first uses it. So nothing in
/// a branch that the pinned parameters rule out is refused or declared.
pub struct Translator<'a> {
    pub site: Site<'a>,
    pub formula: &'a Formula,
    pub pinned: Pinned,
    /// The variables of the layer so far.
    pub names: Names,
    /// The position of each parameter, by its key and by whether it is called.
    pub parameters: FxHashMap<(&'a str, bool), usize>,
    pub read_parameters: BTreeSet<usize>,
    /// Whether a default, a bound or a size is being translated, which can read no variable.
    pub is_in_constant: bool,
    pub sections: Scope,
    /// Innermost last.
    pub frames: Vec<Frame<'a>>,
    /// What each function that has been translated is called, by its key.
    pub function_names: FxHashMap<&'a str, String>,
    pub functions: Lines,
    pub lines: Lines,
    /// Whether the expression at hand runs just once, straight after `lines`, so that a part of it can be moved there.
    pub can_hoist: bool,
    /// Whether the section comes before the main loop, so that a `while` would be taken for that.
    pub is_before_loop: bool,
    /// How many more statements are worth translating.
    pub statements_left: usize,
    pub guesses: BTreeSet<Guess>,
    pub warnings: Vec<Problem>,
}

impl<'a> Translator<'a> {
    pub fn new(site: Site<'a>, pinned: Pinned, names: Names, max_statements: usize) -> Self {
        let formula = &site.used.program.formula;
        let keys = formula
            .parameters
            .iter()
            .map(|p| (&*p.name.key, p.is_called()));
        Self {
            site,
            formula,
            pinned,
            names,
            parameters: keys.zip(0..).collect(),
            read_parameters: BTreeSet::new(),
            is_in_constant: false,
            sections: Scope::default(),
            frames: Vec::new(),
            function_names: FxHashMap::default(),
            functions: Lines::default(),
            lines: Lines::default(),
            can_hoist: true,
            is_before_loop: true,
            statements_left: max_statements,
            guesses: BTreeSet::new(),
            warnings: Vec::new(),
        }
    }

    /// Takes a name for a variable, without its `$` or `@`.
    pub fn new_name(&mut self, wanted: &str) -> String {
        // State has one set of names for all layers.
        let may_be_state = !self.formula.functions.is_empty();
        let prefix = if may_be_state {
            &self.site.layer.prefix
        } else {
            ""
        };
        self.names
            .variable(&self.site.scene.names, prefix, &self.site.used.role, wanted)
    }

    /// Returns the lines that `write` adds, apart from those so far.
    pub fn apart(
        &mut self,
        write: &mut dyn FnMut(&mut Self) -> Result<(), Problem>,
    ) -> Result<Lines, Problem> {
        let outer = mem::take(&mut self.lines);
        write(self)?;
        Ok(mem::replace(&mut self.lines, outer))
    }

    /// Adds a statement that has to run before the expression at `span`.
    pub fn hoist(&mut self, statement: String, span: Span) -> Result<(), Problem> {
        if !self.can_hoist {
            let message = "frac cannot translate this side effect inside a condition";
            return Err(error(span, message).hint("make it a statement of its own"));
        }
        self.lines.push(statement);
        Ok(())
    }

    /// Returns an expression that can be written several times, or not at all: itself, or a variable that holds it.
    pub fn reusable(&mut self, code: Code, span: Span) -> Result<Code, Problem> {
        /// The most bytes that read well twice.
        const SHORT: usize = 60;
        if code.reach < Reach::Effect && (code.text.len() <= SHORT || !self.can_hoist) {
            return Ok(code);
        }
        let name = format!("{}{}", sigil(code.kind), self.new_name("part"));
        self.hoist(format!("{name} = {};", code.text), span)?;
        Ok(Code::atom(name, code.kind, Reach::Varying))
    }
}

/// Returns what frac's names for values of this type start with.
pub fn sigil(kind: Type) -> &'static str {
    match kind {
        Type::Bool | Type::Int | Type::Float => "$",
        Type::Complex => "",
        Type::Color => "@",
    }
}
