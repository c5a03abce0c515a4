//! The `frac` command. It is a client of the library's public API.
//!
//! [`args`] and [`input`] make a [`recipe::Recipe`]: everything that decides a picture. [`picture`] renders
//! that in bands into an [`output`] format, or frame by frame into a [`film`]. [`commands`] tie them together.

#![forbid(unsafe_code)]

mod args;
mod caption;
mod commands;
mod film;
mod framing;
mod input;
mod interrupt;
mod output;
mod picture;
mod printer;
mod recipe;
mod report;
mod stored;
#[cfg(feature = "studio")]
mod studio;

use std::process::ExitCode;

use clap::Parser;

use args::{Cli, Command};
use commands::{animate, inspect, join, library, render, trace};

fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Render(args) => render::run(&args),
        Command::Animate(args) => animate::run(&args),
        Command::Join(args) => join::run(&args),
        #[cfg(feature = "studio")]
        Command::Studio(args) => studio::run(&args),
        Command::Trace(args) => trace::run(&args),
        Command::Check(args) => inspect::check(&args),
        Command::Eval { expression, limits } => inspect::eval(&expression, &limits),
        Command::Explain(args) => inspect::explain(&args),
        Command::Params(args) => inspect::params(&args),
        Command::List { palettes } => library::list(palettes),
        Command::Show { file } => library::show(&file),
        Command::New { file, from } => library::new(&file, from.as_deref()),
        Command::Help { topic } => library::help(topic.as_deref()),
        Command::Completions { shell } => library::completions(shell),
    };
    result.map_or_else(report::failure, |()| ExitCode::SUCCESS)
}
