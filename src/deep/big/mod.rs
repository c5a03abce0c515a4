//! Programs in big floats: their [`decimal`] constants, and an [`interpreter`] for one point at a time.

pub mod decimal;
pub mod interpreter;
