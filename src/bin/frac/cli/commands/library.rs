//! The commands that browse formulas and start new ones: `list`, `show` and `new`.

use std::{
    io::{self, IsTerminal},
    path::Path,
};

use frac::{
    Error, Palette,
    files::Recipe,
    internal::{Outcome, handlers::STARTER},
    library::{self, Bundled},
};

use crate::{
    cli::{
        args::{List, New, Show},
        input,
        layout::table,
        report::{self, Status},
    },
    client,
};

/// Prints the entries of a file, or else the bundled palettes, modules or formulas.
pub fn list(args: &List) -> Outcome {
    if let Some(file) = &args.file {
        return list_entries(file);
    }
    if args.palettes {
        let names: String = Palette::names().map(|name| format!("{name}\n")).collect();
        return report::print(&names);
    }
    if args.modules {
        let rows: Vec<_> = library::modules().iter().map(name_and_summary).collect();
        return report::print(&table(&rows));
    }
    if io::stdout().is_terminal() {
        report::print(&formulas_under_headings())
    } else {
        report::print(&formulas_by_line())
    }
}

fn name_and_summary(bundled: &Bundled) -> Vec<String> {
    vec![bundled.name().into(), bundled.summary().into()]
}

fn formulas_under_headings() -> String {
    let mut sections = Vec::new();
    for group in library::groups() {
        let mut section = format!("{}:\n", group.title());
        let rows: Vec<_> = group.formulas().iter().map(name_and_summary).collect();
        for line in table(&rows).lines() {
            section += &format!("  {line}\n");
        }
        sections.push(section);
    }
    sections.join("\n")
}

/// Gives each formula a line that starts with its name, and has no other lines, for a script or `grep` to read.
fn formulas_by_line() -> String {
    let mut rows = Vec::new();
    for group in library::groups() {
        for formula in group.formulas() {
            let cells = [formula.name(), group.title(), formula.summary()];
            rows.push(cells.map(String::from).into());
        }
    }
    table(&rows)
}

fn list_entries(file: &Path) -> Outcome {
    let input = input::read(file, Status::QUIET)?;
    let names = input.entries().join("\n");
    if names.is_empty() {
        // If the file cannot be opened as a formula either, that error says more.
        drop(input.recipe(None)?);
        return Err(Error::Usage(format!(
            "{} has no entries of Fractint's or Ultra Fractal's",
            file.display()
        )));
    }
    report::print(&(names + "\n"))
}

/// Prints the text of a formula or a module. A file hides a bundled module of the same name.
pub fn show(args: &Show) -> Outcome {
    let file = &args.file;
    if let Some(wanted) = &args.module {
        return show_module_of(file, wanted);
    }
    match file.to_str().and_then(library::find_module) {
        Some(bundled) if !file.is_file() => report::print(bundled.source().text()),
        _ => report::print(&text_of(file)?),
    }
}

fn show_module_of(file: &Path, wanted: &str) -> Outcome {
    let modules = open(file)?.modules();
    if let Some((_, source)) = modules.iter().find(|(name, _)| name == wanted) {
        return report::print(source.text());
    }
    let names: Vec<_> = modules.iter().map(|(name, _)| name.as_str()).collect();
    let known = if names.is_empty() {
        "none".into()
    } else {
        names.join(", ")
    };
    Err(Error::Usage(format!(
        "{} has no module `{wanted}`; it has {known}",
        file.display()
    )))
}

/// Creates a file with the starter formula, or with the text of another. It never overwrites one.
pub fn new(args: &New) -> Outcome {
    let text = match &args.from {
        Some(from) => text_of(from)?,
        None => STARTER.into(),
    };
    client::create(&args.file, text.as_bytes())?;
    let file = args.file.display();
    Status::NORMAL.note(&format!(
        "created {file}; see it with `frac render {file}` or `frac studio {file}`"
    ));
    Ok(())
}

fn open(file: &Path) -> Outcome<Recipe> {
    input::read(file, Status::QUIET)?.recipe(None)
}

/// Returns a file's formula, and warns of each module that a copy of that text would be without.
fn text_of(file: &Path) -> Outcome<String> {
    let recipe = open(file)?;
    for (name, source) in recipe.modules() {
        let is_bundled = library::find_module(&name)
            .is_some_and(|bundled| bundled.source().text() == source.text());
        if !is_bundled {
            let file = file.display();
            report::warn(&format!(
                "the formula needs its module {name}, which `frac show {file} --module {name}` prints"
            ));
        }
    }
    Ok(recipe.source().text().into())
}
