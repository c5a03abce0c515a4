//! frac as a WebAssembly module. `lib/worker.js` runs one on each worker.
//!
//! All that crosses the boundary is bytes: [`boundary`] takes a call, and [`calls`] answers it. Those of the static
//! studio go to the library's handlers. Those of the package start from a [`formula`] and its [`options`], and
//! [`messages`] words their errors.

mod boundary;
mod calls;
mod formula;
mod host;
mod messages;
mod options;
