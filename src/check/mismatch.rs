//! The errors for a value of the wrong type.

use super::state::Operand;
use crate::{
    diagnostic::{Problem, Span, error},
    syntax::operators::BinaryOp,
    types::Type,
};

/// Returns the error for `value` where `wanted` is needed. `user` names the function or the operator that takes it, if any.
pub fn mismatch(value: Operand, wanted: Type, user: Option<&str>) -> Problem {
    let needed = match wanted {
        Type::Complex | Type::Real if !value.kind.is_number() => "a number",
        Type::Triple => "a triple or a real value",
        _ => wanted.describe(),
    };
    let found = value.kind.describe();

    // The rows of the signs are called `unary -` and `unary +`.
    let user = user.map(|name| name.trim_start_matches("unary "));
    let message = match user {
        Some(user) => format!("`{user}` needs {needed}, but this is {found}"),
        None => format!("expected {needed}, found {found}"),
    };
    error(value.span, message).hint_if(remedy(value.kind, wanted, user))
}

/// Returns the error for an index into the variable `name`, whose value is a number.
pub fn not_an_array(name: &str, value: Operand) -> Problem {
    let found = value.kind.describe();
    let message =
        format!("`{name}` is {found}, and only an array, a list or a triple takes an index");
    error(value.span, message).hint(format!(
        "for an array, its first assignment has to be like `{name} = array(8);`"
    ))
}

/// Returns the error for the second index of `name[...][...]`, where the first has not given a triple.
pub fn second_index(name: &str, span: Span) -> Problem {
    error(span, "only an array of triples takes a second index").hint(format!(
        "an array has one dimension: for a grid, write `{name}[$row * $width + $column]`"
    ))
}

/// Returns the error for the argument `&target` at `span`, where the function takes a value.
pub fn needless_ampersand(span: Span) -> Problem {
    let ampersand = Span {
        end: span.start + 1,
        ..span
    };
    error(
        ampersand,
        "this argument is passed by value, and takes no `&`",
    )
    .hint(
        "`&` is for the arguments that a function declares with it, as in `function swap(&a, &b)`",
    )
    .replace("")
}

/// Says how a value of the type `found` is usually made into what is wanted.
fn remedy(found: Type, wanted: Type, user: Option<&str>) -> Option<&'static str> {
    let operator = user.and_then(BinaryOp::from_symbol);
    let is_ordering = operator.is_some_and(BinaryOp::is_ordering);
    let is_equality = operator.is_some_and(BinaryOp::is_equality);
    Some(match (found, wanted) {
        (Type::Complex, Type::Real) if matches!(user, Some("abs" | "fabs")) => {
            "the size of a complex value is `mag(z)`"
        }
        (Type::Complex, Type::Real) if user == Some("slope") => {
            "take the slope of a real that is made from it, as in `slope(mag(z))`, or else `ddx(z)` and `ddy(z)`"
        }
        (Type::Triple, Type::Real) if user == Some("slope") => {
            "take the slope of one part, as in `slope(@v[0])`, or else `ddx(@v)` and `ddy(@v)`"
        }
        (Type::Complex, Type::Real) if is_ordering => {
            "complex values have no order: compare `mag(z)`, `ssq(z)`, `real(z)` or `imag(z)`"
        }
        (Type::Complex, Type::Real) if is_equality => {
            "to compare complex values, test `ssq(z - w)` or `mag(z - w)`"
        }
        (Type::Complex, Type::Real) => "take `real(...)`, `imag(...)` or `mag(...)` of it",
        (Type::Complex, Type::Triple) => {
            "a triple has three real parts, as in `[real(z), imag(z), 0]`"
        }
        (Type::Complex, Type::Condition) => "compare its size with something, as in `mag(z) < 2`",
        (Type::Real, Type::Condition) => "compare it with something, as in `$x != 0`",
        (Type::Text, Type::Real) if is_equality => {
            "only a choice can be compared with a string, as in `$shape = \"ring\" in (\"ring\", \"cross\");`"
        }
        (Type::Text, Type::Triple) => "a colour is written like `\"#ff8000\"`, or `[255, 128, 0]`",
        (Type::Triple, Type::Real | Type::Complex) => {
            "take one part of it, as in `@v[0]`, or its `mag`"
        }
        (Type::Condition, _) if is_ordering => {
            "comparisons do not chain: write `$a < $b && $b < $c`"
        }
        (Type::Condition, Type::Real | Type::Complex) => "`condition ? 1 : 0` makes a number of it",
        (Type::NewArray, _) => "give it a name first, as in `$seen = array(16);`",
        (Type::RealArray | Type::ComplexArray | Type::TripleArray, Type::List) => {
            "a list is made by `list(...)`, from fixed values; go through an array with a `for` loop"
        }
        (Type::Nothing, _) => "call it as a statement, or have it `return` a value",
        (_, wanted) if wanted.is_array() => {
            "the name of an array of reals starts with `$`, and of one of triples with `@`"
        }
        (found, _) if found.is_array() => "take one element, by an index like `[0]`",
        (Type::List, _) => "take one entry, as in `roots[0]`",
        (_, Type::Region) => "a region looks like `r_circle([0, 0], 1)`",
        _ => return None,
    })
}
