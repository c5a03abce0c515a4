//! No file imports itself by way of others, and the library's folders use each other in the manual's order.

use std::{collections::BTreeMap, fs, iter::Peekable, path::Path};

/// The segments of a path, like `["ir", "graph", "Node"]`.
type Name = Vec<String>;
/// Each module, with the paths that its file mentions, all from the top of its crate.
type Modules = BTreeMap<Name, Vec<Name>>;

/// Words and marks, without comments. `::` is one mark.
fn tokens(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    for line in text.lines() {
        for c in line
            .split("//")
            .next()
            .unwrap()
            .replace("::", "→")
            .chars()
            .chain([' '])
        {
            if c.is_alphanumeric() || c == '_' {
                spaced.push(c)
            } else {
                spaced.extend([' ', c, ' '])
            }
        }
    }
    spaced.split_whitespace().map(String::from).collect()
}

/// Reads `a`, `a::b` or `a::{b, c::d}`.
fn read_tree(
    tokens: &mut Peekable<impl Iterator<Item = String>>,
    mut name: Name,
    found: &mut Vec<Name>,
) {
    name.extend(tokens.next().filter(|segment| segment != "self"));
    if tokens.next_if_eq("→").is_none() {
        found.push(name);
    } else if tokens.next_if_eq("{").is_none() {
        read_tree(tokens, name, found);
    } else {
        while tokens.next_if_eq("}").is_none() {
            read_tree(tokens, name.clone(), found);
            tokens.next_if_eq(",");
        }
    }
}

fn mentions(module: &[String], text: &str) -> Vec<Name> {
    let (mut tokens, mut found) = (
        tokens(&text.replace("pub(in crate", "pub(in _"))
            .into_iter()
            .peekable(),
        Vec::new(),
    );
    while tokens.peek().is_some() {
        read_tree(&mut tokens, Vec::new(), &mut found);
    }
    let from_top = |name: Name| match name
        .iter()
        .take_while(|segment| *segment == "super")
        .count()
    {
        0 if name[0] == "crate" => name[1..].to_vec(),
        up => [&module[..module.len() - up], &name[up..]].concat(),
    };
    found
        .into_iter()
        .filter(|name| name.len() > 1)
        .map(from_top)
        .collect()
}

fn read_folder(root: &Path, folder: &Path, modules: &mut Modules) {
    for path in fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        if path.is_dir() && !path.ends_with("bin") {
            read_folder(root, &path, modules);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let stem = path.strip_prefix(root).unwrap().with_extension("");
            let segments = stem
                .iter()
                .map(|segment| segment.to_str().unwrap().to_string());
            let module: Name = segments
                .filter(|segment| !["mod", "lib", "main"].contains(&segment.as_str()))
                .collect();
            let text = fs::read_to_string(&path).unwrap();
            let without_tests = text.split("mod tests {").next().unwrap();
            modules.insert(module.clone(), mentions(&module, without_tests));
        }
    }
}

fn read_crate(root: &str) -> Modules {
    // The library has the crate `math` as one of its modules.
    let mut modules = Modules::from([(vec!["math".into()], Vec::new())]);
    read_folder(root.as_ref(), root.as_ref(), &mut modules);
    modules
}

/// Returns the module that defines `name`, past any `mod.rs` that only passes it on.
fn home<'a>(modules: &'a Modules, name: &'a [String]) -> &'a [String] {
    let holder = |name: &[String]| {
        (0..=name.len())
            .rfind(|&end| modules.contains_key(&name[..end]))
            .unwrap()
    };
    let (module, rest) = name.split_at(holder(name));
    let is_folder = modules
        .keys()
        .any(|other| other.len() > module.len() && other.starts_with(module));
    let passes_on = |other: &&Name| {
        is_folder && other.last() == rest.first() && other[..holder(other)] != *module
    };
    modules[module]
        .iter()
        .find(passes_on)
        .map_or(module, |other| home(modules, other))
}

/// The modules of one ring, if there is any.
fn ring(modules: &Modules) -> Vec<String> {
    let imports = |(module, names): (&Name, &Vec<Name>)| {
        let homes = names
            .iter()
            .map(|name| home(modules, name))
            .filter(|home| home != module);
        (
            module.join("::"),
            homes.map(|home| home.join("::")).collect::<Vec<_>>(),
        )
    };
    let mut left: BTreeMap<_, _> = modules.iter().map(imports).collect();
    while let Some(leaf) = left
        .keys()
        .find(|module| left[*module].iter().all(|next| !left.contains_key(next)))
    {
        left.remove(&leaf.clone());
    }
    // Each that is left imports another, so a walk among them comes round.
    let (mut walk, mut next) = (Vec::new(), left.keys().next());
    while let Some(module) = next {
        if let Some(start) = walk.iter().position(|seen| seen == module) {
            return walk.split_off(start);
        }
        walk.push(module.clone());
        next = left[module].iter().find(|next| left.contains_key(*next));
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
    let limits = vec!["limits".to_string()];
    modules
        .get_mut(&limits)
        .unwrap()
        .extend(mentions(&limits, "use crate::{Error, Renderer};"));
    assert!(ring(&modules).contains(&"limits".to_string()));
}

/// Lists each use of a top-level module by one that comes before it in `order`.
fn uses_of_later_modules(modules: &Modules, order: &[&str]) -> Vec<String> {
    let rank = |top: &str| {
        order
            .iter()
            .position(|known| *known == top)
            .unwrap_or_else(|| panic!("the manual does not list `{top}`"))
    };
    let mut uses = Vec::new();
    for (module, names) in modules.iter().filter(|(module, _)| !module.is_empty()) {
        for used in names.iter().filter_map(|name| home(modules, name).first()) {
            if rank(used) > rank(&module[0]) {
                uses.push(format!("{} uses {used}", module.join("::")));
            }
        }
    }
    uses
}

#[test]
fn each_folder_uses_only_those_above_it_in_the_manual() {
    let manual = fs::read_to_string("docs/architecture.md").unwrap();
    let table = manual
        .lines()
        .skip_while(|line| !line.starts_with("| In `src/`"))
        .skip(2)
        .take_while(|line| line.starts_with('|'));
    let mut order: Vec<_> = table
        .flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2))
        .collect();
    order.insert(0, "math");
    let modules = read_crate("src");
    assert_eq!(uses_of_later_modules(&modules, &order), [""; 0]);

    order.reverse();
    assert!(
        uses_of_later_modules(&modules, &order).contains(&"vm::link uses bytecode".to_string())
    );
}
