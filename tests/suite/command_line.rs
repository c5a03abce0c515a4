//! The command's help, and how it reads its flags.

use crate::support::{Folder, program};

#[test]
fn help_knows_the_parts_of_a_formula_and_the_modules() {
    let folder = Folder::new();
    for (topic, expected) in [
        ("scatter", "before the pixels"),
        ("include", "frac help modules"),
        ("builtins", "scatter"),
        ("modules", "escape-time"),
        ("blend", "@screen(@base, @top)"),
        ("screen", "as two projectors"),
        ("@screen", "include \"blend\";"),
        ("$smooth_count", "fraction of its last"),
        // One comment covers a group of functions.
        ("ease_out", "runs from 0 to 1"),
        // All that has the name is shown.
        ("params", "As a part of a formula:"),
        ("spread", "As a function of `spread`:"),
    ] {
        let help = folder.run(&format!("help {topic}"));
        assert!(help.text().contains(expected), "{topic}: {}", help.text());
    }
    folder.fails("help scater", 2, "did you mean `scatter`");
}

#[test]
fn help_lists_every_function_of_every_module() {
    let folder = Folder::new();
    for module in frac::library::modules() {
        let help = folder.run(&format!("help {}", module.name()));
        for definition in module.source().text().split("\nfunction ").skip(1) {
            let (name, _) = definition.split_once('(').unwrap();
            assert!(help.text().contains(&format!("\n{name}(")), "{name}");
        }
    }
}

#[test]
fn a_value_that_a_later_one_replaces_is_warned_of() {
    let sections = "params { $a = 1; $b = 1; } colors { define sea { [1 2 3] } }";
    let folder = Folder::with("a.frm", program(sections, "set_gradient(0);"));
    let warnings = |flags: &str| {
        folder
            .run(&format!("render a.frm -q --palette magma {flags}"))
            .stderr
    };
    for (flags, dropped) in [
        ("--size 9 --size 5", "--size 9"),
        ("--zoom 2 --zoom=3", "--zoom 2"),
        ("--centre -1,0 --center 0,0", "--center -1,0"),
        ("-o b.png -o c.png", "--output b.png"),
        ("--set a=2 --set b=2 --set $a=3", "--set a=2"),
        ("--palette viridis", "--palette magma"),
    ] {
        let warnings = warnings(flags);
        assert!(
            warnings.contains(&format!("`{dropped}` does nothing"))
                && warnings.lines().count() == 1,
            "{flags}: {warnings}"
        );
    }
    assert_eq!(
        folder
            .render("a.frm --palette magma --size 9 --size 5")
            .size,
        (5, 5)
    );

    let nothing_lost =
        "--size 5 --size 5 -q --set a=2 --set b=3 --palette sea=viridis --include . --include ..";
    assert_eq!(warnings(nothing_lost), "");
    let trace = folder.run("trace a.frm --palette magma --pixel 0,0 --pixel 1,1");
    assert!(trace.stderr.contains("`--pixel 0,0` does nothing"));
}
