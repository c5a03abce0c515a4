//! From a formula and a view to pixels.
//!
//! A [`renderer`] holds a [`scene`], which builds the [`program`] and may need [`plotting`] and to [`measure`] the view for that.
//! [`warnings`] and [`colors`] say what went wrong with it, from the [`tallies`].
//! [`tiles`] cuts an area up, and [`threads`] spreads it over rayon's. [`worker`] runs one tile, [`levels`] turns
//! its colours into samples, and [`printing`] keeps what it prints. [`inspect`] looks at single points.

#[cfg(feature = "files")]
mod adaptation;
mod auto_limit;
mod colors;
mod inspect;
mod levels;
mod measure;
mod minibrot;
mod options;
mod plotting;
mod printing;
mod program;
mod reference_cache;
mod renderer;
mod scene;
mod settings;
mod tallies;
mod threads;
mod tiles;
mod warnings;
mod worker;

pub use inspect::{Coloring, Ending, Event, Sample, Trace};
#[cfg(feature = "files")]
pub(crate) use levels::SampleType;
pub use minibrot::Minibrot;
#[cfg(feature = "files")]
pub(crate) use options::Adaptation;
pub use options::{Printed, RenderOptions};
pub use reference_cache::ReferenceCache;
pub use renderer::Renderer;
pub use settings::{Depth, Settings};
#[cfg(feature = "handlers")]
pub(crate) use tallies::Tallies;
