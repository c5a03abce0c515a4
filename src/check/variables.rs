//! Reading variables, and explaining one that is unknown.

use super::{
    names::predefined,
    state::{Checker, Operand},
    tree::{Slot, Step},
};
use crate::{
    builtins::{
        self,
        variables::{DEPTH, Initial, PREDEFINED, YIELDING},
    },
    diagnostic::{Hint, Severity, Span, error, meant, misspelling},
    syntax::ast::{Argument, Name, ParameterForm, bare},
    types::Type,
};

/// Returns the type that a name's sigil gives it. One with none may turn out to be a list.
pub fn kind_of_name(name: &str) -> Type {
    match name.chars().next() {
        Some('$') => Type::Real,
        Some('@') => Type::Triple,
        _ => Type::Complex,
    }
}

/// Returns the type that a function's heading gives an argument.
pub fn kind_of_argument(argument: &Argument) -> Type {
    let kind = kind_of_name(&argument.name.text);
    if argument.is_array {
        kind.array()
    } else {
        kind
    }
}

/// Returns the two names that differ from this one only in their sigil.
pub fn namesakes(name: &str) -> impl Iterator<Item = String> {
    let all = ["", "$", "@"].map(|sigil| format!("{sigil}{}", bare(name)));
    all.into_iter().filter(move |other| other != name)
}

