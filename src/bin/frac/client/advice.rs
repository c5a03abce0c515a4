//! The flags and commands that carry out the library's remedies.
//!
//! The library's messages name no flags, since it has other clients too. One may come with a *remedy*, which says what
//! would help, and each client puts that in its own terms.

use frac::Remedy;

/// Returns the hint that the command adds to a message.
pub fn advice(remedy: &Remedy) -> Option<String> {
    Some(match remedy {
        Remedy::AddFolder => "`--include DIR` adds a folder".into(),
        Remedy::ChangeBudget => "`--max-iterations` sets the budget".into(),
        Remedy::ChangeSeed => "`--seed` gives other numbers".into(),
        Remedy::PlaceByView => "give the place with `--center` and the depth with `--zoom`".into(),
        Remedy::DrawInBigFloats => "`--no-perturbation` draws it so".into(),
        Remedy::SetParameter { name, value } => format!("try `--set {name}={value}`"),
        Remedy::ReplaceGradient { name } => {
            format!("a named gradient is replaced like `--palette {name}=magma`")
        }
        Remedy::TracePixel { column, row } => {
            format!("run `frac trace` with `--pixel {column},{row}`")
        }
        Remedy::ListBuiltins => "`frac help builtins` lists the predefined names".into(),
        Remedy::ListFormulas => "see `frac list` for the bundled formulas".into(),
        Remedy::ChooseEntry => "choose one with --entry".into(),
        Remedy::RenameOutput => "name another with -o".into(),
        Remedy::KeepSettings => "--no-metadata leaves the settings out".into(),
        Remedy::RenderShards => "shards are made with --shard".into(),
        Remedy::JoinShards => "`frac join` joins them".into(),
        _ => return None,
    })
}
