//! The errors for a call with the wrong number of arguments, or the wrong marks between them.

use super::{foreign, state::Operand};
use crate::{
    builtins::{BuiltinRow, Definition},
    diagnostic::{Problem, Span, error, plural},
    syntax::{
        FieldAccess,
        ast::{Call, Expr},
        operators::Separator,
    },
    types::Type,
};

/// Returns the error for a call of `name`, which `takes` something like "2 arguments".
pub fn wrong_count(name: &str, takes: &str, args: &[Operand], span: Span) -> Problem {
    let count = args.len();
    let were = if count == 1 { "was" } else { "were" };
    let message = format!("`{name}` takes {takes}, but {count} {were} given");

    // `sin(1,5)` has two reals with just a comma between them.
    let may_be_one_number = |pair: &[Operand]| {
        pair[0].span.end + 1 == pair[1].span.start && pair.iter().all(|arg| arg.kind == Type::Real)
    };
    let hint = "if a comma here is a decimal comma, write a point instead";
    error(span, message).hint_if(args.windows(2).any(may_be_one_number).then_some(hint))
}

/// Works like [`wrong_count`] for a builtin, and shows the ways to call it.
pub fn wrong_builtin_count(
    builtin: &BuiltinRow,
    name: &str,
    args: &[Operand],
    span: Span,
) -> Problem {
    let problem = wrong_count(name, &describe_counts(builtin), args, span);
    if let Some(meant) = foreign::other_arity(name, args.len()) {
        return problem.hint(meant);
    }

    // A form that only repeats another for triples would be noise, unless there is a triple.
    let has_triple = args.iter().any(|arg| arg.kind == Type::Triple);
    let forms = builtin.forms.iter();
    let signatures: Vec<_> = forms
        .filter(|form| has_triple || !matches!(form.definition, Definition::PartByPart))
        .map(|form| format!("`{}`", form.signature(name)))
        .collect();
    problem.hint(format!("write {}", signatures.join(" or ")))
}

/// Says how many arguments a builtin takes, like "1 or 3 arguments".
fn describe_counts(builtin: &BuiltinRow) -> String {
    let forms = builtin.forms.iter();
    let mut counts: Vec<_> = forms.map(|form| form.written().len() as u64).collect();
    counts.sort();
    counts.dedup();
    match counts[..] {
        [fewer, more] => format!("{fewer} or {more} arguments"),
        [fewest, _, most] if most == fewest + 2 => format!("{fewest} to {most} arguments"),
        [fewest, more, most] => format!("{fewest}, {more} or {most} arguments"),
        _ if builtin.forms[0].is_variadic => format!("at least {}", plural(counts[0], "argument")),
        _ => plural(counts[0], "argument"),
    }
}

/// Returns the error for an argument like `z.re`, which parses as two with a dot between them.
pub fn field_access(call: &Call) -> Option<Problem> {
    let mut marks = call.separators.iter().zip(call.arguments.windows(2));
    marks.find_map(|(separator, sides)| match (separator.value, sides) {
        (Separator::Dot, [value, field]) => no_fields(value, separator.span, field),
        _ => None,
    })
}

/// Returns the error for `value.field`, if `field` is a name.
pub fn no_fields(value: &Expr, dot: Span, field: &Expr) -> Option<Problem> {
    let access = FieldAccess {
        variable: value.as_variable(),
        field: field.as_variable()?,
        dot,
        whole: value.span.to(field.span),
    };
    Some(access.error())
}

/// Refuses a mark between arguments that does not belong in a call of this builtin, or with `None`, of a function.
pub fn check_separators(call: &Call, builtin: Option<&BuiltinRow>) -> Result<(), Problem> {
    if let Some(builtin) = builtin.filter(|builtin| builtin.name() == "map_color") {
        return check_map_color(call, builtin);
    }
    let all = call.separators.iter();
    let mut others = all.filter(|mark| mark.value != Separator::Comma).peekable();

    // The rates of a derivative along a direction follow one colon.
    let colon = others.next_if(|mark| mark.value == Separator::Colon && call.primes > 0);
    if let Some(colon) = colon
        && call.primes > 1
    {
        let message = "only a first derivative can be taken along a direction";
        return Err(error(colon.span, message));
    }
    match others.next() {
        Some(stray) => {
            let symbol = stray.value.symbol();
            let message = format!("expected `,` between arguments, found `{symbol}`");
            Err(error(stray.span, message))
        }
        None => Ok(()),
    }
}

/// Checks the shape of `map_color(position : level, level, level : percentage, percentage)`.
fn check_map_color(call: &Call, builtin: &BuiltinRow) -> Result<(), Problem> {
    // With n levels there are n - 1 percentages and the position, so 2n arguments.
    let levels = call.arguments.len() / 2;
    let expected_after = |argument: usize| {
        if argument == 0 || argument == levels {
            Separator::Colon
        } else {
            Separator::Comma
        }
    };
    let mut marks = call.separators.iter().enumerate();
    let has_shape = levels >= 2
        && call.arguments.len() == 2 * levels
        && marks.all(|(argument, mark)| mark.value == expected_after(argument));
    if has_shape {
        return Ok(());
    }
    let message =
        "`map_color` takes a position, then levels, then one percentage fewer than levels";
    let signature = builtin.forms[0].signature(builtin.name());
    Err(error(call.name.span, message).hint(format!("write `{signature}`")))
}
