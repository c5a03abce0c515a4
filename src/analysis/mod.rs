//! What an editor needs to know of a text, for the studio and for `frac lsp`.
//!
//! Most of the time that someone types, the text does not parse. So everything here works from its tokens alone, except
//! [`findings`], which runs the compiler.
//!
//! An [`index`] lists what one text defines. [`workspace`] decides which folders its modules are in, and [`includes`]
//! indexes those too. [`document`] puts them together as an [`Analysis`], whose methods are in the other files:
//!
//! | File | Answers |
//! |---|---|
//! | [`names`] | What does this name mean, and where is it defined? |
//! | [`completion`] | What could be typed here? |
//! | [`calls`] | Which argument of which function is being typed? |
//! | [`highlights`], [`outline`], [`swatches`] | How is the whole text coloured and laid out? |
//! | [`findings`], [`fixes`] | What is wrong, and what would mend it? |

mod calls;
mod completion;
mod document;
mod findings;
mod fixes;
mod gradients;
mod highlights;
mod includes;
mod index;
mod layers;
mod names;
mod outline;
mod swatches;
mod workspace;

pub use calls::EnclosingCall;
pub use completion::Completions;
pub use document::Analysis;
pub use findings::Finding;
pub use fixes::QuickFix;
pub use highlights::{Highlight, TokenClass};
pub use index::SymbolKind;
pub use names::{DefinitionSite, Description};
pub use outline::OutlineItem;
pub use swatches::Swatch;
pub use workspace::Workspace;
