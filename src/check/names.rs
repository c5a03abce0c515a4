//! What a global name means in a module.
//!
//! A module is written without knowing the formula or its other modules. So a builtin or a predefined variable keeps its
//! meaning there, and a variable that a module's function makes is its own, unless the module or one that it includes
//! defines that name. Any other name is left to the formula to define.
//!
//! Pictures of format 3 were drawn with fewer of these rules, and still are.

use super::{
    since::Construct,
    state::{Checker, Declared},
    tree::Slot,
};
use crate::{
    builtins::{
        self,
        variables::{PREDEFINED, YIELDING},
    },
    diagnostic::{Span, warning},
    syntax::ast::Origin,
    types::Type,
    version::FormatVersion,
};

/// The first format that has modules.
const MODULES_SINCE: FormatVersion = FormatVersion::new(3);

/// Whether `name` is one of the two builtins that are statements, and so have no row in the tables.
pub fn is_print(name: &str) -> bool {
    matches!(name, "print" | "println")
}

/// Returns the index in [`PREDEFINED`] of the variable with this name.
pub fn predefined(name: &str) -> Option<usize> {
    PREDEFINED.iter().position(|variable| variable.name == name)
}

impl<'a> Checker<'a> {
    /// Returns the declared function that `name` means here: a private one of this text, or else a public one.
    pub(super) fn declaration(&self, name: &str) -> Option<Declared<'a>> {
        let public = || self.declared.get(name).copied();
        self.private_function(name).or_else(public)
    }

    /// Works like [`declaration`](Self::declaration), to change it.
    pub(super) fn declaration_mut(&mut self, name: &str) -> Option<&mut Declared<'a>> {
        let private = self.private.get_mut(&self.scope.origin);
        let private = private.and_then(|functions| functions.get_mut(name));
        private.or_else(|| self.declared.get_mut(name))
    }

    fn private_function(&self, name: &str) -> Option<Declared<'a>> {
        self.private.get(&self.scope.origin)?.get(name).copied()
    }

    /// Whether a call of `name` here means the builtin, if there is one, and not a function that hides it.
    pub(super) fn means_builtin(&mut self, name: &str) -> bool {
        if self.scope.rule_of.is_some() {
            return true;
        }
        if self.private_function(name).is_some() {
            return false;
        }
        let hosts = self.environment.host_functions;
        let is_hidden =
            self.declared.contains_key(name) || hosts.iter().any(|host| host.name == name);
        if !is_hidden {
            return true;
        }
        let Some(module) = self.scope.origin.module() else {
            return false;
        };
        let row = builtins::find(name);
        let is_builtin = row.is_some() || is_print(name);
        if !is_builtin || self.environment.visibility.knows_function(module, name) {
            return false;
        }

        // A module that is older than a builtin may have left a function of that name to the formula.
        let is_younger_than_modules = row.is_some_and(|row| row.since > MODULES_SINCE);
        if is_younger_than_modules {
            return matches!(self.scope.origin, Origin::BundledModule(_));
        }

        // Format 3 protects only a function's body, only from the formula and the host, and not `print`.
        let is_same_in_format_3 = self.scope.returns.is_some()
            && !self
                .environment
                .visibility
                .any_module_defines_function(name)
            && !is_print(name);
        is_same_in_format_3 || self.departs_from_format_3()
    }

    /// Returns the type of a builtin's first form, if a call of `name` here means a builtin.
    pub(super) fn result_of_builtin(&mut self, name: &str) -> Option<Type> {
        let builtin = builtins::find(name).filter(|_| self.means_builtin(name))?;
        Some(builtin.forms[0].result)
    }

    /// Returns the parameter or predefined variable that `name` means here, apart from the [`YIELDING`] ones.
    pub(super) fn global(&mut self, name: &str, span: Span) -> Option<Slot> {
        let slot = *self.globals.get(name)?;
        let Some(index) = predefined(name).filter(|_| self.is_foreign_parameter(name)) else {
            return Some(slot);
        };
        if !self.departs_from_format_3() {
            return Some(slot);
        }

        // The writer of both texts may have meant the formula's parameter.
        if matches!(self.scope.origin, Origin::Module(_))
            && !self
                .environment
                .visibility
                .any_module_defines_parameter(name)
        {
            let message = format!(
                "in a module, `{name}` is the predefined variable, and not the formula's parameter"
            );
            self.report(warning(span, message).hint("give the parameter another name"));
        }
        (!YIELDING.contains(&index)).then_some(Slot::predefined(index))
    }

    /// Returns the variable that an assignment to `name` writes, or `None` if the assignment makes a new one.
    pub(super) fn assignment_target(&mut self, name: &str, span: Span) -> Option<Slot> {
        let is_predefined = predefined(name).is_some_and(|index| !YIELDING.contains(&index));
        let is_first_mention =
            !self.scope.variables.contains_key(name) && self.state_named(name).is_none();
        if is_predefined || !is_first_mention || !self.is_foreign_parameter(name) {
            return self.lookup(name, span);
        }

        // Format 3 starts from the parameter. That shows if the assignment may not run, or is converted.
        let parameter = self.globals[name];
        let is_plain = self.kind(parameter) != Type::List && !self.forms.contains_key(&parameter);
        let is_same_in_format_3 =
            is_plain && self.scope.depth == 0 && !self.scope.is_short_circuited;
        if is_same_in_format_3 || self.departs_from_format_3() {
            None
        } else {
            self.lookup(name, span)
        }
    }

    /// Asks to apply a rule that format 3 lacks. Unless the formula is from such a picture, it then needs a later format.
    fn departs_from_format_3(&mut self) -> bool {
        let is_allowed = !self.environment.modules.catalog.is_format_3;
        if is_allowed {
            self.require(Construct::ModuleScope);
        }
        is_allowed
    }

    /// Whether this is a module's code, and `name` a parameter that the module cannot know of.
    fn is_foreign_parameter(&self, name: &str) -> bool {
        let Some(module) = self.scope.origin.module() else {
            return false;
        };
        let global = self.globals.get(name);
        let is_parameter = global.is_some_and(|slot| !slot.is_predefined());
        is_parameter && !self.environment.visibility.knows_parameter(module, name)
    }
}
