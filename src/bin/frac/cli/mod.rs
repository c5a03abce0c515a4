//! The command line: flags, progress, signals and messages.
//!
//! [`args`] declares the flags, [`values`] parses their values, and [`repeats`] warns of one that is given twice. Each of
//! the [`commands`] opens its FILE by [`input`], applies the flags by [`recipes`], and has the library write its result
//! by [`writing`], perhaps by way of a [`cache`].
//!
//! Messages go through [`report`], with [`layout`] for tables. During an export, a [`console`] shows the progress, and a
//! [`printer`] takes what the formula prints. [`interrupt`] ends the work early.

mod args;
mod cache;
mod commands;
mod console;
mod input;
mod interrupt;
mod layout;
mod printer;
mod recipes;
mod repeats;
mod report;
mod values;
mod writing;

use std::{ffi::OsString, path::Path, process::ExitCode};

use clap::{
    Parser,
    error::{ContextKind, ContextValue},
};

use args::{Cli, Command};
use commands::{completions, find, help, inspect, library, render, trace, watch};

/// Adds a tip to the error for `frac taylor.frm`, where a file stands in place of the command.
fn suggest_render(mut error: clap::Error) -> clap::Error {
    if let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand).cloned()
        && (Path::new(&word).is_file()
            || word.contains('.')
            || frac::library::find(&word).is_some())
    {
        error.remove(ContextKind::SuggestedSubcommand);
        let tip = format!(
            "to make a picture of it, write `frac render {}`",
            frac::printable(&word)
        );
        error.insert(
            ContextKind::Suggested,
            ContextValue::StyledStrs(vec![tip.into()]),
        );
    }
    error
}

/// Replaces the error for `--entry -a`, where the name is taken for a flag.
fn suggest_equals(error: clap::Error, words: &[OsString]) -> clap::Error {
    let is_dashed_entry =
        |pair: &&[OsString]| pair[0] == "--entry" && pair[1].to_string_lossy().starts_with('-');
    match words.windows(2).find(is_dashed_entry) {
        // The "error" may also be the help or the version, which go to the standard output.
        Some([_, name]) if error.use_stderr() => {
            let name = frac::printable(&name.to_string_lossy());
            let message = format!(
                "`--entry` needs a name; one that starts with `-` is written `--entry={name}`\n"
            );
            clap::Error::raw(error.kind(), message)
        }
        _ => error,
    }
}

/// Runs the command that the process's arguments ask for.
pub fn run() -> ExitCode {
    // The shells of Windows leave `*.frm` for the program to expand.
    let words: Vec<_> = wild::args_os().collect();
    let cli = Cli::try_parse_from(&words)
        .unwrap_or_else(|error| suggest_equals(suggest_render(error), &words).exit());
    repeats::warn_of_dropped_values(&words);

    let result = match cli.command {
        Command::Render(args) if args.watch => watch::run(&args),
        Command::Render(args) => render::pictures(&args),
        Command::Animate(args) => render::animation(&args),
        Command::Find(args) => find::run(&args),
        Command::Join(args) => render::join(&args),
        #[cfg(feature = "studio")]
        Command::Studio(args) => commands::studio::run(&args),
        #[cfg(feature = "lsp")]
        Command::Lsp { include, .. } => crate::lsp::serve(include),
        Command::Trace(args) => trace::run(&args),
        Command::Check(args) => inspect::check(&args),
        Command::Eval { expression, limits } => inspect::eval(&expression, &limits),
        Command::Explain(args) => inspect::explain(&args),
        Command::Params(args) => inspect::params(&args),
        Command::Convert(args) => inspect::convert(&args),
        Command::List(args) => library::list(&args),
        Command::Show(args) => library::show(&args),
        Command::New(args) => library::new(&args),
        Command::Help { topic } => help::run(topic.as_deref()),
        Command::Completions { shell } => completions::run(shell),
    };
    result.map_or_else(report::failure, |()| ExitCode::SUCCESS)
}
