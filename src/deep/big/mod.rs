//! Programs in big floats: their [`decimal`] constants, and an [`interpreter`] for one point at a time, with its
//! [`arrays`].

mod arrays;
pub mod decimal;
pub mod interpreter;
