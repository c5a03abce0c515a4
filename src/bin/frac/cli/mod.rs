//! The command line: flags, progress, signals and messages.
//!
//! [`args`] has the flags, whose [`values`] [`input`] makes into a recipe. [`commands`] hand that to the library,
//! with a [`console`] to hear its news. [`report`] is what they say, and [`interrupt`] how they end early.

mod args;
mod commands;
mod console;
mod input;
mod interrupt;
mod layout;
mod printer;
mod repeats;
mod report;
mod values;

use std::{path::Path, process::ExitCode};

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
fn suggest_equals(error: clap::Error) -> clap::Error {
    let words: Vec<_> = std::env::args_os()
        .map(|word| word.to_string_lossy().into_owned())
        .collect();
    let dashed = words
        .windows(2)
        .find(|pair| pair[0] == "--entry" && pair[1].starts_with('-'));
    match dashed.filter(|_| error.use_stderr()) {
        Some(pair) => clap::Error::raw(
            error.kind(),
            format!(
                "`--entry` needs a name; one that starts with `-` is written `--entry={}`\n",
                frac::printable(&pair[1])
            ),
        ),
        None => error,
    }
}

pub fn run() -> ExitCode {
    // The shells of Windows leave `*.frm` for the program to expand.
    let words: Vec<_> = wild::args_os().collect();
    let cli = Cli::try_parse_from(&words)
        .unwrap_or_else(|error| suggest_equals(suggest_render(error)).exit());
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
        Command::List {
            file,
            palettes,
            modules,
        } => library::list(file.as_deref(), palettes, modules),
        Command::Show { file, module } => library::show(&file, module.as_deref()),
        Command::New { file, from } => library::new(&file, from.as_deref()),
        Command::Help { topic } => help::run(topic.as_deref()),
        Command::Completions { shell } => completions::run(shell),
    };
    result.map_or_else(report::failure, |()| ExitCode::SUCCESS)
}
