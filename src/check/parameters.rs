//! The `params` section, with the settings that replace its values.

use rustc_hash::FxHashMap;

use super::{
    scope::{kind_of_name, namesakes},
    state::{Checker, Operand, Scope},
    tree::{Parameter, Slot},
};
use crate::{
    builtins::{self, variables::PREDEFINED},
    diagnostic::{Problem, Span, did_you_mean, error},
    syntax::ast::{self, Expr, ExprKind, Name, Origin, ParameterForm, Setting, bare},
    types::Type,
};

fn list<'a>(what: &str, names: impl Iterator<Item = &'a str>) -> String {
    const MAX_LISTED: usize = 100;
    let names: Vec<_> = names
        .take(MAX_LISTED)
        .map(|name| format!("`{name}`"))
        .collect();
    if names.is_empty() {
        format!("the formula has no {what}s")
    } else {
        format!("the {what}s are {}", names.join(", "))
    }
}

pub fn list_parameters<'a>(names: impl Iterator<Item = &'a str>) -> String {
    list("parameter", names.map(bare))
}

pub(super) fn unknown_setting<'a>(
    what: &str,
    name: &Name,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Problem {
    error(name.span, format!("unknown {what} `{}`", name.text))
        .hint_if(did_you_mean(name.bare(), known.clone()))
        .hint(list(what, known))
}

/// Returns the error for a setting like `0,285`, unless it is complex and comes to the same either way, like `1,0`.
fn decimal_comma(text: &str, kind: Type, span: Span) -> Option<Problem> {
    let ((whole, fraction), decimal) = (text.split_once(',')?, text.replace(',', "."));
    match kind {
        Type::Complex if fraction.bytes().all(|digit| digit == b'0') => None,
        Type::Triple => None,
        Type::Complex => Some(
            error(
                span,
                format!("`{text}` could be a complex value, or a number with a decimal comma"),
            )
            .hint(format!(
                "write `[{whole}, {fraction}]` for the one, or `{decimal}` for the other"
            )),
        ),
        _ => Some(
            error(span, "this looks like a decimal comma")
                .hint(format!("numbers have a decimal point: write `{decimal}`")),
        ),
    }
}

pub(super) fn signature(function: &ast::Function) -> String {
    let parameters: Vec<_> = function
        .parameters
        .iter()
        .map(|name| name.text.as_str())
        .collect();
    format!("{}({})", function.name.text, parameters.join(", "))
}

