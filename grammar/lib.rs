//! The parsers that pest generates. Each module has a `Grammar`, and a `Rule` for each rule of its file.

#![forbid(unsafe_code)]

/// frac's own language, which is Fractorama's and more.
pub mod frac {
    #[derive(pest_derive::Parser)]
    #[grammar = "frac.pest"]
    pub struct Grammar;
}

/// The body of one of Fractint's formulas.
pub mod fractint {
    #[derive(pest_derive::Parser)]
    #[grammar = "fractint.pest"]
    pub struct Grammar;
}

/// The body of one of Ultra Fractal's formulas.
pub mod ultra_fractal {
    #[derive(pest_derive::Parser)]
    #[grammar = "ultra_fractal.pest"]
    pub struct Grammar;
}
