//! What an editor needs to know of a text, for the studio and for `frac lsp`.
//!
//! Most of the time that someone types, the text does not parse. So all but [`findings`] works from its tokens alone, in
//! one pass: an [`index`] lists what a text defines, and a [`document`] adds those of its modules. With that, [`names`]
//! says what a name means, [`completion`] what could be typed, and [`calls`] which argument is. [`highlights`],
//! [`outline`] and [`swatches`] describe the whole text.

mod calls;
mod completion;
mod document;
mod findings;
mod highlights;
mod includes;
mod index;
mod names;
mod outline;
mod swatches;
mod workspace;

pub use calls::EnclosingCall;
pub use completion::Completions;
pub use document::Analysis;
pub use findings::{Finding, QuickFix};
pub use highlights::{Highlight, TokenClass};
pub use index::SymbolKind;
pub use names::{DefinitionSite, Description};
pub use outline::OutlineItem;
pub use swatches::Swatch;
pub use workspace::Workspace;
