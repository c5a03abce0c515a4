//! The manual says what the program does.

use std::{fmt::Write, fs};

use frac::{Formula, Limits};

use crate::support::{Folder, files_in, is_blessing};

/// Each fenced block's label and text.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.split_once('\n'))
}

/// A `frm` block is saved under the name in its first line. In a `console` block each `$` line is run, and what
/// follows it must be in its output.
#[test]
fn the_tutorial_can_be_followed() {
    let page = fs::read_to_string("docs/tutorial.md").unwrap();
    let folder = Folder::new();
    let mut commands = 0;
    for (label, text) in blocks(&page) {
        if label == "frm" {
            folder.write(text.lines().next().unwrap().trim_start_matches("// "), text);
        }
        for step in text.split("$ frac ").skip(1).filter(|_| label == "console") {
            let (line, expected) = step.split_once('\n').unwrap();
            let ran = if expected.starts_with("error") {
                folder.fails(line, 1, "")
            } else {
                folder.run(line)
            };
            let output = format!("{}{}", ran.stderr, ran.text());
            assert!(
                expected.split("...\n").all(|piece| output.contains(piece)),
                "frac {line} gives\n{output}"
            );
            assert!(!output.contains("warning"), "frac {line} gives\n{output}");
            commands += 1;
        }
    }
    assert!(commands >= 10);
}

#[test]
fn formulas_compile_and_links_lead_somewhere() {
    for path in files_in("docs", "md")
        .into_iter()
        .chain(["README.md".into(), "CONTRIBUTING.md".into()])
    {
        let page = fs::read_to_string(&path).unwrap();
        for (_, text) in
            blocks(&page).filter(|(label, _)| *label == "frm" && !path.ends_with("tutorial.md"))
        {
            Formula::compile(text).unwrap_or_else(|error| panic!("{path:?}: {error}"));
        }
        let targets = page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.is_empty() && !target.starts_with("http")) {
            assert!(
                path.with_file_name(target).exists(),
                "{path:?} links to {target}"
            );
        }
    }
}

#[test]
fn the_reference_is_made_from_the_table_of_builtins() {
    let mut page = String::from(
        "# Builtins\n\n`frac help NAME` prints an entry. `$` marks a real argument, and `′` a function that has a derivative.\n\
         A function that takes reals and gives a real also takes [triples](language.md#triples), part by part.\n",
    );
    page +=
        "This page is made from the table in `src/builtins/` by `BLESS=1 cargo test reference`.\n";
    for topic in frac::builtins().chunk_by(|a, b| a.topic == b.topic) {
        write!(
            page,
            "\n## {}\n\n| Written | Meaning |\n|---|---|\n",
            topic[0].topic
        )
        .unwrap();
        for builtin in topic {
            let aliases: String = builtin.names[1..]
                .iter()
                .map(|name| format!(" Also `{name}`."))
                .collect();
            writeln!(
                page,
                "| `{}`{} | {}{aliases} |",
                builtin.signatures.join("`<br>`"),
                if builtin.has_derivative { " ′" } else { "" },
                builtin.help
            )
            .unwrap();
        }
    }
    if is_blessing() {
        fs::write("docs/builtins.md", &page).unwrap();
    }
    assert!(
        fs::read_to_string("docs/builtins.md").unwrap() == page,
        "docs/builtins.md is out of date"
    );
}

#[test]
fn every_limit_and_every_formula_is_listed() {
    let page = fs::read_to_string("docs/safety.md")
        .unwrap()
        .replace(',', "");
    for (name, value) in format!("{:#?}", Limits::default())
        .lines()
        .filter_map(|line| line.trim().trim_end_matches(',').split_once(": "))
    {
        assert!(page.contains(&format!("| `{name}` | {value} |")), "{name}");
    }
    let gallery = fs::read_to_string("docs/gallery.md").unwrap();
    assert!(
        frac::library::all()
            .iter()
            .all(|formula| gallery.contains(formula.summary()))
    );
}
