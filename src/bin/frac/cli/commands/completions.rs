//! `frac completions`, which prints a shell's completion script.

use clap::{Command, CommandFactory};
use clap_complete::Shell;
use frac::{Palette, internal::Outcome, library};

use crate::cli::{args::Cli, report};

pub fn run(shell: Shell) -> Outcome {
    let mut generated = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "frac", &mut generated);
    let mut script = String::from_utf8_lossy(&generated).into_owned();
    if shell == Shell::Bash {
        script += &bash_names();
    }
    report::print(&script)
}

/// Returns a function for bash that offers files and bundled names. Clap's own offers only flags where a FILE belongs.
///
/// The words in capitals in `names.bash` stand for the lists below.
fn bash_names() -> String {
    let cli = Cli::command();
    let formulas: Vec<_> = library::all()
        .iter()
        .map(|formula| formula.name())
        .collect();
    let palettes: Vec<_> = Palette::names().collect();
    let commands: Vec<_> = cli
        .get_subcommands()
        .filter(|command| takes_file(command))
        .map(Command::get_name)
        .collect();
    include_str!("names.bash")
        .replace("FORMULAS", &formulas.join(" "))
        .replace("PALETTES", &palettes.join(" "))
        .replace("FLAGS", &flags_with_values(&cli).join("|"))
        .replace("COMMANDS", &commands.join("|"))
}

fn takes_file(command: &Command) -> bool {
    command
        .get_positionals()
        .any(|arg| matches!(arg.get_id().as_str(), "file" | "files"))
}

/// Returns the flags of all commands after which a value comes, and so no FILE.
fn flags_with_values(cli: &Command) -> Vec<String> {
    let mut flags = Vec::new();
    for arg in cli.get_subcommands().flat_map(Command::get_arguments) {
        if arg.get_action().takes_values() {
            flags.extend(arg.get_long().map(|long| format!("--{long}")));
            flags.extend(arg.get_short().map(|short| format!("-{short}")));
        }
    }
    flags.sort();
    flags.dedup();
    flags
}
