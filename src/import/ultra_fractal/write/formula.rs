//! One use of a map, a colouring or a transformation, as pieces for its layer to put together.

use std::collections::BTreeSet;

use super::{
    code::{Code, Value},
    parameters::Declarations,
    translator::{Pinned, Site, Translator},
    variables::ORBIT,
};
use crate::{
    diagnostic::{Problem, error},
    import::{
        text::Lines,
        ultra_fractal::{
            names::Names,
            read::tree::{Kind, Name, Statement, Type},
            scene::Guess,
        },
    },
};

/// How large the translation of one use may be, for the sake of offering its parameters.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub statements: usize,
    pub parameters: usize,
}

/// A translated use of a formula.
pub struct Pieces {
    pub parameters: Declarations,
    /// The statements that make the variables which its functions share.
    pub state: Vec<String>,
    pub functions: Lines,
    /// The first values of its variables, and its `global`.
    pub setup: Lines,
    pub init: Lines,
    /// A map's ends with its test.
    pub iteration: Lines,
    /// Its `final` or its `transform`.
    pub last: Lines,
    /// A colouring's `#color` if it assigns that, and otherwise its `#index`.
    pub result: Option<Value>,
    /// `#solid`, if it can be set.
    pub solid: Option<Code>,
    /// The variables of the layer, with its own.
    pub names: Names,
    pub guesses: BTreeSet<Guess>,
    pub warnings: Vec<Problem>,
    statements: usize,
}

/// Translates a use with as few of its parameters pinned as the allowance and its faults permit.
///
/// # Errors
///
/// Returns the first fault in the code that can run, with the values that the parameters have.
pub fn translate(site: Site, names: &Names, allowance: Allowance) -> Result<Pieces, Problem> {
    let attempt = |pinned, most| Translator::new(site, pinned, names.clone(), most).pieces();
    let least = attempt(Pinned::Everything, usize::MAX)?;

    // Doubling what is long anyway costs little more of its reader's patience.
    let most = allowance.statements.max(2 * least.statements);
    for pinned in [Pinned::Nothing, Pinned::Choices, Pinned::WholeNumbers] {
        if let Ok(pieces) = attempt(pinned, most)
            && pieces.parameters.names.len() <= allowance.parameters
        {
            // Only what runs with the present values is worth a warning.
            return Ok(Pieces {
                guesses: least.guesses,
                warnings: least.warnings,
                ..pieces
            });
        }
    }
    Ok(least)
}

impl Translator<'_> {
    fn pieces(mut self) -> Result<Pieces, Problem> {
        let formula = self.formula;
        let program = &self.site.used.program;
        let allowed = self.statements_left;
        let symbol = |key| Name::new(key, program.body.span);

        let global = self.block(&formula.global)?;
        let mut init = self.block(&formula.init)?;
        self.is_before_loop = program.kind == Kind::Transformation;
        let mut iteration = self.block(&formula.iteration)?;
        let mut last = Lines::default();
        if program.kind == Kind::Map {
            iteration.append(self.apart(&mut Self::bailout)?);
        } else {
            last = self.block(&formula.last)?;
        }

        let mut result = None;
        if program.kind == Kind::Coloring {
            let key = if formula.assigns("#color") {
                "#color"
            } else {
                "#index"
            };
            result = Some(self.read(&symbol(key))?);
        }
        let mut solid = None;
        if self.sections.positions.contains_key("#solid")
            && let Value::Number(code) = self.read(&symbol("#solid"))?
        {
            solid = Some(code);
        }
        if let Some(&position) = self.sections.positions.get(ORBIT) {
            let orbit = &self.sections.variables[position].name;
            init.push(format!("{orbit}[0] = z;"));
            iteration.push(format!("{orbit}[$count + 1] = z;"));
        }

        let mut setup = self.sections.starts();
        setup.append(global);
        let shared = self
            .sections
            .variables
            .iter()
            .filter(|variable| variable.is_shared);
        Ok(Pieces {
            state: shared.flat_map(|variable| variable.zeroed()).collect(),
            parameters: self.declarations()?,
            functions: self.functions,
            setup,
            init,
            iteration,
            last,
            result,
            solid,
            names: self.names,
            guesses: self.guesses,
            warnings: self.warnings,
            statements: allowed - self.statements_left,
        })
    }

    /// Translates a map's test, which ends the main loop unless it holds.
    fn bailout(&mut self) -> Result<(), Problem> {
        let Some((Statement::Expr(test), before)) = self.formula.last.split_last() else {
            let problem = error(self.site.used.program.body.span, "this map has no test");
            return Err(
                problem.hint("its `bailout:`, or else its loop, has to end with a condition")
            );
        };
        self.statements(before)?;
        let fails = self.number_as(test, Type::Bool)?.not();
        match fails.truth() {
            Some(false) => {}
            Some(true) => self.lines.push("break;"),
            None => self.lines.push(format!("if ({}) {{ break; }}", fails.text)),
        }
        Ok(())
    }
}
