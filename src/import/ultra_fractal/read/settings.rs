//! The `default` and `builtin` sections: a formula's settings, and the blocks that describe its parameters.

use frac_grammar::ultra_fractal::Rule;
use pest::iterators::Pair;

use super::{
    clean::Clean,
    expression::Reader,
    tree::{Expr, ExprKind, Formula, Name, Parameter, ParameterKind, Type},
};

/// The block that the settings are in.
enum Within {
    Nothing,
    Heading,
    Parameter {
        parameter: Box<Parameter>,
        /// Whether its default has to give its type.
        is_untyped: bool,
    },
}

impl Parameter {
    /// Makes a parameter of which nothing is said.
    pub fn bare(name: Name, kind: ParameterKind) -> Self {
        Self {
            name,
            kind,
            default: None,
            min: None,
            max: None,
            caption: String::new(),
            hint: String::new(),
        }
    }
}

/// Adds a section's settings and parameters to a formula.
pub fn read(section: Pair<Rule>, clean: &Clean, formula: &mut Formula) {
    let mut within = Within::Nothing;
    for item in section.into_inner() {
        match item.as_rule() {
            Rule::block_start => {
                finish(within, formula);
                within = start(item, clean);
            }
            Rule::block_end => {
                finish(within, formula);
                within = Within::Nothing;
            }
            Rule::setting => {
                let mut parts = item.into_inner();
                let key = parts.next().expect("a setting has a key");
                let key = key.as_str().to_ascii_lowercase();
                let value = parts.next().expect("a setting has a value");
                match &mut within {
                    Within::Nothing => {
                        let text = value.as_str().trim().trim_end_matches(',');
                        formula.settings.insert(key, text.into());
                    }
                    Within::Heading => {}
                    Within::Parameter { parameter, .. } => set(parameter, &key, &value, clean),
                }
            }
            _ => {}
        }
    }
    finish(within, formula);
}

fn start(head: Pair<Rule>, clean: &Clean) -> Within {
    let parts: Vec<_> = head.into_inner().collect();
    let [type_name @ .., word, name] = &parts[..] else {
        return Within::Heading;
    };
    let type_name = type_name.first().map(Pair::as_str);
    let is_function = word.as_str().eq_ignore_ascii_case("func");
    let kind = match type_name.map(|name| Type::named(name).ok_or(name)) {
        Some(Ok(Type::Color)) if is_function => ParameterKind::Merge,
        _ if is_function => ParameterKind::Function,
        Some(Ok(kind)) => ParameterKind::Value(kind),
        Some(Err(class)) => ParameterKind::Class(class.into()),
        None => ParameterKind::Value(Type::Complex),
    };

    let span = clean.span(name.as_span().start()..name.as_span().end());
    let name = Name::new(&format!("@{}", name.as_str().trim_start_matches('@')), span);
    Within::Parameter {
        parameter: Parameter::bare(name, kind).into(),
        is_untyped: type_name.is_none(),
    }
}

fn set(parameter: &mut Parameter, key: &str, value: &Pair<Rule>, clean: &Clean) {
    let range = value.as_span().start()..value.as_span().end();
    let expression = || Reader::new(clean).lone_expression(range.clone());
    let strings = || value.as_str().split('"').skip(1).step_by(2);
    match key {
        "default" => parameter.default = Some(expression()),
        "min" => parameter.min = expression().ok(),
        "max" => parameter.max = expression().ok(),
        "caption" => parameter.caption = strings().collect(),
        "hint" => parameter.hint = strings().collect(),
        "enum" if strings().next().is_some() => {
            parameter.kind = ParameterKind::Choice(strings().map(String::from).collect());
        }
        _ => {}
    }
}

fn finish(within: Within, formula: &mut Formula) {
    let Within::Parameter {
        mut parameter,
        is_untyped,
    } = within
    else {
        return;
    };
    if is_untyped
        && let (ParameterKind::Value(kind), Some(Ok(default))) =
            (&mut parameter.kind, &parameter.default)
    {
        *kind = type_of(default);
    }
    formula.parameters.push(*parameter);
}

/// Returns the type that a default gives to a parameter that is declared with none.
fn type_of(default: &Expr) -> Type {
    match &default.kind {
        ExprKind::Number(digits) if digits.parse::<i32>().is_ok() => Type::Int,
        ExprKind::Negate(inner) | ExprKind::Group(inner) => type_of(inner),
        ExprKind::Name(name) if matches!(&*name.key, "true" | "false") => Type::Bool,
        ExprKind::Name(name) if name.key == "#center" => Type::Complex,
        ExprKind::Number(_) | ExprKind::Name(_) => Type::Float,
        ExprKind::Binary(_, left, right) => type_of(left).max(type_of(right)).max(Type::Float),
        ExprKind::Call(name, _) if matches!(&*name.key, "rgb" | "rgba" | "hsl" | "hsla") => {
            Type::Color
        }
        _ => Type::Complex,
    }
}
