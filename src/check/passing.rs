//! Calls of declared functions and their derivatives: what goes in, and what comes back.
//!
//! A `&` argument and state go in as values, and are assigned what the function has left in them once it has returned.

use super::{
    arity::{check_separators, wrong_count},
    arrays::fills,
    builtin::accepts,
    location::Location,
    mismatch::mismatch,
    state::{Checker, Interface, Operand, StateId},
    tree::{Slot, Step},
    variables::{kind_of_argument, kind_of_name},
};
use crate::{
    diagnostic::{Problem, Span, error, plural},
    syntax::{
        ast::{self, Argument, Call, Expr, ExprKind},
        operators::Separator,
    },
    types::{FunctionId, Type},
};

/// An argument of a call, once its expression has run.
#[derive(Clone, Copy)]
enum Given<'t> {
    Value(Operand),
    /// What follows a `&`. It is read only as the function starts.
    Reference(Location<'t>),
}

/// A call whose arguments have been converted.
struct Invocation<'t> {
    function: FunctionId,
    /// With each triple as three, as are `rates`.
    args: Vec<Slot>,
    /// For a derivative along a direction, what follows the colon.
    rates: Vec<Slot>,
    references: Vec<Location<'t>>,
    span: Span,
}

impl Checker<'_> {
    /// Calls a function of the formula or of a module, or a derivative of one.
    pub(super) fn call_declared(
        &mut self,
        call: &Call,
        definition: &ast::Function,
        span: Span,
    ) -> Operand {
        let function = self.declared_function(&call.name.text, call.name.span);
        let interface = function.map(|id| self.interfaces[&id].clone());
        let given = self.given_arguments(call, definition, interface.as_deref());
        if let Err(problem) = check_separators(call, None) {
            return self.fail(problem);
        }

        // The sigil gives the result its type even if the call fails.
        let result = self.temporary(kind_of_name(&call.name.text), span);
        let Some((function, interface)) = function.zip(interface) else {
            return result;
        };
        match self.invocation(call, definition, function, &given, span) {
            Ok(Some(invocation)) => self.invoke(invocation, &interface, result.slot),
            Ok(None) => {}
            Err(problem) => return self.fail(problem),
        }
        if interface.has_value {
            result
        } else {
            self.temporary(Type::Nothing, span)
        }
    }

    /// Calls a function that has no arguments, and drops its value.
    pub(super) fn call_for_effect(&mut self, function: FunctionId) {
        let span = self.functions[function].span;
        let interface = self.interfaces[&function].clone();
        let invocation = Invocation {
            function,
            args: Vec::new(),
            rates: Vec::new(),
            references: Vec::new(),
            span,
        };
        let result = self.temporary(Type::Complex, span);
        self.invoke(invocation, &interface, result.slot);
    }

    /// Checks the expressions of a call's arguments, from left to right.
    fn given_arguments<'t>(
        &mut self,
        call: &'t Call,
        definition: &ast::Function,
        interface: Option<&Interface>,
    ) -> Vec<Given<'t>> {
        let point = self.scope.point.take();
        let mut given = Vec::new();
        for (index, expr) in call.arguments.iter().enumerate() {
            let declared = definition.parameters.get(index);
            let Some(declared) = declared.filter(|declared| declared.is_reference) else {
                given.push(Given::Value(self.expression(expr)));
                continue;
            };
            let is_output = interface.is_some_and(|known| known.is_assigned_first[index]);
            let location = self.reference(expr, declared, &call.name.text, is_output);
            given.push(match location {
                Some(location) => Given::Reference(location),
                None => Given::Value(self.unknown(expr.span)),
            });
        }
        self.scope.point = point;
        given
    }

    /// Checks what is passed for the `&` argument `declared` of `function`. If that `is_output`, it can make a variable.
    fn reference<'t>(
        &mut self,
        expr: &'t Expr,
        declared: &Argument,
        function: &str,
        is_output: bool,
    ) -> Option<Location<'t>> {
        let is_location =
            |expr: &Expr| matches!(expr.kind, ExprKind::Variable(_) | ExprKind::Index(_));
        let target = match &expr.kind {
            ExprKind::Reference(target) => target,
            _ if is_location(expr) => {
                let text = self.environment.sources.text(expr.span);
                let name = &declared.name.text;
                let message = format!(
                    "`{function}` may change its argument `{name}`, and the call has to say so"
                );
                let problem = error(expr.span, message).hint(format!("write `&{text}`"));
                self.report(problem.fix(&[(expr.span.before(), "&")]));
                expr
            }
            _ => expr,
        };
        let span = target.span;
        match &target.kind {
            ExprKind::Variable(name) => {
                let variable = match self.assignment_target(name, span) {
                    Some(variable) => variable,
                    None if is_output => self.declare(name, kind_of_name(name)),
                    None => {
                        // This reports it, unless it is a predefined variable that only a read brings in.
                        self.variable(name, span);
                        self.lookup(name, span)?
                    }
                };
                Some(Location::of(variable, name, span))
            }
            ExprKind::Index(indexed) => {
                let holder = self.holder(&indexed.name, span)?;
                Some(self.locate_within(holder, indexed, span))
            }
            _ => {
                self.expression(target);
                let spelling = declared.spelling();
                let message = format!(
                    "`{spelling}` of `{function}` takes a variable or an element, and this is neither"
                );
                self.report(
                    error(span, message)
                        .hint("assign the value to a variable, and pass that with `&`"),
                );
                None
            }
        }
    }

    /// Returns what a call comes down to, or `None` after an error that has been reported.
    fn invocation<'t>(
        &mut self,
        call: &Call,
        definition: &ast::Function,
        function: FunctionId,
        given: &[Given<'t>],
        span: Span,
    ) -> Result<Option<Invocation<'t>>, Problem> {
        let name = call.name.text.as_str();
        let interface = self.interfaces[&function].clone();
        if self.scope.state.is_none() && !interface.state.is_empty() {
            let message =
                format!("`{name}` uses state, which has no value before there are pixels");
            return Err(error(span, message));
        }

        // `f'(z, c : dz, dc)` is a derivative along a direction.
        let mut separators = call.separators.iter();
        let colon = separators.position(|mark| mark.value == Separator::Colon);
        let (values, rates) = given.split_at(colon.map_or(given.len(), |last| last + 1));
        if call.primes > 0 {
            check_derivative(name, definition, &interface, colon.is_some(), span)?;
        }
        if colon.is_some() && rates.len() != values.len() {
            let message = "a derivative along a direction takes one rate for each argument";
            return Err(error(span, message).hint("write it like `f'(z, c : dz, dc)`"));
        }

        let references: Vec<_> = values.iter().filter_map(Given::location).collect();
        self.check_distinct(name, &references, &interface.state)?;
        let mut changed: Vec<_> = references
            .iter()
            .map(|location| location.variable)
            .collect();
        changed.extend(self.state_slots(&interface.written));
        let args = self.convert_arguments(name, definition, values, &changed, span);

        // Any other derivative is by the first argument. That of order 0 is the function itself.
        let (function, rates) = if colon.is_some() {
            let rates = self.convert_arguments(name, definition, rates, &[], span);
            (self.along_direction(function, rates.len(), span), rates)
        } else {
            (self.differentiate(function, call.primes, span), Vec::new())
        };
        Ok(function.map(|function| Invocation {
            function,
            args,
            rates,
            references,
            span,
        }))
    }

    /// Refuses a variable that the function would get under two names, each of which it may change.
    fn check_distinct(
        &mut self,
        name: &str,
        references: &[Location],
        state: &[StateId],
    ) -> Result<(), Problem> {
        let state = self.state_slots(state);
        for (index, location) in references.iter().enumerate() {
            let is_shared = |other: &Location| {
                other.variable == location.variable && (other.is_whole() || location.is_whole())
            };
            let message = if references[..index].iter().any(is_shared) {
                "this variable is passed with `&` twice".into()
            } else if location.is_whole() && state.contains(&location.variable) {
                format!(
                    "this variable is state that `{name}` uses, so it cannot be passed with `&` too"
                )
            } else {
                continue;
            };
            return Err(error(location.span, message).hint("pass a copy of it"));
        }
        Ok(())
    }

    /// Converts arguments to the types in a heading. `changed` has the caller's variables that the call may assign to.
    fn convert_arguments(
        &mut self,
        name: &str,
        definition: &ast::Function,
        given: &[Given],
        changed: &[Slot],
        span: Span,
    ) -> Vec<Slot> {
        let mut values = Vec::new();
        for argument in given {
            values.push(match argument {
                Given::Value(value) => self.string_as_color(*value),
                Given::Reference(location) => self.read_location(location),
            });
        }
        if definition.parameters.len() != values.len() {
            let takes = plural(definition.parameters.len() as u64, "argument");
            self.report(wrong_count(name, &takes, &values, span));
        }

        let mut slots = Vec::new();
        for (declared, value) in definition.parameters.iter().zip(values) {
            let wanted = kind_of_argument(declared);
            let is_storable = (value.kind, wanted) == (Type::Condition, Type::Real);
            let passed = if value.kind == Type::Unknown {
                value
            } else if declared.is_reference {
                if value.kind != wanted {
                    self.report(wrong_reference(name, declared, value));
                }
                value
            } else if declared.is_array && fills(value.kind, wanted) {
                // An array is lent as it is, unless the call may change it while the function reads it.
                if value.kind == wanted && !changed.contains(&value.slot) {
                    value
                } else {
                    self.own_array(wanted, value)
                }
            } else if accepts(wanted, value.kind) || is_storable {
                self.convert_to_keep(value, wanted)
            } else {
                let takes_array = value.kind.is_array() && !declared.is_array;
                let hint = format!(
                    "to take a whole array, declare the argument `{}[]`",
                    declared.spelling()
                );
                self.fail(mismatch(value, wanted, Some(name)).hint_if(takes_array.then_some(hint)))
            };
            slots.push(passed.slot);
        }
        self.flatten(slots)
    }

    fn state_slots(&mut self, state: &[StateId]) -> Vec<Slot> {
        state.iter().filter_map(|&id| self.state_slot(id)).collect()
    }

    /// Emits a call, and then the assignments of what it has changed.
    fn invoke(&mut self, invocation: Invocation, interface: &Interface, result: Slot) {
        let Invocation {
            function,
            mut args,
            rates,
            references,
            span,
        } = invocation;
        let state = self.state_slots(&interface.state);
        args.extend(self.flatten(state));
        args.extend(rates);

        let mut to = vec![result];
        for location in &references {
            to.push(self.temporary(self.kind_at(location), span).slot);
        }
        let written = self.state_slots(&interface.written);
        for &variable in &written {
            to.push(self.temporary(self.kind(variable), span).slot);
        }
        self.steps.push(Step::Call {
            to: self.flatten(to.clone()).into(),
            function,
            args: args.into(),
            span,
        });

        // State comes back first, since a `&` argument may be an element of it.
        let (of_references, of_state) = to[1..].split_at(references.len());
        for (&variable, &value) in written.iter().zip(of_state) {
            self.copy(variable, self.operand(value, span));
        }
        for (location, &value) in references.iter().zip(of_references) {
            let value = self.operand(value, location.span);
            if value.kind.is_array() {
                self.copy(location.variable, value);
            } else {
                self.write_location(location, value);
            }
        }
    }
}

