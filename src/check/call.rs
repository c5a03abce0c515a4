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
    variables::namesakes,
};
use crate::{
    builtins::{self, BuiltinRow, Definition},
    diagnostic::{Hint, Problem, Severity, Span, error, meant, misspelling, plural},
    library,
    routine::HostFunction,
    syntax::ast::{Call, Expr, ExprKind},
    types::Type,
};

impl Checker<'_> {
    pub(super) fn call(&mut self, call: &Call, span: Span) -> Operand {
        let name = call.name.text.as_str();
        let means_builtin = self.means_builtin(name);
        let builtin = builtins::find(name).filter(|_| means_builtin);

        // The field of `z.re` would be reported as an unknown variable, so that comes before the arguments.
        if let Some(problem) = field_access(call) {
            return self.fail(problem);
        }
        if !means_builtin && let Some(declared) = self.declaration(name) {
            return self.call_declared(call, declared.definition, span);
        }
        if let Some([form]) = builtin.map(|builtin| builtin.forms)
            && matches!(form.definition, Definition::OfLayer)
        {
            return self.painted_by_layer(call, form, span);
        }
        let args = self.arguments(call, builtin);
        if let Err(problem) = check_separators(call, builtin) {
            return self.fail(problem);
        }

        if let (Some("len"), 0, &[array]) = (builtin.map(BuiltinRow::name), call.primes, &args[..])
            && array.kind.is_array()
        {
            return self.array_length(array.slot, span);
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
        let Some((name, order)) = named.filter(|(name, _)| self.declaration(name).is_some()) else {
            let message = "expected the name of one of the formula's functions";
            return self.fail(error(span, message));
        };
        let function = self.declared_function(name, span);
        if function.is_some_and(|id| !self.interfaces[&id].state.is_empty()) {
            let message = "roots are found once for the picture, so the function cannot use state";
            return self.fail(error(span, message));
        }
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

    /// Converts the arguments of the host's function `name` to the types of its parameters.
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
        let private = self.private.get(&self.scope.origin);
        known.extend(private.into_iter().flat_map(|functions| functions.keys()));

        if self
            .private
            .values()
            .any(|functions| functions.contains_key(name))
        {
            return Some("it is `private`, and only the file that defines it can call it".into());
        }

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
