//! Calls: checking the arguments, and finding what a name calls.
//!
//! A declared function hides one of the host, and either hides a builtin, [except from a module](super::names).

use std::sync::Arc;

use super::{
    arity::{check_separators, field_access, wrong_count},
    builtin::{accepts, takes_count},
    foreign,
    mismatch::mismatch,
    names::is_print,
    state::{Checker, Operand},
    tree::{Callee, Literal, Slot, Step},
    variables::{kind_of_name, namesakes},
};
use crate::{
    builtins::{self, BuiltinRow},
    diagnostic::{Hint, Problem, Severity, Span, error, meant, misspelling, plural},
    library,
    routine::HostFunction,
    syntax::{
        ast::{Call, Expr, ExprKind},
        operators::Separator,
    },
    types::{FunctionId, Type},
};

/// A function of the program that a call has come down to, with its arguments converted.
struct Target {
    function: FunctionId,
    args: Box<[Slot]>,
}

impl Checker<'_> {
    pub(super) fn call(&mut self, call: &Call, span: Span) -> Operand {
        let name = call.name.text.as_str();
        let means_builtin = self.means_builtin(name);
        let builtin = builtins::find(name).filter(|_| means_builtin);

        // The field of `z.re` would be reported as an unknown variable, so that comes before the arguments.
        if let Some(problem) = field_access(call) {
            return self.fail(problem);
        }
        let args = self.arguments(call, builtin);
        if let Err(problem) = check_separators(call, builtin) {
            return self.fail(problem);
        }

        if !means_builtin && self.declared.contains_key(name) {
            return self.call_declared(call, &args, span);
        }
        let mut hosts = self.environment.host_functions.iter();
        match (builtin, hosts.rfind(|host| host.name == name)) {
            (None, None) => self.fail(self.unknown_function(call)),
            _ if call.primes > 0 => {
                let message = "only the formula's own functions have derivatives with `'`";
                let hint = format!("define `function f(z) = {name}(z);` and call `f'(z)`");
                self.fail(error(span, message).hint(hint))
            }
            (Some(builtin), _) => self.apply(builtin, name, &args, span),
            (None, Some(host)) => self.call_host(host, &args, span),
        }
    }

    /// Checks the arguments of a call. Most are ordinary expressions, but a builtin may take a region or a name.
    fn arguments(&mut self, call: &Call, builtin: Option<&BuiltinRow>) -> Vec<Operand> {
        // The types of the arguments have yet to choose a form. All with the same count agree on the special ones.
        let parameters = builtin.map_or(&[][..], |builtin| {
            let mut forms = builtin.forms.iter();
            let form = forms.find(|form| takes_count(form, call.arguments.len()));
            form.unwrap_or(&builtin.forms[0]).written()
        });
        let is_inside = builtin.is_some_and(|builtin| builtin.name() == "inside");

        let outer_point = self.scope.point;
        let mut args: Vec<Operand> = Vec::with_capacity(call.arguments.len());
        for (index, argument) in call.arguments.iter().enumerate() {
            let wanted = parameters.get(index).map(|(_, kind)| *kind);

            // `inside` gives its point to its region, which hands it on to any regions that it combines.
            if wanted != Some(Type::Region) {
                self.scope.point = None;
            } else if is_inside {
                let point = args[0];
                self.scope.point = Some(match point.kind {
                    Type::Real => self.convert(point, Type::Complex),
                    _ => point,
                });
            }
            args.push(match wanted {
                Some(Type::Function) => self.function_argument(argument),
                Some(Type::Gradient) => self.gradient_argument(argument),
                _ => self.expression(argument),
            });
        }
        self.scope.point = outer_point;
        args
    }

    /// Checks the `f` or `f'` of `find_roots`. Its value is a function that gives both that one's value and its slope.
    fn function_argument(&mut self, argument: &Expr) -> Operand {
        let span = argument.span;
        let named = match &argument.kind {
            ExprKind::Variable(function) => Some((function.as_str(), 0)),
            ExprKind::Derivative { function, order } => Some((function.as_str(), *order)),
            _ => None,
        };
        let Some((name, order)) = named.filter(|(name, _)| self.declared.contains_key(name)) else {
            let message = "expected the name of one of the formula's functions";
            return self.fail(error(span, message));
        };
        let function = self.declared_function(name, span);
        let Some(function) = function.and_then(|id| self.differentiate(id, order, span)) else {
            return self.unknown(span);
        };

        let is_one_complex =
            |slots: &[Slot]| matches!(slots, [only] if self.kind(*only) == Type::Complex);
        let signature = &self.functions[function];
        if !is_one_complex(&signature.parameters) || !is_one_complex(&signature.results) {
            let message = "this must be a complex function of one complex argument, like `f(z)`";
            return self.fail(error(span, message));
        }
        match self.with_slope(function, span) {
            Some(with_slope) => self.literal(Type::Function, Literal::Function(with_slope), span),
            None => self.unknown(span),
        }
    }

    fn call_host(&mut self, host: &Arc<HostFunction>, args: &[Operand], span: Span) -> Operand {
        let kind = if host.is_complex {
            Type::Complex
        } else {
            Type::Real
        };
        let args = self.pass(&host.name, &vec![kind; host.arguments], args, span);
        let result = self.temporary(kind, span);
        self.steps.push(Step::Apply {
            to: result.slot,
            callee: Callee::Host(host.clone()),
            args,
            span,
        });
        result
    }

    /// Calls a function of the formula or of a module, or a derivative of one.
    fn call_declared(&mut self, call: &Call, args: &[Operand], span: Span) -> Operand {
        // The sigil gives the result its type even if the call fails.
        let result = self.temporary(kind_of_name(&call.name.text), span);
        match self.target_of(call, args, span) {
            Ok(Some(Target { function, args })) => self.steps.push(Step::Call {
                to: self.flatten([result.slot]).into(),
                function,
                args,
                span,
            }),
            Ok(None) => {}
            Err(problem) => return self.fail(problem),
        }
        result
    }

    /// Returns what a call of a declared function comes down to, or `None` after an error that has been reported.
    fn target_of(
        &mut self,
        call: &Call,
        args: &[Operand],
        span: Span,
    ) -> Result<Option<Target>, Problem> {
        let name = call.name.text.as_str();
        let Some(function) = self.declared_function(name, call.name.span) else {
            return Ok(None);
        };
        let parameters = self.declared[name].definition.parameters.iter();
        let kinds: Vec<_> = parameters.map(|name| kind_of_name(&name.text)).collect();

        // `f'(z, c : dz, dc)` is a derivative along a direction.
        let mut separators = call.separators.iter();
        if let Some(last_value) = separators.position(|mark| mark.value == Separator::Colon) {
            let (values, rates) = args.split_at(last_value + 1);
            if rates.len() != values.len() {
                let message = "a derivative along a direction takes one rate for each argument";
                return Err(error(span, message).hint("write it like `f'(z, c : dz, dc)`"));
            }
            let values = self.pass(name, &kinds, values, span);
            let rates = self.pass(name, &kinds, rates, span);
            let args = [values, rates].concat().into();
            let derivative = self.along_direction(function, span);
            return Ok(derivative.map(|function| Target { function, args }));
        }

        // Any other derivative is by the first argument. That of order 0 is the function itself.
        if call.primes > 0 && kinds.first() == Some(&Type::Triple) {
            let hint =
                format!("write it like `{name}'(@p : [1, 0, 0])`, with one rate for each argument");
            return Err(error(span, "a derivative by a triple needs a direction").hint(hint));
        }
        let derivative = self.differentiate(function, call.primes, span);
        Ok(derivative.map(|function| Target {
            function,
            args: self.pass(name, &kinds, args, span),
        }))
    }

    /// Converts the arguments of the function `name`, which has no overloads, to the types of its parameters.
    fn pass(&mut self, name: &str, kinds: &[Type], args: &[Operand], span: Span) -> Box<[Slot]> {
        if kinds.len() != args.len() {
            let takes = plural(kinds.len() as u64, "argument");
            self.report(wrong_count(name, &takes, args, span));
        }
        let mut slots = Vec::new();
        for (&wanted, &arg) in kinds.iter().zip(args) {
            let arg = self.string_as_color(arg);
            let passed = if arg.kind == Type::Unknown || accepts(wanted, arg.kind) {
                self.convert(arg, wanted)
            } else {
                self.fail(mismatch(arg, wanted, Some(name)))
            };
            slots.push(passed.slot);
        }
        self.flatten(slots).into()
    }

    fn unknown_function(&self, call: &Call) -> Problem {
        let name = call.name.text.as_str();
        if is_print(name) {
            let message = format!("`{name}` is a statement and has no value");
            return error(call.name.span, message);
        }
        let problem = error(call.name.span, format!("unknown function `{name}`"));
        if !self.has_room(Severity::Error) {
            return problem;
        }
        problem.hint_if(self.hint_for_function(name))
    }

    /// Guesses what was meant by an unknown function. Spelling is the last resort, since it knows nothing of meaning.
    fn hint_for_function(&self, name: &str) -> Option<Hint> {
        let mut known: Vec<&str> = Vec::new();
        known.extend(builtins::functions().flat_map(|builtin| builtin.names));
        known.extend(["print", "println"]);
        let hosts = self.environment.host_functions.iter();
        known.extend(hosts.map(|host| host.name.as_str()));
        known.extend(self.declared.keys());

        if let Some(other) = namesakes(name).find(|other| known.contains(&other.as_str())) {
            return Some(meant(&other));
        }
        if let Some(module) = library::modules()
            .iter()
            .find(|module| module.defines(name))
        {
            let module = module.name();
            return Some(format!("a bundled module has it: add `include \"{module}\";`").into());
        }
        if let Some(instead) = foreign::substitute(name) {
            return Some(instead.into());
        }
        if foreign::has_no_counterpart(name) {
            return None;
        }
        foreign::translation(name).or_else(|| misspelling(name, known))
    }
}
