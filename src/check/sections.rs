//! A whole file, with the settings that replace its parameters and functions.

use super::{
    scope::{kind_of_name, twin},
    state::{Checker, Declared, Environment, Scope, State},
    tree::{Parameter, Program, Slot},
};
use crate::{
    builtins::{value::Type, variables::COUNT},
    diagnostic::{Problem, Span, did_you_mean, error},
    syntax::ast::{self, Expr, ExprKind, Name, Setting},
};

/// The program and its warnings, or the errors and warnings.
pub type Checked<T> = Result<(T, Vec<Problem>), Vec<Problem>>;

pub fn check_file(file: &ast::File, settings: &[Setting], context: &Environment) -> Checked<Program> {
    let most = context.limits.parameters;
    if let Some(extra) = file.parameters.get(most) {
        return Err(vec![error(extra.name.span, format!("this passes the limit of {most} parameters"))]);
    }
    let mut checker = Checker::new(context);
    checker.declare_functions(&file.functions, settings);
    let parameters = checker.parameters(&file.parameters, settings);
    let mapping = checker.routine(Scope::default(), file.mapping.span, |this| {
        (Vec::new(), file.mapping.values.iter().map(|value| this.expect(value, Type::Real).slot).collect())
    });
    let colors = checker.color_table(&file.colors);
    let mut definitions = Vec::new();
    for ast::Function { name, .. } in &file.functions {
        checker.function(&name.text, name.span);
        definitions.push(checker.declared[name.text.as_str()].definition.span);
    }

    let mut variables = vec![("$count".into(), Slot(COUNT as u32))];
    let formula = checker.routine(Scope::default(), file.span, |this| {
        let unknown_elsewhere = std::mem::take(&mut this.unknown);
        this.statements(&file.formula);
        this.explain_scope(&unknown_elsewhere);
        this.lint_count_without_main_loop();
        let own = this.scope.variables.iter().filter(|(_, slot)| this.kind(**slot).is_number());
        variables.extend(own.map(|(name, slot)| (name.clone(), *slot)));
        (Vec::new(), Vec::new())
    });
    variables.sort_by_key(|(_, slot)| *slot);
    checker.finish(|Checker { slots, functions, reads_colors, reads_depth, sets_alpha, .. }| Program {
        reads_colors,
        reads_depth,
        sets_alpha,
        slots,
        functions,
        parameters,
        mapping,
        colors,
        formula,
        variables,
        definitions,
    })
}

/// Returns a program whose `formula` has the expression as its one result.
pub fn check_expression(expr: &Expr, context: &Environment) -> Checked<Program> {
    let mut checker = Checker::new(context);
    let formula = checker.routine(Scope::default(), expr.span, |this| {
        let value = this.expression(expr);
        let is_value = matches!(value.kind, Type::Real | Type::Condition | Type::List);
        (Vec::new(), vec![if is_value { value.slot } else { this.convert(value, Type::Complex).slot }])
    });
    checker.finish(|Checker { slots, functions, reads_colors, reads_depth, sets_alpha, .. }| {
        let (parameters, colors, variables, definitions) = Default::default();
        Program {
            slots,
            functions,
            parameters,
            mapping: formula,
            colors,
            reads_colors,
            reads_depth,
            sets_alpha,
            formula,
            variables,
            definitions,
        }
    })
}

fn bare(name: &str) -> &str {
    name.trim_start_matches('$')
}

fn list<'a>(what: &str, names: impl Iterator<Item = &'a str>) -> String {
    const MAX_LISTED: usize = 100;
    let names: Vec<_> = names.take(MAX_LISTED).map(|name| format!("`{name}`")).collect();
    if names.is_empty() {
        format!("the formula has no {what}s")
    } else {
        format!("the {what}s are {}", names.join(", "))
    }
}

pub fn list_parameters<'a>(names: impl Iterator<Item = &'a str>) -> String {
    list("parameter", names.map(bare))
}

fn unknown_setting<'a>(what: &str, name: &Name, known: impl Iterator<Item = &'a str> + Clone) -> Problem {
    error(name.span, format!("unknown {what} `{}`", name.text))
        .hint_if(did_you_mean(bare(&name.text), known.clone()))
        .hint(list(what, known))
}

/// Returns the error for a setting like `0,285`, unless it is complex and comes to the same either way, like `1,0`.
fn decimal_comma(text: &str, kind: Type, span: Span) -> Option<Problem> {
    let ((whole, fraction), decimal) = (text.split_once(',')?, text.replace(',', "."));
    match kind {
        Type::Complex if fraction.bytes().all(|digit| digit == b'0') => None,
        Type::Complex => Some(
            error(span, format!("`{text}` could be a complex value, or a number with a decimal comma"))
                .hint(format!("write `[{whole}, {fraction}]` for the one, or `{decimal}` for the other")),
        ),
        _ => Some(
            error(span, "this looks like a decimal comma")
                .hint(format!("numbers have a decimal point: write `{decimal}`")),
        ),
    }
}

fn signature(function: &ast::Function) -> String {
    let parameters: Vec<_> = function.parameters.iter().map(|name| name.text.as_str()).collect();
    format!("{}({})", function.name.text, parameters.join(", "))
}