impl Checker<'_> {
    pub(super) fn parameters(
        &mut self,
        declared: &[ast::Parameter],
        settings: &[Setting],
    ) -> Vec<Parameter> {
        let names = declared.iter().map(|parameter| parameter.name.bare());
        let mut replacements = FxHashMap::default();
        for setting in settings {
            let Setting::Parameter { name, .. } = setting else {
                continue;
            };
            if !names.clone().any(|known| known == name.bare()) {
                let function = self
                    .declared
                    .get(name.text.as_str())
                    .map(|function| signature(function.definition));
                let hint = function
                    .map(|signature| format!("to replace the function, write `{signature} = ...`"));
                self.report(unknown_setting("parameter", name, names.clone()).hint_if(hint));
            }
            replacements.insert(name.bare(), setting);
        }

        // All are declared first, because a function that one of them calls may mention any of them.
        let slots: Vec<_> = declared
            .iter()
            .map(|parameter| self.declare_parameter(parameter))
            .collect();
        let parameters = declared.iter().zip(slots).map(|(parameter, slot)| {
            self.parameter(
                parameter,
                slot,
                replacements.get(parameter.name.bare()).copied(),
                declared,
            )
        });
        parameters.collect()
    }

    fn parameter(
        &mut self,
        declared: &ast::Parameter,
        slot: Slot,
        replacement: Option<&Setting>,
        all: &[ast::Parameter],
    ) -> Parameter {
        let ast::Parameter {
            name,
            value: default,
            range,
            step,
            form,
            help,
            span,
            ..
        } = declared;
        let origin = declared.origin;
        let (mut value, mut setting) =
            (self.parameter_value(name, slot, default, origin, all), None);
        if let Some(Setting::Parameter {
            value: new,
            ambiguous,
            spelling,
            ..
        }) = replacement
        {
            match ambiguous
                .as_ref()
                .and_then(|text| decimal_comma(text, self.kind(slot), new.span))
            {
                Some(problem) => self.report(problem),
                None => value = self.parameter_value(name, slot, new, Origin::Formula, all),
            }
            // In a declaration, only a condition makes a switch.
            let is_number = *form == ParameterForm::Switch && !new.is_condition();
            setting = Some(if is_number {
                format!("({spelling}) != 0")
            } else {
                spelling.clone()
            });
        }
        Parameter {
            name: name.text.clone(),
            slot,
            form: form.clone(),
            help: help.clone(),
            value,
            range: range
                .as_ref()
                .map(|ends| self.range(self.kind(slot), ends, origin)),
            step: step.as_ref().map(|step| {
                self.routine(Scope::of(origin), step.span, |this| {
                    (Vec::new(), vec![this.expect(step, Type::Real).slot])
                })
            }),
            default_span: default.span,
            span: *span,
            setting,
        }
    }

    fn declare_parameter(
        &mut self,
        ast::Parameter {
            name,
            value,
            form,
            origin,
            ..
        }: &ast::Parameter,
    ) -> Slot {
        let outer = std::mem::replace(&mut self.scope, Scope::of(*origin));
        let is_list = match &value.kind {
            ExprKind::Call(call) => {
                let builtin =
                    builtins::find(&call.name.text).filter(|_| self.means_builtin(&call.name.text));
                builtin.is_some_and(|builtin| builtin.forms[0].result == Type::List)
            }
            ExprKind::Variable(other) => self
                .globals
                .get(other)
                .is_some_and(|&slot| self.kind(slot) == Type::List),
            _ => false,
        };
        self.scope = outer;
        let kind = match kind_of_name(&name.text) {
            Type::Complex if is_list => Type::List,
            kind => kind,
        };
        let is_parameter = |name: String| {
            self.globals
                .get(&name)
                .is_some_and(|slot| slot.index() >= PREDEFINED.len())
        };
        if namesakes(&name.text)
            .chain([name.text.clone()])
            .any(is_parameter)
        {
            self.report(error(
                name.span,
                format!("there is already a parameter `{}`", name.bare()),
            ));
        }
        let slot = self.assignable(kind);
        self.globals.insert(name.text.clone(), slot);
        if matches!(form, ParameterForm::Choice(_) | ParameterForm::Switch) {
            self.declare_form(slot, form);
        }
        slot
    }

    /// Checks an expression for the parameter in `slot`. A choice's strings may stand on the sides of a `?:`.
    fn value_for(&mut self, slot: Slot, expr: &Expr) -> Operand {
        let mut value = match &expr.kind {
            ExprKind::Choice(parts) => {
                self.choice(parts, expr.span, &|this, side| this.value_for(slot, side))
            }
            _ => self.expression(expr),
        };
        if value.kind == Type::Real && self.forms.get(&slot) == Some(&ParameterForm::Switch) {
            value = self.is_on(value);
        }
        self.number_for(slot, value)
    }

    fn parameter_value(
        &mut self,
        name: &Name,
        slot: Slot,
        value: &Expr,
        origin: Origin,
        all: &[ast::Parameter],
    ) -> usize {
        self.routine(Scope::of(origin), value.span, |this| {
            let (kind, mut value) = (this.kind(slot), this.value_for(slot, value));
            let is_promoted =
                value.kind == Type::Real && matches!(kind, Type::Complex | Type::Triple);
            if value.kind != kind && value.kind != Type::Unknown && !is_promoted {
                let (name, wanted, found) = (name.bare(), kind.describe(), value.kind.describe());
                let declaration = match value.kind {
                    Type::Triple => Some(format!(
                        "a colour is declared like `@{name} = [255, 128, 0];`"
                    )),
                    Type::Condition => {
                        Some(format!("a switch is declared like `${name} = false;`"))
                    }
                    Type::Text => Some(format!(
                        "a choice is declared like `${name} = \"a\" in (\"a\", \"b\");`"
                    )),
                    _ => None,
                };
                value = this.fail(
                    error(
                        value.span,
                        format!("the parameter `{name}` takes {wanted}, but this is {found}"),
                    )
                    .hint_if(declaration)
                    .hint(list_parameters(
                        all.iter().map(|other| other.name.text.as_str()),
                    )),
                );
            }
            (Vec::new(), vec![this.convert(value, kind).slot])
        })
    }

    /// The range of a complex parameter or a triple is a box. Real ends bound all of its parts.
    fn range(&mut self, kind: Type, ends: &[Expr; 2], origin: Origin) -> usize {
        let span = ends[0].span.to(ends[1].span);
        if kind == Type::List {
            self.report(error(span, "a list has no range"));
        }
        self.routine(Scope::of(origin), span, |this| {
            let ends = ends.each_ref().map(|end| match this.expression(end) {
                end if end.kind == Type::Real && matches!(kind, Type::Complex | Type::List) => {
                    this.internal("[re, im]", &[end, end], span).slot
                }
                end => this.convert(end, kind).slot,
            });
            (Vec::new(), ends.into())
        })
    }
}
