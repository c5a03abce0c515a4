//! Applying a builtin to checked arguments: choosing among its forms, and emitting that form's definition.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{
    arity::wrong_builtin_count,
    intrinsic::Intrinsic,
    mismatch::mismatch,
    since::Construct,
    state::{Checker, Operand, Scope},
    tree::{Callee, Slot, Step},
};
use crate::{
    builtins::{
        self, BuiltinRow, Definition, EmitFn, Form,
        variables::{AUTO_FACTOR, PIXEL, SAMPLE_HASH, SAMPLE_POINT, SEED},
    },
    diagnostic::{Span, error},
    limits::Limits,
    syntax::parse_expression,
    types::Type,
};

/// Whether an argument of the type `found` will do for a parameter of the type `wanted`.
pub fn accepts(wanted: Type, found: Type) -> bool {
    wanted == found || matches!((wanted, found), (Type::Complex | Type::Triple, Type::Real))
}

/// Whether a form can be written with this many arguments.
pub fn takes_count(form: &Form, count: usize) -> bool {
    let written = form.written().len();
    count == written || (form.is_variadic && count > written)
}

/// Returns the type that `form` wants for each written argument. The last is repeated without end, for a variadic form.
fn wanted_types(form: &Form) -> impl Iterator<Item = Type> {
    let written = form.written();
    let repeated = written.last().into_iter().cycle();
    written.iter().chain(repeated).map(|(_, kind)| *kind)
}

/// A call of a builtin whose form has been chosen, and is defined in Rust.
struct Application<'a> {
    builtin: &'static BuiltinRow,
    form: &'a Form,
    define: EmitFn,
    args: &'a [Operand],
    span: Span,
}

