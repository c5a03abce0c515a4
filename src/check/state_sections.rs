//! `state` sections, whose variables the functions and sections of one text share.
//!
//! Each function or section has a variable of its own for each state variable that it uses. A call passes the caller's
//! to the function, and takes back those that it assigns. A `state` section is such a function too, which `formula` and
//! `scatter` call first. So no later stage can tell state from variables that the author has passed round.

use rustc_hash::FxHashSet;

use super::{
    function::returns_value,
    names::predefined,
    since::Construct,
    state::{Checker, Declared, FunctionState, Scope, StateId, StateVariable},
    tree::Slot,
    variables::kind_of_name,
};
use crate::{
    builtins::variables::YIELDING,
    diagnostic::{Span, error},
    limits::recurse,
    syntax::ast::{self, Expr, ExprKind, Origin, Statement},
    types::{FunctionId, Type},
};

impl<'a> Checker<'a> {
    /// Makes a state variable of each name that a statement directly in one of the `sections` assigns to.
    ///
    /// Any other name there, such as a loop's counter, is the section's own. Were it shared, every function of the text
    /// that counts with that name would upset its callers.
    pub(super) fn declare_state(
        &mut self,
        sections: &'a [ast::Function],
        parameters: &[ast::Parameter],
    ) {
        for definition in sections {
            self.require(Construct::State);
            self.scope = Scope::of(definition.origin);
            if returns_value(&definition.body) {
                self.report(error(definition.span, "`state` cannot `return` a value"));
            }
            for statement in &definition.body {
                if let Statement::Expr(expr) = statement {
                    self.declare_assigned(expr, parameters);
                }
            }
            let state = FunctionState::Waiting;
            self.state.sections.push(Declared { definition, state });
        }
        self.scope = Scope::default();
    }

    /// Declares the targets of `a = b = value`, for the section that comes next.
    fn declare_assigned(&mut self, mut expr: &'a Expr, parameters: &[ast::Parameter]) {
        let mut targets = Vec::new();
        while let ExprKind::Assign(assignment) = &expr.kind
            && assignment.operator.is_none()
        {
            let target = &assignment.target;
            targets.extend(target.as_variable().map(|name| (name, target.span)));
            expr = &assignment.value;
        }
        for (name, span) in targets {
            let kind = self.kind_of_state(name, expr);
            self.declare_state_variable(name, kind, span, parameters);
        }
    }

    /// Tells a variable's type from the text of its first value, since functions need it before that can be checked.
    fn kind_of_state(&mut self, name: &str, value: &Expr) -> Type {
        let made = match &value.kind {
            ExprKind::Group(inner) => return self.kind_of_state(name, inner),
            ExprKind::Call(call) => self.result_of_builtin(&call.name.text),
            ExprKind::Variable(other) => {
                let other = self.state_named(other);
                other.map(|id| self.state.variables[id.0].kind)
            }
            _ => None,
        };
        match made {
            Some(Type::List) => {
                let hint = "a list is constant, so declare it in `params`, or in `formula`";
                self.report(error(value.span, "a list cannot be state").hint(hint));
                Type::Unknown
            }
            Some(made) if made == Type::NewArray || made.is_array() => kind_of_name(name).array(),
            _ => kind_of_name(name),
        }
    }

    fn declare_state_variable(
        &mut self,
        name: &'a str,
        kind: Type,
        span: Span,
        parameters: &[ast::Parameter],
    ) {
        let origin = self.scope.origin;
        let section = self.state.sections.len();
        let is_own = |other: &ast::Parameter| other.origin == origin && other.name.text == name;
        let rival = match self.state_named(name) {
            Some(id) if self.state.variables[id.0].section == section => return,
            Some(_) => "a variable of an earlier `state`",
            None if parameters.iter().any(is_own) => "a parameter",
            None if predefined(name).is_some_and(|index| !YIELDING.contains(&index)) => {
                "a predefined variable"
            }
            None => {
                let id = StateId(self.state.variables.len());
                self.state.names.entry(origin).or_default().insert(name, id);
                return self.state.variables.push(StateVariable {
                    name,
                    kind,
                    section,
                });
            }
        };
        let problem = error(span, format!("`{name}` is already {rival}"));
        self.report(problem.hint("give the state another name"));
    }

    /// Returns the state variable that has this name in the current text.
    pub(super) fn state_named(&self, name: &str) -> Option<StateId> {
        self.state.names.get(&self.scope.origin)?.get(name).copied()
    }

    pub(super) fn is_state_section(&self, definition: &ast::Function) -> bool {
        let mut sections = self.state.sections.iter();
        sections.any(|section| std::ptr::eq(section.definition, definition))
    }

    pub(super) fn is_state_elsewhere(&self, name: &str) -> bool {
        self.state
            .names
            .values()
            .any(|names| names.contains_key(name))
    }

    /// Returns the current function's or section's variable for a state variable. A constant expression has none.
    pub(super) fn state_slot(&mut self, id: StateId) -> Option<Slot> {
        if let Some(&slot) = self.scope.state.as_ref()?.get(&id) {
            return Some(slot);
        }
        let slot = self.named_slot(self.state.variables[id.0].kind);
        self.scope.state.as_mut()?.insert(id, slot);
        Some(slot)
    }

    /// Makes all the formula's own state variables of the current section, so that a trace shows them.
    pub(super) fn mention_own_state(&mut self) {
        for StateVariable { name, section, .. } in self.state.variables.clone() {
            if self.state.sections[section].definition.origin == Origin::Formula {
                self.lookup(name, Span::default());
            }
        }
    }

    /// Checks the sections that nothing may use. As with functions, a bundled module's waits until something does.
    pub(super) fn check_state_sections(&mut self) {
        for section in 0..self.state.sections.len() {
            let origin = self.state.sections[section].definition.origin;
            if !matches!(origin, Origin::BundledModule(_)) {
                self.state_function(section);
            }
        }
    }

    /// Returns a `state` section, checked.
    fn state_function(&mut self, section: usize) -> FunctionId {
        let Declared { definition, state } = self.state.sections[section];
        if let FunctionState::Done(id) = state {
            return id;
        }
        let id = self.define(&definition.name.text, definition);
        self.state.sections[section].state = FunctionState::Done(id);
        id
    }

    /// Starts `formula` or `scatter`, whose body has just been checked, with the `state` sections that it uses.
    pub(super) fn start_state(&mut self) {
        let used: Vec<_> = self
            .scope
            .state
            .iter()
            .flatten()
            .map(|(id, _)| *id)
            .collect();
        let steps = self.steps_of(|this| this.start_sections_of(&used, &mut FxHashSet::default()));
        self.scope.prologue.extend(steps);
    }

    /// Calls the sections that make these variables, each once, and after those whose variables it uses.
    fn start_sections_of(&mut self, variables: &[StateId], started: &mut FxHashSet<usize>) {
        for id in variables {
            let section = self.state.variables[id.0].section;
            if started.insert(section) {
                let function = self.state_function(section);
                let interface = self.interfaces[&function].clone();
                recurse(|| self.start_sections_of(&interface.state, started));
                self.call_for_effect(function);
            }
        }
    }
}
