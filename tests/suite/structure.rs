//! The shape of the source: no files import each other, the library's folders use each other in the
//! manual's order, and nothing is imported by way of `lib.rs`.
//!
//! These tests read Rust only as far as to find the paths in it.

use std::{collections::BTreeMap, fs, iter::Peekable, path::Path};

/// The segments of a path from the top of its crate, like `["ir", "graph", "Node"]`.
type Name = Vec<String>;

/// The paths that one file mentions, outside its comments.
#[derive(Default)]
struct Mentions {
    in_code: Vec<Name>,
    /// Those of its `mod tests`, which may use later stages to test an earlier one.
    in_tests: Vec<Name>,
}

/// The files of one crate, by the names of their modules. That of `lib.rs` or `main.rs` is empty.
type Modules = BTreeMap<Name, Mentions>;

/// A character that stands for `::`, so that every mark is one character.
const SEPARATOR: &str = "→";

/// Splits a text into words and marks, without its comments.
fn tokens(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    for line in text.lines() {
        let code = line.split("//").next().unwrap();
        for c in code.replace("::", SEPARATOR).chars() {
            if c.is_alphanumeric() || c == '_' {
                spaced.push(c);
            } else {
                spaced.extend([' ', c, ' ']);
            }
        }
        spaced.push(' ');
    }
    spaced.split_whitespace().map(String::from).collect()
}

/// Reads `a`, `a::b` or `a::{b, c::d}`, and adds each whole path to `found`, after `prefix`.
fn read_tree(
    tokens: &mut Peekable<impl Iterator<Item = String>>,
    mut prefix: Name,
    found: &mut Vec<Name>,
) {
    prefix.extend(tokens.next().filter(|segment| segment != "self"));
    if tokens.next_if_eq(SEPARATOR).is_none() {
        found.push(prefix);
    } else if tokens.next_if_eq("{").is_none() {
        read_tree(tokens, prefix, found);
    } else {
        while tokens.next_if_eq("}").is_none() {
            read_tree(tokens, prefix.clone(), found);
            if tokens.next_if_eq("as").is_some() {
                tokens.next();
            }
            tokens.next_if_eq(",");
        }
    }
}

/// Lists the paths in the text of `module`. One like `Vec::new` is taken to be inside that module,
/// where it does no harm.
fn paths_in(module: &[String], text: &str) -> Vec<Name> {
    // A visibility is no import.
    let text = text.replace("pub(in crate", "pub(in _");
    let mut tokens = tokens(&text).into_iter().peekable();
    let mut found = Vec::new();
    while tokens.peek().is_some() {
        read_tree(&mut tokens, Vec::new(), &mut found);
    }

    let from_top = |name: Name| {
        if name[0] == "crate" {
            return name[1..].to_vec();
        }
        let up = name
            .iter()
            .take_while(|segment| *segment == "super")
            .count();
        [&module[..module.len() - up], &name[up..]].concat()
    };
    found
        .into_iter()
        .filter(|name| name.len() > 1)
        .map(from_top)
        .collect()
}

fn add_file(modules: &mut Modules, module: Name, text: &str) {
    let (code, tests) = text.split_once("mod tests {").unwrap_or((text, ""));
    let test_module = [&module[..], &["tests".into()]].concat();
    let mentions = Mentions {
        in_code: paths_in(&module, code),
        in_tests: paths_in(&test_module, tests),
    };
    modules.insert(module, mentions);
}

fn add_folder(modules: &mut Modules, root: &Path, folder: &Path) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() && !path.ends_with("bin") {
            add_folder(modules, root, &path);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let stem = path.strip_prefix(root).unwrap().with_extension("");
            let module = stem
                .iter()
                .map(|segment| segment.to_str().unwrap().to_string())
                .filter(|segment| !["mod", "lib", "main"].contains(&segment.as_str()));
            add_file(
                modules,
                module.collect(),
                &fs::read_to_string(&path).unwrap(),
            );
        }
    }
}

fn read_crate(root: &str) -> Modules {
    // The library has the crate `math` as one of its modules.
    let mut modules = Modules::from([(vec!["math".into()], Mentions::default())]);
    add_folder(&mut modules, root.as_ref(), root.as_ref());
    modules
}

/// Returns the longest start of `name` that is a module.
fn module_of<'a>(modules: &Modules, name: &'a [String]) -> &'a [String] {
    let mut starts = (0..=name.len()).rev().map(|end| &name[..end]);
    starts.find(|start| modules.contains_key(*start)).unwrap()
}

/// Returns the module that defines `name`, past any `mod.rs` that only passes it on.
fn home<'a>(modules: &'a Modules, name: &'a [String]) -> &'a [String] {
    let module = module_of(modules, name);
    let item = name.get(module.len());
    let is_inside = |other: &Name| other.len() > module.len() && other.starts_with(module);
    if !modules.keys().any(is_inside) {
        return module;
    }
    let is_origin = |other: &&Name| other.last() == item && module_of(modules, other) != module;
    match modules[module].in_code.iter().find(is_origin) {
        Some(origin) => home(modules, origin),
        None => module,
    }
}

