//! The `params` section, with the settings that replace its values.
//!
//! Nothing is evaluated here. A value, a range and a step each become a function, which a later stage runs.

use rustc_hash::FxHashMap;

use super::{
    intrinsic::Intrinsic,
    state::{Checker, Operand, Scope},
    tree::{Parameter, Slot},
    variables::{kind_of_name, namesakes},
};
use crate::{
    diagnostic::{Problem, did_you_mean, error},
    syntax::ast::{
        self, Expr, ExprKind, Name, Origin, ParameterForm, ParameterSetting, Setting, bare,
    },
    types::{FunctionId, Type},
};

/// A parameter whose slot has been made, and whose expressions have yet to be checked.
struct Declaration<'a> {
    syntax: &'a ast::Parameter,
    slot: Slot,
    /// All the parameters, for a hint that lists them.
    all: &'a [ast::Parameter],
}

impl Checker<'_> {
    pub(super) fn parameters(
        &mut self,
        all: &[ast::Parameter],
        settings: &[Setting],
    ) -> Vec<Parameter> {
        let settings = self.settings_by_name(all, settings);

        // All are declared first, because a function that one of them calls may mention any of them.
        let mut declarations = Vec::new();
        for syntax in all {
            let slot = self.declare_parameter(syntax);
            declarations.push(Declaration { syntax, slot, all });
        }
        let mut parameters = Vec::new();
        for declaration in declarations {
            let setting = settings.get(declaration.syntax.name.bare()).copied();
            parameters.push(self.parameter(&declaration, setting));
        }
        parameters
    }

    /// Returns the last setting for each bare name, and reports those that name no parameter.
    fn settings_by_name<'s>(
        &mut self,
        all: &[ast::Parameter],
        settings: &'s [Setting],
    ) -> FxHashMap<&'s str, &'s ParameterSetting> {
        let known = all.iter().map(|parameter| parameter.name.bare());
        let mut by_name = FxHashMap::default();
        for setting in settings {
            let Setting::Parameter(setting) = setting else {
                continue;
            };
            let name = &setting.name;
            if !known.clone().any(|known| known == name.bare()) {
                let hint = self.declared.get(name.text.as_str()).map(|function| {
                    let signature = function.definition.signature();
                    format!("to replace the function, write `{signature} = ...`")
                });
                self.report(unknown_setting("parameter", name, known.clone()).hint_if(hint));
            }
            by_name.insert(name.bare(), setting);
        }
        by_name
    }

    /// Makes a parameter's slot and its global name. That hides any predefined variable of the name.
    fn declare_parameter(&mut self, parameter: &ast::Parameter) -> Slot {
        let name = &parameter.name;
        let kind = match kind_of_name(&name.text) {
            Type::Complex if self.is_list_parameter(parameter) => Type::List,
            kind => kind,
        };

        // Settings go by bare names, so those have to differ.
        let is_parameter = |name: &str| {
            self.globals
                .get(name)
                .is_some_and(|slot| !slot.is_predefined())
        };
        if is_parameter(&name.text) || namesakes(&name.text).any(|other| is_parameter(&other)) {
            let message = format!("there is already a parameter `{}`", name.bare());
            self.report(error(name.span, message));
        }

        let slot = self.named_slot(kind);
        self.globals.insert(name.text.clone(), slot);
        if let form @ (ParameterForm::Choice(_) | ParameterForm::Switch) = &parameter.form {
            self.declare_form(slot, form);
        }
        slot
    }

    /// Tells from the text whether a parameter's default is a list, since its type is needed before it can be checked.
    fn is_list_parameter(&mut self, parameter: &ast::Parameter) -> bool {
        match &parameter.value.kind {
            ExprKind::Call(call) => {
                let outer = std::mem::replace(&mut self.scope, Scope::of(parameter.origin));
                let result = self.result_of_builtin(&call.name.text);
                self.scope = outer;
                result == Some(Type::List)
            }
            ExprKind::Variable(other) => {
                let other = self.globals.get(other);
                other.is_some_and(|&slot| self.kind(slot) == Type::List)
            }
            _ => false,
        }
    }

    fn parameter(
        &mut self,
        declaration: &Declaration,
        setting: Option<&ParameterSetting>,
    ) -> Parameter {
        let Declaration { syntax, slot, .. } = *declaration;
        let kind = self.kind(slot);
        let origin = syntax.origin;

        // The default is checked even if it is replaced, so that a setting hides no mistake.
        let mut value = self.value_function(declaration, &syntax.value, origin);
        if let Some(setting) = setting {
            match decimal_comma(setting, kind) {
                Some(problem) => self.report(problem),
                None => value = self.value_function(declaration, &setting.value, Origin::Formula),
            }
        }

        let range = syntax.range.as_ref();
        let range = range.map(|ends| self.range_function(kind, ends, origin));
        let step = syntax.step.as_ref().map(|step| {
            self.add_constant(origin, step.span, |this| [this.expect(step, Type::Real)])
        });
        Parameter {
            name: syntax.name.text.clone(),
            slot,
            form: syntax.form.clone(),
            help: syntax.help.clone(),
            value,
            range,
            step,
            default_span: syntax.value.span,
            span: syntax.span,
            setting: setting.map(|setting| as_default(setting, &syntax.form)),
        }
    }

    /// Makes the function that gives a parameter the value `expr`, which was written in the text `origin`.
    fn value_function(
        &mut self,
        declaration: &Declaration,
        expr: &Expr,
        origin: Origin,
    ) -> FunctionId {
        let kind = self.kind(declaration.slot);
        self.add_constant(origin, expr.span, |this| {
            let value = this.value_for(declaration.slot, expr);
            let value = this.string_as_color(value);
            let is_promoted =
                value.kind == Type::Real && matches!(kind, Type::Complex | Type::Triple);
            if value.kind == kind || value.kind == Type::Unknown || is_promoted {
                [this.convert(value, kind)]
            } else {
                [this.fail(wrong_type(declaration, kind, value))]
            }
        })
    }

    /// Checks an expression for the parameter in `slot`, and makes a number of a switch's condition or a choice's string.
    fn value_for(&mut self, slot: Slot, expr: &Expr) -> Operand {
        // A string can be no operand, so those on the sides of a `?:` are turned into numbers there.
        let mut value = match &expr.kind {
            ExprKind::Conditional(conditional) => {
                self.conditional(conditional, expr.span, &|this, side| {
                    this.value_for(slot, side)
                })
            }
            _ => self.expression(expr),
        };
        // By way of a condition, any number but 0 becomes 1.
        if value.kind == Type::Real && self.is_switch(slot) {
            value = self.is_on(value);
        }
        self.number_for(slot, value)
    }

    /// Makes the function that gives the two ends of the range of a parameter of the type `kind`.
    fn range_function(&mut self, kind: Type, ends: &[Expr; 2], origin: Origin) -> FunctionId {
        let [lower, upper] = ends;
        let span = lower.span.to(upper.span);
        if kind == Type::List {
            self.report(error(span, "a list has no range"));
        }
        self.add_constant(origin, span, |this| {
            [lower, upper].map(|end| {
                let end = this.expression(end);
                match (end.kind, kind) {
                    // The range of a complex value is a box, and a real end bounds both its parts. A list has had its error.
                    (Type::Real, Type::Complex | Type::List) => {
                        this.intrinsic(Intrinsic::Pair, &[end, end], span)
                    }
                    _ => this.convert(end, kind),
                }
            })
        })
    }
}