impl<'t> Given<'t> {
    fn location(&self) -> Option<Location<'t>> {
        match *self {
            Self::Reference(location) => Some(location),
            Self::Value(_) => None,
        }
    }
}

/// Refuses a derivative that the function `name` cannot have, whatever it computes.
fn check_derivative(
    name: &str,
    definition: &ast::Function,
    interface: &Interface,
    has_direction: bool,
    span: Span,
) -> Result<(), Problem> {
    let arguments = &definition.parameters;
    let obstacle = if arguments.iter().any(|argument| argument.is_reference) {
        "has an argument with `&`"
    } else if !interface.written.is_empty() {
        "assigns to state"
    } else if !interface.has_value {
        "has no `return`"
    } else {
        return match arguments.first().map(kind_of_argument) {
            None => Err(error(span, "a function with no argument has no derivative")),
            Some(Type::Triple) if !has_direction => {
                let hint = format!(
                    "write it like `{name}'(@p : [1, 0, 0])`, with one rate for each argument"
                );
                Err(error(span, "a derivative by a triple needs a direction").hint(hint))
            }
            Some(kind) if kind.is_array() && !has_direction => {
                let hint = "a derivative is by the first argument, so put the array after that";
                Err(error(span, "a derivative by an array needs a direction").hint(hint))
            }
            _ => Ok(()),
        };
    };
    let message = format!("`{name}` {obstacle}, and so has no derivative");
    Err(error(span, message))
}

/// Returns the error for a `&` argument of another type than the heading's. Nothing is converted, since it comes back.
fn wrong_reference(function: &str, declared: &Argument, found: Operand) -> Problem {
    let message = format!(
        "`{}` of `{function}` takes {}, but this is {}",
        declared.spelling(),
        kind_of_argument(declared).describe(),
        found.kind.describe()
    );
    error(found.span, message)
        .hint("an argument with `&` is not converted, since the function assigns to it")
}
