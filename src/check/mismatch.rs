//! The errors for a value of the wrong type.

use super::state::Operand;
use crate::{
    diagnostic::{Problem, error},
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
        (Type::List, _) => "take one entry, as in `roots[0]`",
        (_, Type::Region) => "a region looks like `r_circle([0, 0], 1)`",
        _ => return None,
    })
}