/// Returns the modules of one ring of imports, or nothing if there is none.
fn ring(modules: &Modules) -> Vec<String> {
    let mut imports = BTreeMap::new();
    for (module, mentions) in modules {
        let homes = mentions.in_code.iter().map(|name| home(modules, name));
        let others = homes
            .filter(|home| home != module)
            .map(|home| home.join("::"));
        imports.insert(module.join("::"), others.collect::<Vec<_>>());
    }

    // A module that imports none of those that are left is in no ring.
    while let Some(leaf) = imports.keys().find(|module| {
        imports[*module]
            .iter()
            .all(|next| !imports.contains_key(next))
    }) {
        imports.remove(&leaf.clone());
    }

    // Each that is left imports another, so a walk among them comes round.
    let mut walk = Vec::new();
    let mut next = imports.keys().next();
    while let Some(module) = next {
        if let Some(start) = walk.iter().position(|seen| seen == module) {
            return walk.split_off(start);
        }
        walk.push(module.clone());
        next = imports[module]
            .iter()
            .find(|next| imports.contains_key(*next));
    }
    walk
}

#[test]
fn no_files_import_each_other() {
    for root in [
        "src",
        "src/bin/frac",
        "math",
        "bindings/c/src",
        "bindings/js/src",
        "bindings/python/src",
    ] {
        assert_eq!(ring(&read_crate(root)), [""; 0], "in {root}");
    }

    // A ring by way of a re-export is found.
    let mut modules = read_crate("src");
    add_file(
        &mut modules,
        vec!["limits".into()],
        "use crate::{Error, Renderer};",
    );
    assert!(ring(&modules).contains(&"limits".to_string()));
}

/// Returns the library's top-level modules in the order of the manual's table.
fn order_in_the_manual() -> Vec<String> {
    let manual = fs::read_to_string("docs/architecture.md").unwrap();
    let table = manual
        .lines()
        .skip_while(|line| !line.starts_with("| In `src/`"));
    let mut order = vec!["math".to_string()];
    for row in table.skip(2).take_while(|line| line.starts_with('|')) {
        let first_cell = row.split('|').nth(1).unwrap();
        let in_backticks = first_cell.split('`').skip(1).step_by(2);
        order.extend(in_backticks.map(String::from));
    }
    order
}

/// Lists each use of a top-level module by one that comes before it in `order`.
fn uses_of_later_modules(modules: &Modules, order: &[String]) -> Vec<String> {
    let rank = |top: &String| {
        let position = order.iter().position(|known| known == top);
        position.unwrap_or_else(|| panic!("the manual does not list `{top}`"))
    };
    let mut uses = Vec::new();
    for (module, mentions) in modules.iter().filter(|(module, _)| !module.is_empty()) {
        for used in mentions
            .in_code
            .iter()
            .filter_map(|name| home(modules, name).first())
        {
            if rank(used) > rank(&module[0]) {
                uses.push(format!("{} uses {used}", module.join("::")));
            }
        }
    }
    uses
}

#[test]
fn each_folder_uses_only_those_above_it_in_the_manual() {
    let modules = read_crate("src");
    let mut order = order_in_the_manual();
    assert_eq!(uses_of_later_modules(&modules, &order), [""; 0]);

    order.reverse();
    let uses = uses_of_later_modules(&modules, &order);
    assert!(
        uses.iter()
            .any(|line| line.starts_with("vm") && line.ends_with("uses bytecode"))
    );
}

/// Lists each use of a name that is in `lib.rs` and is no module.
fn uses_of_the_top(modules: &Modules) -> Vec<String> {
    let mut uses = Vec::new();
    for (module, mentions) in modules.iter().filter(|(module, _)| !module.is_empty()) {
        for name in mentions.in_code.iter().chain(&mentions.in_tests) {
            if module_of(modules, name).is_empty() {
                uses.push(format!(
                    "{} uses crate::{}",
                    module.join("::"),
                    name.join("::")
                ));
            }
        }
    }
    uses
}

/// `lib.rs` names what users see. An import from there would hide which stage a file depends on.
#[test]
fn nothing_is_imported_through_lib_rs() {
    let mut modules = read_crate("src");
    assert_eq!(uses_of_the_top(&modules), [""; 0]);

    // Each way of writing one is found, but not a link in a comment.
    let text = "/// See [`crate::Formula`].
        use crate::{Error, view::View};
        fn f() -> super::Stop { crate::Limits::default() }
        mod tests { use super::*; use crate::Area; }";
    add_file(&mut modules, vec!["lock".into()], text);
    let expected = ["Error", "Stop", "Limits::default", "Area"];
    assert_eq!(
        uses_of_the_top(&modules),
        expected.map(|name| format!("lock uses crate::{name}"))
    );
}
