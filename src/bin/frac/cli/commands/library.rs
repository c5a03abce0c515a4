//! The commands that show what is built in.

use std::path::Path;

use frac::{Error, Palette, files::Recipe, internal::Outcome, library};

use crate::{
    cli::{
        input,
        layout::table,
        report::{self, Status},
    },
    client,
};

pub fn list(file: Option<&Path>, palettes: bool, modules: bool) -> Outcome {
    if let Some(file) = file {
        let input = input::read(file, Status::QUIET)?;
        return match input.entries().join("\n") {
            names if names.is_empty() => {
                // A file that cannot be opened at all has a better reason.
                drop(input.recipe(None)?);
                Err(Error::Usage(format!(
                    "{} has no entries of Fractint's",
                    file.display()
                )))
            }
            names => report::print(&(names + "\n")),
        };
    }
    let bundled = if modules {
        library::modules()
    } else {
        library::all()
    };
    let formulas: Vec<_> = bundled
        .iter()
        .map(|formula| vec![formula.name().into(), formula.summary().into()])
        .collect();
    report::print(&if palettes {
        Palette::names().map(|name| format!("{name}\n")).collect()
    } else {
        table(&formulas)
    })
}

pub fn show(file: &Path, module: Option<&str>) -> Outcome {
    if let Some(bundled) = file
        .to_str()
        .and_then(library::find_module)
        .filter(|_| !file.is_file() && module.is_none())
    {
        return report::print(bundled.source().text());
    }
    let recipe = input::read(file, Status::QUIET)?.recipe(None)?;
    let Some(wanted) = module else {
        warn_of_modules(file, &recipe);
        return report::print(recipe.source().text());
    };
    let modules = recipe.modules();
    let Some((_, source)) = modules.iter().find(|(name, _)| name == wanted) else {
        let names: Vec<_> = modules.iter().map(|(name, _)| name.as_str()).collect();
        let known = if names.is_empty() {
            "none".into()
        } else {
            names.join(", ")
        };
        return Err(Error::Usage(format!(
            "{} has no module `{wanted}`; it has {known}",
            file.display()
        )));
    };
    report::print(source.text())
}

/// Names the modules that a copy of the formula's text would be without.
fn warn_of_modules(file: &Path, recipe: &Recipe) {
    for (name, source) in recipe.modules() {
        if library::find_module(&name)
            .is_none_or(|bundled| bundled.source().text() != source.text())
        {
            let file = file.display();
            report::warn(&format!(
                "the formula needs its module {name}, which `frac show {file} --module {name}` prints"
            ));
        }
    }
}

pub fn new(file: &Path, from: Option<&Path>) -> Outcome {
    let mut text = frac::internal::handlers::STARTER.to_string();
    if let Some(from) = from {
        let recipe = input::read(from, Status::QUIET)?.recipe(None)?;
        warn_of_modules(from, &recipe);
        text = recipe.source().text().into();
    }
    client::create(file, text.as_bytes())?;
    Status { is_quiet: false }.note(&format!(
        "created {0}; see it with `frac render {0}` or `frac studio {0}`",
        file.display()
    ));
    Ok(())
}
