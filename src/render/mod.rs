//! From a formula and a view to pixels.
//!
//! A [`renderer`] is made in steps, all on a [`scene`]: [`plotting`] runs any `scatter`, [`auto_limit`] chooses the
//! limits, and [`measure`] finds the ranks of `equalize`. The result is a [`program`] with a stage for each
//! [`layer`], in doubles or for a deep zoom. Given a cache, [`recolor`] splits each, so that its main loop need not run
//! again. An [`engine`] runs the stages one after another.
//!
//! To render an area, [`tiles`] cuts it up and [`threads`] hands the tiles out. A [`worker`] runs one tile, at each point
//! that its [`sampling`] has or that [`adaptive`] asks for. [`levels`] turns the colours into samples, [`averaging`]
//! blends those, and [`printing`] holds the tile's text until that has its turn.
//!
//! Workers keep [`tallies`] of [`faults`]. [`warnings`] words those, and asks [`colors`] and [`flatness`] to find
//! the cause by running a few [`probes`].
//!
//! Besides pixels, a renderer reads [`variables`], evaluates any [`points`], can [`inspect`] one pixel's run, and finds
//! a [`minibrot`].

#[cfg(feature = "files")]
mod adaptation;
mod adaptive;
mod auto_limit;
mod averaging;
mod colors;
#[cfg(feature = "handlers")]
pub mod deep_trace;
mod engine;
mod faults;
mod flatness;
mod inputs;
mod inspect;
mod layer;
mod levels;
mod measure;
mod minibrot;
mod options;
mod plotting;
mod points;
mod printing;
mod probes;
mod program;
mod recolor;
mod reference_cache;
mod renderer;
mod sampling;
mod scene;
mod settings;
mod tallies;
mod threads;
mod tiles;
mod variables;
mod warnings;
mod worker;

pub use inspect::{Coloring, Ending, Event, Trace};
#[cfg(feature = "files")]
pub(crate) use levels::SampleType;
pub use minibrot::Minibrot;
#[cfg(feature = "files")]
pub(crate) use options::Adaptation;
pub use options::{Printed, RenderOptions};
pub use points::Sample;
#[cfg(feature = "handlers")]
pub use recolor::CacheFolder;
pub use recolor::IterationCache;
pub use reference_cache::ReferenceCache;
pub use renderer::Renderer;
/// An earlier name of [`BitDepth`].
#[doc(no_inline)]
pub use settings::BitDepth as Depth;
pub use settings::{BitDepth, Settings};
#[cfg(feature = "handlers")]
pub(crate) use tallies::Tallies;
