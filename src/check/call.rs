//! Calls of builtins, host functions and the formula's own functions.

use super::{
    expression::mismatch,
    foreign,
    names::is_print,
    scope::namesakes,
    state::{Checker, Operand},
    tree::{Callee, Literal, Slot, Step},
};
use crate::{
    Severity,
    builtins::{
        self, BuiltinRow, Definition, EmitFn, Form,
        variables::{AUTO_FACTOR, PIXEL, SAMPLE_HASH, SAMPLE_POINT},
    },
    diagnostic::{Problem, Span, error, meant, misspelling, plural},
    library,
    syntax::{
        ast::{Call, Expr, ExprKind, Operator},
        no_fields,
    },
    types::Type,
};

/// Returns the type that `form` wants for each written argument.
fn wanted(form: &Form) -> impl Iterator<Item = Type> {
    let mut kinds = form.written().iter().map(|(_, kind)| *kind);
    kinds.clone().chain(kinds.next_back().into_iter().cycle())
}

fn accepts(wanted: Type, found: Type) -> bool {
    wanted == found || matches!((wanted, found), (Type::Complex | Type::Triple, Type::Real))
}

fn takes_count(form: &Form, count: usize) -> bool {
    count == form.written().len() || form.is_variadic && count > form.written().len()
}

