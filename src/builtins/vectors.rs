//! Products of triples.

use super::{
    dsl::Real,
    row::{BuiltinRow, builtins},
    signature::Triple,
};

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// The dot product.
    "dot" since 3 { (a: Triple, b: Triple) -> Real => Expression("@a[0] * @b[0] + @a[1] * @b[1] + @a[2] * @b[2]"); }
    /// The cross product, by the right-hand rule.
    "cross" since 3 {
        (a: Triple, b: Triple) -> Triple => Expression(
            "[@a[1] * @b[2] - @a[2] * @b[1], @a[2] * @b[0] - @a[0] * @b[2], @a[0] * @b[1] - @a[1] * @b[0]]"
        );
    }
};