/// Returns the text of a setting as it could stand in the declaration of a parameter of this form.
fn as_default(setting: &ParameterSetting, form: &ParameterForm) -> String {
    // A setting may give a switch any number, but in a declaration only a condition makes a switch.
    if *form == ParameterForm::Switch && !setting.value.is_condition() {
        format!("({}) != 0", setting.spelling)
    } else {
        setting.spelling.clone()
    }
}

/// Returns the error for a setting like `0,285`, for a parameter of the type `kind`.
fn decimal_comma(setting: &ParameterSetting, kind: Type) -> Option<Problem> {
    let text = setting.ambiguous.as_ref()?;
    let (whole, fraction) = text.split_once(',')?;
    let decimal = format!("{whole}.{fraction}");
    let span = setting.value.span;
    match kind {
        // `1,0` comes to the same either way.
        Type::Complex if fraction.bytes().all(|digit| digit == b'0') => None,
        // Two parts are too few for a triple, which is the better message.
        Type::Triple => None,
        Type::Complex => {
            let message =
                format!("`{text}` could be a complex value, or a number with a decimal comma");
            let hint =
                format!("write `[{whole}, {fraction}]` for the one, or `{decimal}` for the other");
            Some(error(span, message).hint(hint))
        }
        _ => {
            let hint = format!("numbers have a decimal point: write `{decimal}`");
            Some(error(span, "this looks like a decimal comma").hint(hint))
        }
    }
}

fn wrong_type(declaration: &Declaration, wanted: Type, value: Operand) -> Problem {
    let name = declaration.syntax.name.bare();
    let message = format!(
        "the parameter `{name}` takes {}, but this is {}",
        wanted.describe(),
        value.kind.describe()
    );
    let example = match value.kind {
        Type::Triple => Some(format!(
            "a colour is declared like `@{name} = [255, 128, 0];`"
        )),
        Type::Condition => Some(format!("a switch is declared like `${name} = false;`")),
        Type::Text => Some(format!(
            "a choice is declared like `${name} = \"a\" in (\"a\", \"b\");`"
        )),
        _ => None,
    };
    let names = declaration.all.iter().map(|other| other.name.text.as_str());
    error(value.span, message)
        .hint_if(example)
        .hint(list_parameters(names))
}

/// Returns the error for a setting that names none of `known`. `noun` is "parameter" or "function".
pub(super) fn unknown_setting<'a>(
    noun: &str,
    name: &Name,
    known: impl Iterator<Item = &'a str> + Clone,
) -> Problem {
    error(name.span, format!("unknown {noun} `{}`", name.text))
        .hint_if(did_you_mean(name.bare(), known.clone()))
        .hint(list(noun, known))
}

/// Returns a hint that lists these parameters, by the bare names that settings use.
pub fn list_parameters<'a>(names: impl Iterator<Item = &'a str>) -> String {
    list("parameter", names.map(bare))
}

fn list<'a>(noun: &str, names: impl Iterator<Item = &'a str>) -> String {
    /// A generated formula may have thousands, and a hundred errors that each list them.
    const MAX_LISTED: usize = 100;
    let quoted = names.take(MAX_LISTED).map(|name| format!("`{name}`"));
    let quoted: Vec<_> = quoted.collect();
    if quoted.is_empty() {
        format!("the formula has no {noun}s")
    } else {
        format!("the {noun}s are {}", quoted.join(", "))
    }
}