impl<'a> Checker<'a> {
    fn declare_functions(&mut self, functions: &'a [ast::Function], settings: &'a [Setting]) {
        for definition in functions {
            let Name { text, span } = &definition.name;
            if self.declared.insert(text, Declared { definition, state: State::Waiting }).is_some() {
                self.report(error(*span, format!("there is already a function `{text}`")));
            }
        }
        for setting in settings {
            let Setting::Function(replacement) = setting else { continue };
            let name = &replacement.name;
            let key = if self.declared.contains_key(name.text.as_str()) {
                name.text.clone()
            } else {
                twin(&name.text)
            };
            let kinds =
                |function: &'a ast::Function| function.parameters.iter().map(|name| kind_of_name(&name.text));
            match self.declared.get_mut(key.as_str()) {
                Some(declared) if kinds(declared.definition).eq(kinds(replacement)) => {
                    declared.definition = replacement
                }
                Some(declared) => {
                    let wanted = signature(declared.definition);
                    self.report(error(
                        name.span,
                        format!("a replacement must take the same arguments as `{wanted}`"),
                    ));
                }
                None => self.report(unknown_setting(
                    "function",
                    name,
                    functions.iter().map(|f| f.name.text.as_str()),
                )),
            }
        }
    }

    fn parameters(&mut self, declared: &[ast::Parameter], settings: &[Setting]) -> Vec<Parameter> {
        let names = declared.iter().map(|parameter| bare(&parameter.name.text));
        let mut replacements = rustc_hash::FxHashMap::default();
        for setting in settings {
            let Setting::Parameter { name, value, ambiguous } = setting else { continue };
            if !names.clone().any(|known| known == bare(&name.text)) {
                let function =
                    self.declared.get(name.text.as_str()).map(|function| signature(function.definition));
                let hint =
                    function.map(|signature| format!("to replace the function, write `{signature} = ...`"));
                self.report(unknown_setting("parameter", name, names.clone()).hint_if(hint));
            }
            replacements.insert(bare(&name.text), (value, ambiguous));
        }

        // All are declared first, because a function that one of them calls may mention any of them.
        let slots: Vec<_> = declared.iter().map(|parameter| self.declare_parameter(parameter)).collect();
        let parameters = declared.iter().zip(slots).map(|(parameter, slot)| {
            let ast::Parameter { name, value: default, range, help } = parameter;
            let mut value = self.parameter_value(name, slot, default, declared);
            if let Some(&(replacement, ambiguous)) = replacements.get(bare(&name.text)) {
                match ambiguous
                    .as_ref()
                    .and_then(|text| decimal_comma(text, self.kind(slot), replacement.span))
                {
                    Some(problem) => self.report(problem),
                    None => value = self.parameter_value(name, slot, replacement, declared),
                }
            }
            let range = range.as_ref().map(|ends| self.range(self.kind(slot), ends));
            Parameter {
                name: name.text.clone(),
                slot,
                help: help.clone(),
                value,
                range,
                default_span: default.span,
            }
        });
        parameters.collect()
    }

    fn declare_parameter(&mut self, ast::Parameter { name, value, .. }: &ast::Parameter) -> Slot {
        let is_list = match &value.kind {
            ExprKind::Call(call) => {
                let builtin =
                    crate::builtins::find(&call.name.text).filter(|_| self.is_builtin(&call.name.text));
                builtin.is_some_and(|builtin| builtin.forms[0].result == Type::List)
            }
            ExprKind::Variable(other) => {
                self.globals.get(other).is_some_and(|&slot| self.kind(slot) == Type::List)
            }
            _ => false,
        };
        let kind = if is_list && !name.text.starts_with('$') { Type::List } else { kind_of_name(&name.text) };
        let is_parameter = |slot: &Slot| slot.index() >= crate::builtins::variables::PREDEFINED.len();
        if [&name.text, &twin(&name.text)]
            .iter()
            .any(|name| self.globals.get(*name).is_some_and(is_parameter))
        {
            self.report(error(name.span, format!("there is already a parameter `{}`", bare(&name.text))));
        }
        let slot = self.assignable(kind);
        self.globals.insert(name.text.clone(), slot);
        slot
    }

    fn parameter_value(&mut self, name: &Name, slot: Slot, value: &Expr, all: &[ast::Parameter]) -> usize {
        self.routine(Scope::default(), value.span, |this| {
            let (kind, mut value) = (this.kind(slot), this.expression(value));
            if value.kind != kind
                && value.kind != Type::Unknown
                && (value.kind, kind) != (Type::Real, Type::Complex)
            {
                let (name, wanted, found) = (bare(&name.text), kind.describe(), value.kind.describe());
                value = this.fail(
                    error(value.span, format!("the parameter `{name}` takes {wanted}, but this is {found}"))
                        .hint(list_parameters(all.iter().map(|other| other.name.text.as_str()))),
                );
            }
            (Vec::new(), vec![this.convert(value, kind).slot])
        })
    }

    /// A complex parameter's range is a box. Real ends bound both of its parts.
    fn range(&mut self, kind: Type, ends: &[Expr; 2]) -> usize {
        let span = ends[0].span.to(ends[1].span);
        if kind == Type::List {
            self.report(error(span, "a list has no range"));
        }
        self.routine(Scope::default(), span, |this| {
            let ends = ends.each_ref().map(|end| match this.expression(end) {
                end if end.kind == Type::Real && kind != Type::Real => {
                    this.internal("[re, im]", &[end, end], span).slot
                }
                end => this.convert(end, kind).slot,
            });
            (Vec::new(), ends.into())
        })
    }
}
