//! A fractal formula language. It reads the files of John F. Dumas's Fractorama, Fractint and Ultra Fractal, adds
//! parameters, functions, modules and derivatives, and renders on a SIMD virtual machine, at any depth.
//!
//! # From text to pixels
//!
//! A [`Formula`] is compiled text. Its `mapping` says where the picture is, and its `formula` runs once for each pixel.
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
//! A mistake is an [`Error`], whose [`Diagnostic`]s each have a place and hints. What is only doubtful is among
//! [`Formula::warnings`], or among [`Renderer::warnings`] if it takes pixels to tell.
//!
//! # Parameters and modules
//!
//! A [`Compiler`] holds the choices for compiling: values for [`Parameter`]s, a [`Palette`], functions written in Rust, and
//! [`Limits`] for a formula that you do not trust. A formula can `include` a module from the [`library`], one that you give
//! as text, or a file in a folder that you [allow](Compiler::include).
//!
//! ```
//! let text = r#"fractal {
//!   include "blend";
//!   include "tints.frm";
//!   params { $level = 0 in (0, 255); }
//!   mapping { (0, 0, 1, 1) => (2, 2) }
//!   formula { set_color(@lighten(@sea(), [$level, 0, 0])); }
//! }"#;
//! let compiler = frac::Compiler::new().module("tints.frm", "function @sea() = [0, 60, 120];");
//! let formula = compiler.set("level", "200").compile(text)?;
//! assert_eq!(formula.render()?[(0, 0)].0, [200, 60, 120]);
//! # Ok::<(), frac::Error>(())
//! ```
//!
//! # Views and deep zoom
//!
//! A [`Renderer`] is a formula made ready for one view, by [`RenderOptions`]. It renders any [`Area`] into your own buffer,
//! [reads variables](Renderer::values) as numbers, [traces](Trace) a pixel, and finds a [`Minibrot`].
//!
//! A [`Viewport`] has a centre of any number of digits, and a [`Framing`] moves one. Once doubles can no longer tell the
//! pixels apart, the renderer goes over to perturbation by itself, and the formula stays as it is.
//!
//! ```
//! use frac::{Decimal, Formula, Framing, RenderOptions};
//!
//! let formula = Formula::compile(frac::library::find("mandelbrot").unwrap().source())?;
//! let framing = Framing::new().size(32, 24).center(Decimal::parse_point("0, 1")?).zoom("1e100".parse()?);
//! let viewport = framing.apply(formula.viewport())?;
//! assert!(viewport.is_deep());
//!
//! let renderer = formula.renderer(RenderOptions::new().viewport(viewport))?;
//! let counts = renderer.values("$count", renderer.view().area())?;
//! assert!(counts[0].re > 200.0 && counts.iter().any(|&count| count != counts[0]));
//! # Ok::<(), frac::Error>(())
//! ```
//!
//! The work runs on the current rayon pool, and a [`Stop`] cancels it or gives it a deadline. The pixels are the same on
//! any threads, in any areas, and with any of the [`simd_levels`].
//!
//! # Files
//!
//! The feature `files` adds what the `frac` command does with files. A `files::Recipe` is all that decides a picture, and a
//! PNG stores it, so a picture can be opened and rendered again. `files::Input` also opens Fractint's and Ultra Fractal's
//! files, and other programs' deep-zoom locations. `files::Export` streams large pictures, and makes animations and
//! shards.
//!
//! ```no_run
//! # #[cfg(feature = "files")] {
//! use frac::{Framing, files::Recipe};
//!
//! let recipe = Recipe::open("small.png")?.set("limit", "5000").framing(Framing::new().width(8000));
//! recipe.antialias(2).save("large.png")?;
//! # }
//! # Ok::<(), frac::Error>(())
//! ```
//!
//! # What it never does
//!
//! The library never prints or exits, opens only the files that it is asked to, and has no global state. A panic is a bug.
//!
//! The manual in `docs/` describes the language, and `docs/architecture.md` the stages of the compiler.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[cfg(feature = "handlers")]
mod analysis;
mod builtins;
mod bytecode;
mod check;
mod color;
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

pub use builtins::parse_color;
pub use diagnostic::{Diagnostic, Error, Remedy, Severity, Source, printable};
pub use formula::{Compiler, Formula, Palette, Parameter, ParameterKind, Value};
pub use help::{Builtin, builtins};
pub use image::RgbImage;
pub use limits::{Limits, Stop};
pub use num_complex::Complex64;
pub use render::{
    BitDepth, Coloring, Depth, Ending, Event, IterationCache, Minibrot, Printed, ReferenceCache,
    RenderOptions, Renderer, Sample, Settings, Trace,
};
pub use view::{Area, Decimal, Framing, View, Viewport};

/// What frac's own programs share with the library. It is no part of the API, and may change in any release.
#[cfg(feature = "handlers")]
#[doc(hidden)]
pub mod internal {
    pub use crate::{
        diagnostic::did_you_mean,
        files::context::{Context, Outcome},
        lock::lock,
        render::CacheFolder,
    };

    /// What an editor can learn about a text.
    pub mod analysis {
        pub use crate::analysis::*;
    }

    /// The answers to the studio's page.
    pub mod handlers {
        pub use crate::handlers::*;
    }

    /// What perturbation does with one pixel, for `frac trace --deep`.
    pub mod deep {
        pub use crate::{
            deep::trace::{Action, DeepStep, DeepTrace, Departure},
            render::deep_trace::trace_deep,
        };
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
