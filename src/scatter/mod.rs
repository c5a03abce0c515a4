//! Runs a formula's `scatter` section before its pixels, and sums what it plots.
//!
//! [`bins`] lays a grid over the picture, with a bin for each sample point. The [`sampler`] runs the section on the VM, with
//! a sample in each lane, and adds each `plot` to a [`histogram`], whose sums lie in a [`layout`]. The sums become tables,
//! which the pixels only read. They are sums of integers, so their order does not matter, and any threads and any shard
//! come to the same ones.
//!
//! A `plot_line` adds to each bin that its [`segment`] goes through.
//!
//! [`faults`] counts what goes wrong, and with [`landings`] explains a picture that stays blank.

mod bins;
mod faults;
mod histogram;
mod landings;
mod layout;
mod sampler;
mod segment;

pub use sampler::{Plotted, Sampler, ScatterRequest};