impl Checker<'_> {
    pub(super) fn operator(&mut self, operator: Operator, args: &[Operand]) -> Operand {
        let start = args
            .iter()
            .fold(operator.span.start, |start, arg| start.min(arg.span.start));
        let end = args
            .iter()
            .fold(operator.span.end, |end, arg| end.max(arg.span.end));
        self.internal(
            operator.symbol,
            args,
            self.scope.rule_of.unwrap_or(Span { start, end }),
        )
    }

    /// Applies an entry of the builtin tables that is known to exist.
    pub(super) fn internal(&mut self, name: &str, args: &[Operand], span: Span) -> Operand {
        self.apply(
            builtins::find(name).expect("the checker names only real builtins"),
            name,
            args,
            span,
        )
    }

    fn apply(
        &mut self,
        builtin: &'static BuiltinRow,
        name: &str,
        args: &[Operand],
        span: Span,
    ) -> Operand {
        let mut forms = builtin
            .forms
            .iter()
            .filter(|form| takes_count(form, args.len()));
        let has_triple = args.iter().any(|arg| arg.kind == Type::Triple);
        // An error is worded for the last form, among those that are for triples just if an argument is one.
        let Some(widest) = forms
            .clone()
            .max_by_key(|form| form.takes_triple() == has_triple)
        else {
            return self.fail(wrong_builtin_count(builtin, name, args, span));
        };
        let matches = |form: &&Form| {
            wanted(form)
                .zip(args)
                .all(|(wanted, arg)| accepts(wanted, arg.kind))
        };
        let Some(form) = forms.find(matches) else {
            for (wanted, arg) in wanted(widest).zip(args) {
                if arg.kind != Type::Unknown && !accepts(wanted, arg.kind) {
                    self.report(mismatch(*arg, wanted, name));
                }
            }
            let is_certain = builtin
                .forms
                .iter()
                .all(|form| form.result == widest.result)
                && widest.result != Type::Paint;
            return self.temporary(
                if is_certain {
                    widest.result
                } else {
                    Type::Unknown
                },
                span,
            );
        };

        self.since = self.since.max(form.since.unwrap_or(builtin.since));
        match form.definition {
            Definition::PartByPart => self.part_by_part(builtin.name(), args, span),
            Definition::Expression(text) => {
                let bind = |(&(name, kind), &arg): (&(&str, Type), &Operand)| {
                    (
                        format!("{}{name}", kind.sigil()),
                        self.convert(arg, kind).slot,
                    )
                };
                let variables = form.written().iter().zip(args).map(bind).collect();
                self.expand(text, variables, span)
            }
            Definition::Operations(define) if form.result == Type::Triple => {
                let parts =
                    [0, 1, 2].map(|part| self.emit(builtin, form, define, args, part, span));
                self.triple(parts, span)
            }
            Definition::Operations(_)
                if form.parameters[0].1 == Type::Point && self.scope.point.is_none() =>
            {
                self.fail(
                    error(span, "a region can only be the second argument of `inside`")
                        .hint(format!("write `inside(z, {name}(...))`")),
                )
            }
            Definition::Operations(define) => self.emit(builtin, form, define, args, 0, span),
        }
    }

    /// Emits the step for a form that has been chosen. If that gives a triple, the result is this `part` of it.
    fn emit(
        &mut self,
        builtin: &'static BuiltinRow,
        form: &Form,
        define: EmitFn,
        args: &[Operand],
        part: u8,
        span: Span,
    ) -> Operand {
        self.sets_alpha |= builtin.name() == builtins::SET_ALPHA;
        let mut slots = Vec::with_capacity(form.parameters.len());
        for (_, kind) in form.parameters {
            match kind {
                Type::Pixel => slots.push(Slot(PIXEL as u32)),
                Type::SamplePoint => slots.push(Slot(SAMPLE_POINT as u32)),
                Type::SampleHash => slots.push(Slot(SAMPLE_HASH as u32)),
                Type::AutoFactor => slots.push(Slot(AUTO_FACTOR as u32)),
                Type::Point => slots.extend(self.scope.point.map(|point| point.slot)),
                Type::PartIndex => slots.push(self.number(part.into(), span).slot),
                Type::Colors => self.reads_colors = true,
                _ => {}
            }
        }
        slots.extend(
            wanted(form)
                .zip(args)
                .map(|(wanted, arg)| self.convert(*arg, wanted).slot),
        );
        let result = self.temporary(
            if form.result == Type::Triple {
                Type::Real
            } else {
                form.result
            },
            span,
        );
        let callee = Callee::Builtin(builtin, define);
        self.steps.push(Step::Apply {
            to: result.slot,
            callee,
            args: slots.into(),
            span,
        });
        result
    }

    pub(super) fn call(&mut self, call: &Call, span: Span) -> Operand {
        let name = call.name.text.as_str();
        let builtin = builtins::find(name).filter(|_| self.means_builtin(name));
        if let Some(problem) = field_access(call) {
            return self.fail(problem);
        }
        let args = self.arguments(call, builtin);
        if let Some(problem) = check_separators(call, builtin) {
            return self.fail(problem);
        }
        if builtin.is_none() && !self.means_builtin(name) && self.declared.contains_key(name) {
            return self.call_declared(call, &args, span);
        }
        let host = self
            .context
            .host_functions
            .iter()
            .rfind(|host| host.name == name);
        match (builtin, host) {
            (None, None) => self.fail(self.unknown_function(call)),
            _ if call.primes > 0 => self.fail(
                error(
                    span,
                    "only the formula's own functions have derivatives with `'`",
                )
                .hint(format!(
                    "define `function f(z) = {name}(z);` and call `f'(z)`"
                )),
            ),
            (Some(builtin), _) => self.apply(builtin, name, &args, span),
            (_, Some(host)) => {
                let kind = if host.is_complex {
                    Type::Complex
                } else {
                    Type::Real
                };
                let args = self.pass(name, &vec![kind; host.arguments], &args, span);
                let result = self.temporary(kind, span);
                self.steps.push(Step::Apply {
                    to: result.slot,
                    callee: Callee::Host(host.clone()),
                    args,
                    span,
                });
                result
            }
        }
    }

    fn arguments(&mut self, call: &Call, builtin: Option<&BuiltinRow>) -> Vec<Operand> {
        let outer_point = self.scope.point;
        let form = builtin.map(|builtin| {
            builtin
                .forms
                .iter()
                .find(|form| takes_count(form, call.arguments.len()))
                .unwrap_or(&builtin.forms[0])
        });
        let mut args = Vec::with_capacity(call.arguments.len());
        for (k, argument) in call.arguments.iter().enumerate() {
            let wanted = form
                .and_then(|form| form.written().get(k))
                .map(|(_, kind)| *kind);
            if wanted != Some(Type::Region) {
                self.scope.point = None;
            } else if builtin.is_some_and(|builtin| builtin.name() == "inside") {
                let is_number = matches!(
                    args[0],
                    Operand {
                        kind: Type::Real,
                        ..
                    }
                );
                self.scope.point = Some(if is_number {
                    self.convert(args[0], Type::Complex)
                } else {
                    args[0]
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

    /// Returns, for `find_roots`, a function that gives the value and slope of the one named.
    fn function_argument(&mut self, argument: &Expr) -> Operand {
        let span = argument.span;
        let function = match &argument.kind {
            ExprKind::Variable(name) if self.declared.contains_key(name.as_str()) => {
                self.function(name, span)
            }
            ExprKind::Primed(name, order) if self.declared.contains_key(name.as_str()) => self
                .function(name, span)
                .and_then(|function| self.differentiate(function, *order, span)),
            _ => {
                return self.fail(error(
                    span,
                    "expected the name of one of the formula's functions",
                ));
            }
        };
        let Some(function) = function else {
            return self.temporary(Type::Unknown, span);
        };
        let signature = &self.functions[function];
        if signature
            .parameters
            .iter()
            .chain(&signature.results)
            .map(|&slot| self.kind(slot))
            .ne([Type::Complex; 2])
        {
            return self.fail(error(
                span,
                "this must be a complex function of one complex argument, like `f(z)`",
            ));
        }
        match self.with_slope(function, span) {
            Some(with_slope) => self.literal(Type::Function, Literal::Function(with_slope), span),
            None => self.temporary(Type::Unknown, span),
        }
    }

    /// Converts the arguments of a function that has just one form.
    pub(super) fn pass(
        &mut self,
        name: &str,
        kinds: &[Type],
        args: &[Operand],
        span: Span,
    ) -> Box<[Slot]> {
        if kinds.len() != args.len() {
            self.report(wrong_count(
                name,
                &plural(kinds.len() as u64, "argument"),
                args,
                span,
            ));
        }
        let convert = |(&wanted, &arg): (&Type, &Operand)| match arg.kind == Type::Unknown
            || accepts(wanted, arg.kind)
        {
            true => self.convert(arg, wanted).slot,
            false => self.fail(mismatch(arg, wanted, name)).slot,
        };
        let slots: Vec<_> = kinds.iter().zip(args).map(convert).collect();
        self.flatten(slots).into()
    }

    fn unknown_function(&self, call: &Call) -> Problem {
        let name = call.name.text.as_str();
        if is_print(name) {
            return error(
                call.name.span,
                format!("`{name}` is a statement and has no value"),
            );
        }
        let hint = || {
            let mut known = Vec::new();
            builtins::functions().for_each(|builtin| known.extend(builtin.names));
            known.extend(["print", "println"]);
            known.extend(
                self.context
                    .host_functions
                    .iter()
                    .map(|host| host.name.as_str()),
            );
            known.extend(self.declared.keys());
            let namesake = namesakes(name).find(|other| known.contains(&other.as_str()));
            let home = library::modules()
                .iter()
                .find(|module| module.defines(name));
            match (namesake, home) {
                (Some(other), _) => Some(meant(&other)),
                (_, Some(module)) => Some(
                    format!(
                        "a bundled module has it: add `include \"{}\";`",
                        module.name()
                    )
                    .into(),
                ),
                _ => foreign::advice(name).unwrap_or_else(|| misspelling(name, known)),
            }
        };
        error(call.name.span, format!("unknown function `{name}`"))
            .hint_if(self.has_room(Severity::Error).then(hint).flatten())
    }
}

/// `abs(z.re)` parses, since `print` joins its items with dots.
fn field_access(call: &Call) -> Option<Problem> {
    let mut dots = call
        .separators
        .iter()
        .zip(call.arguments.windows(2))
        .filter(|(separator, _)| separator.symbol == ".");
    dots.find_map(|(dot, sides)| match (&sides[0].kind, &sides[1].kind) {
        (value, ExprKind::Variable(field)) => Some(no_fields(
            dot.span,
            if let ExprKind::Variable(name) = value {
                name
            } else {
                ""
            },
            field,
            sides[0].span.to(sides[1].span),
        )),
        _ => None,
    })
}

fn check_separators(call: &Call, builtin: Option<&BuiltinRow>) -> Option<Problem> {
    let Some(map_color) = builtin.filter(|builtin| builtin.name() == "map_color") else {
        let mut others = call
            .separators
            .iter()
            .filter(|separator| separator.symbol != ",")
            .peekable();
        // The rates of a derivative along a direction follow a colon.
        if let Some(colon) = others.next_if(|separator| separator.symbol == ":" && call.primes > 0)
            && call.primes > 1
        {
            return Some(error(
                colon.span,
                "only a first derivative can be taken along a direction",
            ));
        }
        let stray = others.next()?;
        return Some(error(
            stray.span,
            format!("expected `,` between arguments, found `{}`", stray.symbol),
        ));
    };
    let stretches = call.arguments.len().saturating_sub(2) / 2;
    let expected = |k: usize| {
        if k == 0 || k == stretches + 1 {
            ":"
        } else {
            ","
        }
    };
    let is_right = stretches > 0
        && call.arguments.len().is_multiple_of(2)
        && call
            .separators
            .iter()
            .enumerate()
            .all(|(k, separator)| separator.symbol == expected(k));
    (!is_right).then(|| {
        error(
            call.name.span,
            "`map_color` takes a position, then levels, then one percentage fewer than levels",
        )
        .hint(format!(
            "write `{}`",
            map_color.forms[0].signature("map_color")
        ))
    })
}

fn wrong_builtin_count(builtin: &BuiltinRow, name: &str, args: &[Operand], span: Span) -> Problem {
    let mut counts: Vec<_> = builtin
        .forms
        .iter()
        .map(|form| form.written().len() as u32)
        .collect();
    counts.sort();
    counts.dedup();
    let takes = match counts[..] {
        [fewer, more] => format!("{fewer} or {more} arguments"),
        [fewest, _, most] => format!("{fewest} to {most} arguments"),
        _ if builtin.forms[0].is_variadic => format!("at least {}", plural(counts[0], "argument")),
        _ => plural(counts[0], "argument"),
    };
    let has_triple = args.iter().any(|arg| arg.kind == Type::Triple);
    let forms = builtin
        .forms
        .iter()
        .filter(|form| has_triple || !matches!(form.definition, Definition::PartByPart));
    let signatures: Vec<_> = forms
        .map(|form| format!("`{}`", form.signature(name)))
        .collect();
    let usual = format!("write {}", signatures.join(" or "));
    wrong_count(name, &takes, args, span)
        .hint(foreign::namesake(name, args.len()).map_or(usual, String::from))
}

fn wrong_count(name: &str, takes: &str, args: &[Operand], span: Span) -> Problem {
    let were = if args.len() == 1 { "was" } else { "were" };
    let touch = |pair: &[Operand]| {
        pair[0].span.end + 1 == pair[1].span.start && pair.iter().all(|arg| arg.kind == Type::Real)
    };
    error(
        span,
        format!("`{name}` takes {takes}, but {} {were} given", args.len()),
    )
    .hint_if(
        args.windows(2)
            .any(touch)
            .then_some("if a comma here is a decimal comma, write a point instead"),
    )
}
