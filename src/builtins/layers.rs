//! The builtins that read a layer's picture. They compute nothing, so the checker defines them.

use super::{
    dsl::Real,
    row::{BuiltinRow, builtins},
    signature::{Layer, Triple},
};

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// The colour that an earlier layer has set, unrounded. It is black if the layer has set none.
    "color" since 4 { (layer: Layer) -> Triple => OfLayer; }
    /// The alpha that an earlier layer has set, from 0 to 255. It is 255 if the layer has set none.
    "alpha" since 4 { (layer: Layer) -> Real => OfLayer; }
};