impl Checker<'_> {
    /// Makes a variable of the current scope.
    pub(super) fn declare(&mut self, name: &str, kind: Type) -> Slot {
        let slot = self.named_slot(kind);
        self.scope.variables.insert(name.into(), slot);
        slot
    }

    /// Returns the slot that a name stands for here, if it has one yet.
    pub(super) fn lookup(&mut self, name: &str, span: Span) -> Option<Slot> {
        if let Some(&slot) = self.scope.variables.get(name) {
            return Some(slot);
        }
        if let Some(slot) = self.state_named(name).and_then(|id| self.state_slot(id)) {
            self.scope.variables.insert(name.into(), slot);
            return Some(slot);
        }
        let global = self.global(name, span)?;
        if self.scope.returns.is_none() || self.kind(global) == Type::List {
            return Some(global);
        }

        // What a function assigns is its own, so it works on a copy.
        let local = self.declare(name, self.kind(global));
        self.scope.prologue.extend(self.copies(local, global, span));
        self.share_form(global, local);
        Some(local)
    }

    /// Checks a name that is read as a value.
    pub(super) fn variable(&mut self, name: &str, span: Span) -> Operand {
        // A builtin's rule means the true `$m_pi`, whatever the formula has made of that name.
        if self.scope.rule_of.is_some()
            && let Some(index) = predefined(name)
            && let Initial::Constant(value) = PREDEFINED[index].initial
        {
            return self.number(value, span);
        }
        match self
            .lookup(name, span)
            .or_else(|| self.yielding(name, span))
        {
            Some(slot) if self.kind(slot).is_array() => self.operand(slot, span),
            Some(slot) => self.read(slot, span),
            None => self.unknown_variable(name, span),
        }
    }

    /// Returns a variable that starts as the [`YIELDING`] predefined variable `name`, if there is one.
    ///
    /// Those count only where they are read before any assignment, since older formulas have their own of those names.
    fn yielding(&mut self, name: &str, span: Span) -> Option<Slot> {
        let index = predefined(name).filter(|index| YIELDING.contains(index))?;
        let to = self.declare(name, Type::Real);
        let from = Slot::predefined(index);
        self.scope.prologue.push(Step::Copy { to, from, span });
        self.reads_depth |= index == DEPTH;
        Some(to)
    }

    /// Reports the unknown variable of an assignment to `name[...]`.
    pub(super) fn unknown_holder(&mut self, name: &Name) {
        let earlier = self.problems.len();
        self.unknown_variable(&name.text, name.span);
        if let Some(problem) = self.problems.get_mut(earlier) {
            let example = format!("{} = array(8);", name.text);
            let hint =
                format!("an array is made before its elements are assigned, as in `{example}`");
            problem.hints.push(hint);
        }
    }

    fn unknown_variable(&mut self, name: &str, span: Span) -> Operand {
        let mut problem = error(span, format!("unknown variable `{name}`"));
        if self.has_room(Severity::Error) {
            problem = problem.hint(self.hint_for_variable(name));
            let text = name.into();
            self.unknown_variables.push(Name { text, span });
        }
        // Its other uses in this scope are then not reported.
        self.declare(name, Type::Unknown);
        self.fail(problem)
    }

    /// Replaces the hints for those of `unknown` that the current scope, which is `formula`, turns out to have.
    pub(super) fn explain_scope(&mut self, unknown: &[Name]) {
        for Name { text, span } in unknown {
            let slot = self.scope.variables.get(text);
            if slot.is_none_or(|&slot| self.kind(slot) == Type::Unknown) {
                continue;
            }
            for problem in &mut self.problems {
                if problem.span == *span {
                    problem.fixes.clear();
                    problem.hints = vec![
                        format!("`{text}` is a variable of `formula`, and only `formula` can read it"),
                        "a function sees its own arguments, and like `scatter` the `params` and `state`: make this one of those".into(),
                    ];
                }
            }
        }
    }

    /// Guesses what was meant by an unknown variable.
    fn hint_for_variable(&self, name: &str) -> Hint {
        let all = self.scope.variables.iter().chain(&self.globals);
        let known: Vec<&str> = all
            .filter(|(_, slot)| self.kind(**slot) != Type::Unknown)
            .map(|(name, _)| name.as_str())
            .collect();

        // The commonest slip is the wrong sigil.
        if let Some(other) = namesakes(name).find(|other| known.contains(&other.as_str())) {
            let rule = if name.starts_with('@') || other.starts_with('@') {
                "Only triples start with `@`"
            } else {
                "Only real variables start with `$`"
            };
            return Hint::replacing(format!("did you mean `{other}`? {rule}"), other);
        }
        if let Some(hint) = self
            .meaning_among_layers(name)
            .or_else(|| self.other_meaning(name))
        {
            return hint;
        }

        // Then a misspelling. With a wrong sigil on top, too little of a short name would be left to go by.
        const SHORT_NAME: usize = 3;
        let guess = |name: &str| misspelling(name, known.iter().copied());
        let mut with_other_sigils = namesakes(name).filter(|_| name.len() > SHORT_NAME);
        guess(name)
            .or_else(|| with_other_sigils.find_map(|other| guess(&other)))
            .unwrap_or_else(|| "a variable can be read only after an assignment to it".into())
    }

    /// Explains a name that other languages predefine, or that is something else than a variable here.
    fn other_meaning(&self, name: &str) -> Option<Hint> {
        Some(match bare(name) {
            "pi" | "PI" => meant("$m_pi"),
            "pixel" => Hint::replacing("the pixel's point is `current`", "current"),
            _ if name == "i" => Hint::replacing("the imaginary unit is `1i`, or `[0, 1]`", "1i"),
            _ if self.state_named(name).is_some() => {
                format!("`{name}` is state, which has no value before there are pixels").into()
            }
            _ if self.is_state_elsewhere(name) => {
                format!("`{name}` is state of another file, and only that file sees it").into()
            }
            _ if self.gradient_indexes.contains_key(name) => {
                format!("`{name}` is a gradient: take a colour from it with `gradient({name}, $t)`")
                    .into()
            }
            _ if self.is_string_of_choice(name) => {
                let string = format!("\"{name}\"");
                Hint::replacing(format!("a choice is a string: write {string}"), string)
            }
            _ if self.declaration(name).is_some() || builtins::find(name).is_some() => {
                format!("`{name}` is a function: call it as `{name}(...)`").into()
            }
            _ => return None,
        })
    }

    fn is_string_of_choice(&self, word: &str) -> bool {
        self.globals
            .values()
            .any(|slot| match self.forms.get(slot) {
                Some(ParameterForm::Choice(choices)) => choices.position(word).is_some(),
                _ => false,
            })
    }
}
