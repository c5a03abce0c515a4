//! Warnings about a flag that is given twice.
//!
//! The last value wins, so that a script can override its own defaults. But whoever writes `--zoom 10 --zoom 5` or
//! `-o a.png -o a.jpg` may well expect both to count, so no value is dropped in silence.

use std::{ffi::OsString, path::Path};

use clap::{Arg, ArgAction, CommandFactory};
use frac::Palette;

use super::{args::Cli, report};

/// Warns of each value on a valid command line that a later one replaces.
pub fn warn_of_dropped_values(words: &[OsString]) {
    // Clap forgets a value that it overrides, so this parse lets every flag collect all of its own.
    let cli = Cli::command();
    let collecting = cli
        .clone()
        .mut_subcommands(|command| command.mut_args(collect_values));
    let Ok(matches) = collecting.try_get_matches_from(words) else {
        return;
    };
    let Some((name, matches)) = matches.subcommand() else {
        return;
    };
    let Some(command) = cli.find_subcommand(name) else {
        return;
    };

    for arg in command.get_arguments() {
        let Some(flag) = arg.get_long() else {
            continue;
        };
        let values = matches.get_raw(arg.get_id().as_str()).unwrap_or_default();
        let values: Vec<_> = values.map(|value| value.to_string_lossy()).collect();
        for (index, value) in values.iter().enumerate() {
            let Some(subject) = subject_of(arg, value) else {
                continue;
            };
            let winner = values[index + 1..]
                .iter()
                .rfind(|later| subject_of(arg, later).as_ref() == Some(&subject));
            if let Some(winner) = winner.filter(|winner| *winner != value) {
                report::warn(&format!(
                    "`--{flag} {value}` does nothing, because `--{flag} {winner}` replaces it"
                ));
            }
        }
    }
}

fn collect_values(arg: Arg) -> Arg {
    if takes_one_value(&arg) {
        arg.action(ArgAction::Append)
    } else {
        arg
    }
}

fn takes_one_value(arg: &Arg) -> bool {
    !arg.is_positional() && matches!(arg.get_action(), ArgAction::Set)
}

/// Returns what a flag's value sets. Of two values with the same subject, only the later counts.
///
/// A flag whose values add up, like `--include`, has none.
fn subject_of(arg: &Arg, value: &str) -> Option<String> {
    match arg.get_long()? {
        // `limit` and `$limit` are one parameter, and `f(z)` and `f(w)` one function.
        "set" => {
            let (name, _) = value.split_once('=')?;
            let name = name.trim().trim_start_matches(['$', '@']);
            name.split_inclusive('(').next().map(String::from)
        }
        "palette" => {
            let (gradient, _) = Palette::split_target(Path::new(value));
            Some(gradient.unwrap_or_default().into())
        }
        _ => takes_one_value(arg).then(String::new),
    }
}