impl Checker<'_> {
    pub(super) fn intrinsic(
        &mut self,
        intrinsic: impl Into<Intrinsic>,
        args: &[Operand],
        span: Span,
    ) -> Operand {
        let intrinsic = intrinsic.into();
        self.apply(intrinsic.row(), intrinsic.name(), args, span)
    }

    /// Applies the first form of `builtin` that fits the arguments. Messages call it `name`, which may be an alias.
    pub(super) fn apply(
        &mut self,
        builtin: &'static BuiltinRow,
        name: &str,
        args: &[Operand],
        span: Span,
    ) -> Operand {
        let fits = |form: &&Form| {
            let mut pairs = wanted_types(form).zip(args);
            takes_count(form, args.len()) && pairs.all(|(wanted, arg)| accepts(wanted, arg.kind))
        };
        let Some(form) = builtin.forms.iter().find(fits) else {
            return self
                .apply_to_triples(builtin, name, args, span)
                .unwrap_or_else(|| self.no_form_fits(builtin, name, args, span));
        };
        self.since = self.since.max(form.since.unwrap_or(builtin.since));

        let define = match form.definition {
            Definition::PartByPart => return self.part_by_part(builtin, args, span),
            Definition::Expression(rule) => {
                let mut variables = FxHashMap::default();
                for (&(parameter, kind), &arg) in form.written().iter().zip(args) {
                    let name = format!("{}{parameter}", kind.sigil());
                    variables.insert(name, self.convert(arg, kind).slot);
                }
                return self.expand(rule, variables, span);
            }
            Definition::OfLayer => unreachable!("no value has the type of a layer"),
            Definition::Operations(define) => define,
        };

        let takes_point = matches!(form.parameters, [(_, Type::Point), ..]);
        if takes_point && self.scope.point.is_none() {
            let problem = error(span, "a region can only be the second argument of `inside`");
            return self.fail(problem.hint(format!("write `inside(z, {name}(...))`")));
        }
        let application = Application {
            builtin,
            form,
            define,
            args,
            span,
        };
        if form.result == Type::Triple {
            let parts = std::array::from_fn(|part| self.emit(&application, Type::Real, part));
            self.triple(parts, span)
        } else {
            self.emit(&application, form.result, 0)
        }
    }

    /// Applies a builtin that no form fits, if its arguments are colours in strings, or triples in place of reals.
    fn apply_to_triples(
        &mut self,
        builtin: &'static BuiltinRow,
        name: &str,
        args: &[Operand],
        span: Span,
    ) -> Option<Operand> {
        let forms = builtin.forms.iter();
        let mut forms = forms.filter(|form| takes_count(form, args.len()));
        let is_of_reals = forms.clone().any(Form::is_of_reals);
        let takes_triples = is_of_reals || forms.any(Form::takes_triple);
        if takes_triples && args.iter().any(|&arg| self.is_color_string(arg)) {
            let args: Vec<_> = args.iter().map(|&arg| self.string_as_color(arg)).collect();
            return Some(self.apply(builtin, name, &args, span));
        }

        let has_parts =
            |arg: &Operand| arg.kind == Type::Unknown || accepts(Type::Triple, arg.kind);
        let has_triple = args.iter().any(|arg| arg.kind == Type::Triple);
        (is_of_reals && has_triple && args.iter().all(has_parts)).then(|| {
            self.require(Construct::PartByPart);
            self.part_by_part(builtin, args, span)
        })
    }

    /// Reports why no form fits, and returns a stand-in for the result.
    fn no_form_fits(
        &mut self,
        builtin: &BuiltinRow,
        name: &str,
        args: &[Operand],
        span: Span,
    ) -> Operand {
        // The errors are worded for the last form, which is the widest. One for triples is taken just if an argument is one.
        let has_triple = args.iter().any(|arg| arg.kind == Type::Triple);
        let forms = builtin.forms.iter();
        let widest = forms
            .filter(|form| takes_count(form, args.len()))
            .max_by_key(|form| form.takes_triple() == has_triple);
        let Some(widest) = widest else {
            return self.fail(wrong_builtin_count(builtin, name, args, span));
        };
        for (wanted, arg) in wanted_types(widest).zip(args) {
            if arg.kind != Type::Unknown && !accepts(wanted, arg.kind) {
                self.report(mismatch(*arg, wanted, Some(name)));
            }
        }

        // If all forms agree on the result, what uses it can still be checked. A colour is not set, though.
        let kind = widest.result;
        if kind != Type::Paint && builtin.forms.iter().all(|form| form.result == kind) {
            self.temporary(kind, span)
        } else {
            self.unknown(span)
        }
    }

    /// Emits one step of an application, whose result is a `kind`. If the form gives a triple, it is for this `part`.
    fn emit(&mut self, application: &Application, kind: Type, part: usize) -> Operand {
        let Application {
            builtin,
            form,
            define,
            args,
            span,
        } = *application;
        self.sets_alpha |= builtin.name() == builtins::SET_ALPHA;

        // The implicit arguments come first.
        let mut slots = Vec::with_capacity(form.parameters.len());
        for (_, parameter) in form.parameters {
            match parameter {
                Type::Pixel => slots.push(Slot::predefined(PIXEL)),
                Type::SamplePoint => slots.push(Slot::predefined(SAMPLE_POINT)),
                Type::SampleHash => slots.push(Slot::predefined(SAMPLE_HASH)),
                Type::Seed => slots.push(Slot::predefined(SEED)),
                Type::AutoFactor => slots.push(Slot::predefined(AUTO_FACTOR)),
                Type::Point => slots.extend(self.scope.point.map(|point| point.slot)),
                Type::PartIndex => slots.push(self.number(part as f64, span).slot),
                Type::Colors => self.reads_colors = true,
                written => debug_assert!(!written.is_implicit()),
            }
        }
        for (wanted, arg) in wanted_types(form).zip(args) {
            let passed = self.convert(*arg, wanted).slot;
            slots.extend(passed.parts(&self.slots));
        }

        let result = self.temporary(kind, span);
        self.steps.push(Step::Apply {
            to: result.slot,
            callee: Callee::Builtin(builtin, define),
            args: slots.into(),
            span,
        });
        result
    }

    /// Checks a rule: an expression that a builtin's row gives as text. It stands at `span`, with these variables.
    pub(super) fn expand(
        &mut self,
        rule: &'static str,
        variables: FxHashMap<String, Slot>,
        span: Span,
    ) -> Operand {
        let expr = self.rules.entry(rule).or_insert_with(|| {
            let parsed = parse_expression(rule, 0, &Limits::default());
            Rc::new(parsed.expect("the tests parse every rule"))
        });
        let expr = Rc::clone(expr);

        let scope = Scope {
            variables,
            rule_of: Some(span),
            ..Scope::default()
        };
        let outer = std::mem::replace(&mut self.scope, scope);
        let value = self.expression(&expr);
        self.scope = outer;
        value
    }
}
