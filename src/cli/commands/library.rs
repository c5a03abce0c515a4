//! The commands that show what is built in.

use std::{fs::File, io::Write, path::Path};

use clap::CommandFactory;
use frac::{Palette, library};

use super::inspect::table;
use crate::{
    args::Cli,
    input::{Input, suggest},
    report::{self, Context, Failure, Outcome, Status},
};

/// What `frac new` starts from.
pub const STARTER: &str = include_str!("../starter.frm");

pub fn list(palettes: bool) -> Outcome {
    let formulas: Vec<_> =
        library::all().iter().map(|formula| [formula.name().into(), formula.summary().into()]).collect();
    report::print(&if palettes {
        Palette::names().map(|name| format!("{name}\n")).collect()
    } else {
        table(&formulas)
    })
}

pub fn show(file: &Path) -> Outcome {
    report::print(&Input::open(file, Status::QUIET)?.recipe.source)
}

/// Fails if the file exists.
pub fn create(file: &Path, text: &[u8]) -> Outcome {
    let mut created = File::create_new(file)
        .map_err(|cause| match cause.kind() {
            std::io::ErrorKind::AlreadyExists => "it already exists, and is left as it is".into(),
            _ => cause.to_string(),
        })
        .cannot("create", file)?;
    created.write_all(text).inspect_err(|_| drop(std::fs::remove_file(file))).cannot("write", file)
}

pub fn new(file: &Path, from: Option<&Path>) -> Outcome {
    let text = from.map_or(Ok(STARTER.into()), |from| {
        Input::open(from, Status::QUIET).map(|input| input.recipe.source)
    })?;
    create(file, text.as_bytes())?;
    Status { is_quiet: false }
        .note(&format!("created {0}; see it with `frac render {0}` or `frac studio {0}`", file.display()));
    Ok(())
}

pub fn help(topic: Option<&str>) -> Outcome {
    let (mut cli, builtins) = (Cli::command(), frac::builtins());
    cli.build();
    let Some(topic) = topic else { return report::print(&cli.render_long_help().to_string()) };
    if let Some(command) = cli.find_subcommand_mut(topic) {
        let also = if builtins.iter().any(|builtin| builtin.names.contains(&topic)) {
            "\nAs a builtin:\n"
        } else {
            ""
        };
        report::print(&format!("{}{also}", command.render_long_help()))?;
        if also.is_empty() {
            return Ok(());
        }
    }
    if topic == "builtins" {
        let section = |group: &[frac::Builtin]| {
            let names: Vec<_> = group.iter().flat_map(|builtin| builtin.names.iter().copied()).collect();
            format!("{}:\n{}\n", group[0].topic, wrapped(&names.join(" ")))
        };
        return report::print(&builtins.chunk_by(|a, b| a.topic == b.topic).map(section).collect::<String>());
    }
    let Some(builtin) = builtins.iter().find(|builtin| {
        builtin.names.iter().any(|name| *name == topic || name.strip_prefix('$') == Some(topic))
    }) else {
        let names = builtins.iter().flat_map(|builtin| builtin.names.iter().copied());
        let guess = suggest(topic, names.chain(cli.get_subcommands().map(|command| command.get_name())));
        return Err(Failure::Usage(format!(
            "`{topic}` is no command or builtin (see `frac help builtins`){guess}"
        )));
    };
    let mut text = format!("{}\n\n{}", builtin.signatures.join("\n"), wrapped(builtin.help));
    if builtin.names.len() > 1 {
        text += &wrapped(&format!("Its names are {}.", builtin.names.join(", ")));
    }
    report::print(&text)
}

fn wrapped(text: &str) -> String {
    const WIDTH: usize = 78;
    let mut lines = vec![String::from(" ")];
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < WIDTH => *line += &format!(" {word}"),
            _ => lines.push(format!("  {word}")),
        }
    }
    lines.join("\n") + "\n"
}

pub fn completions(shell: clap_complete::Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "frac", &mut script);
    report::print(&String::from_utf8_lossy(&script))
}
