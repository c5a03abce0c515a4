//! `frac completions`.

use clap::CommandFactory;
use clap_complete::Shell;
use frac::{Palette, internal::Outcome, library};

use crate::cli::{args::Cli, report};

pub fn run(shell: Shell) -> Outcome {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "frac", &mut script);
    let names = if shell == Shell::Bash {
        bash_names()
    } else {
        String::new()
    };
    report::print(&(String::from_utf8_lossy(&script).into_owned() + &names))
}

/// clap's script offers only flags where a FILE belongs.
fn bash_names() -> String {
    let cli = Cli::command();
    let takes_file = |command: &&clap::Command| {
        command
            .get_positionals()
            .any(|arg| matches!(arg.get_id().as_str(), "file" | "files"))
    };
    let commands: Vec<_> = cli
        .get_subcommands()
        .filter(takes_file)
        .map(clap::Command::get_name)
        .collect();
    let with_values = cli
        .get_subcommands()
        .flat_map(clap::Command::get_arguments)
        .filter(|arg| arg.get_action().takes_values());
    let mut flags: Vec<_> = with_values
        .flat_map(|arg| {
            [
                arg.get_long().map(|long| format!("--{long}")),
                arg.get_short().map(|short| format!("-{short}")),
            ]
        })
        .flatten()
        .collect();
    flags.sort();
    flags.dedup();
    include_str!("names.bash")
        .replace(
            "FORMULAS",
            &library::all()
                .iter()
                .map(|formula| formula.name())
                .collect::<Vec<_>>()
                .join(" "),
        )
        .replace("PALETTES", &Palette::names().collect::<Vec<_>>().join(" "))
        .replace("FLAGS", &flags.join("|"))
        .replace("COMMANDS", &commands.join("|"))
}
