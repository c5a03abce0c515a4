//! A fractal formula language. It reads the files of John F. Dumas's Fractorama, adds parameters, functions
//! and derivatives, and renders on a SIMD virtual machine.
//!
//! ```
//! let formula = frac::Formula::compile(
//!     "fractal {
//!        mapping { (-2, -1.5, 1, 1.5) => (300, 300) }
//!        formula {
//!          z = 0;
//!          while ($count < 50 && ssq(z) < 4) { z = z ^ 2 + current; }
//!          set_color(5 * $count, 0, 0);
//!        }
//!      }",
//! )?;
//! let image = formula.render()?;
//! assert_eq!(image[(200, 150)].0, [250, 0, 0]);
//! # Ok::<(), frac::Error>(())
//! ```
//!
//! - A [`Compiler`] turns text into a [`Formula`], or into an [`Error`] with located [`Diagnostic`]s. It takes
//!   parameter values, a [`Palette`], functions of your own and [`Limits`].
//! - A [`Renderer`] is a formula made ready for one [`View`] by [`RenderOptions`]. It renders any [`Area`],
//!   reads variables as numbers, and [traces](Trace) a pixel.
//! - A [`Stop`] cancels either, or gives it a deadline.
//! - With the feature `files`, `files::Recipe` opens and saves PNGs with embedded settings, and
//!   `files::Export` makes animations and shards.
//!
//! The library never prints or exits, opens only the files that it is asked to, and has no global state.
//!
//! `docs/architecture.md` describes the stages of the compiler.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[cfg(feature = "handlers")]
mod analysis;
mod builtins;
mod bytecode;
mod check;
mod deep;
mod diagnostic;
#[cfg(feature = "files")]
pub mod files;
mod formula;
#[cfg(feature = "handlers")]
mod handlers;
mod help;
mod import;
mod ir;
pub mod library;
mod limits;
mod lock;
mod modules;
#[cfg(test)]
mod oracle;
mod prepare;
mod render;
mod routine;
mod scatter;
mod syntax;
mod types;
mod value;
mod version;
mod view;
mod vm;

use frac_math as math;

pub use diagnostic::{Diagnostic, Error, Remedy, Severity, Source, printable};

pub use builtins::parse_color;
pub use formula::{Compiler, Formula, Palette, Parameter, ParameterKind, Value};
pub use help::{Builtin, builtins};
pub use image::RgbImage;
pub use limits::{Limits, Stop};
pub use num_complex::Complex64;
pub use render::{
    BitDepth, Coloring, Depth, Ending, Event, Minibrot, Printed, ReferenceCache, RenderOptions,
    Renderer, Sample, Settings, Trace,
};
pub use view::{Area, Decimal, Framing, View, Viewport};

/// These are what frac's own programs share with the library. They are no part of the API, and may change in any release.
#[cfg(feature = "handlers")]
#[doc(hidden)]
pub mod internal {
    pub use crate::{
        diagnostic::did_you_mean,
        files::context::{Context, Outcome},
        lock::lock,
    };

    /// This tells an editor about a text.
    pub mod analysis {
        pub use crate::analysis::*;
    }

    /// These answer the studio's page.
    pub mod handlers {
        pub use crate::handlers::*;
    }
}

/// Returns the instruction sets that this processor can render with, narrowest first. All give the same pixels.
///
/// ```
/// assert_eq!(frac::simd_levels()[0], "scalar");
/// ```
pub fn simd_levels() -> Vec<&'static str> {
    math::backend::SimdLevel::names()
}

/// Whether this processor has a fused multiply-add. Without one the pixels are the same, but come 15 to 30 times
/// more slowly.
///
/// ```
/// assert!(frac::has_fused_multiply_add() || !frac::simd_levels().contains(&"avx2"));
/// ```
pub fn has_fused_multiply_add() -> bool {
    math::backend::has_fused_multiply_add()
}
