//! frac as a WebAssembly module. `lib/worker.js` runs one instance on each worker.
//!
//! Only bytes cross the [`boundary`]: a call comes in as JSON and a body, and its answer goes out through the [`host`].
//! [`calls`] lists what can be asked. The static studio's calls go to the library's handlers. The package's start from a
//! [`formula`] and its [`options`], and [`messages`] words their errors.

mod boundary;
mod calls;
mod formula;
mod host;
mod messages;
mod options;
