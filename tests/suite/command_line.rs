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
        ("$smooth_count", "escaped by squaring"),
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

#[test]
fn find_frames_a_minibrot_for_the_size_that_its_flags_give() {
    let folder = Folder::new();
    let zoom = |flags: &str| {
        let answer = folder.run(&format!("find mandelbrot --set limit=50 {flags}"));
        let (_, zoom) = answer.text().split_once("--zoom=").unwrap();
        zoom.trim()
            .split(' ')
            .next()
            .unwrap()
            .parse::<f64>()
            .unwrap()
    };
    // With a width alone, the search has the proportions of its view, and the answer those of the mapping.
    let expected = zoom("--size 400 --center -1.75,0 --zoom 30");
    for view in ["-1.8,-0.01,-1.7,0.01", "-1.76,-0.05,-1.75,0.05"] {
        assert_eq!(zoom(&format!("--size 400 --view {view}")), expected);
    }
    let whole_search = zoom("--size 400 --view -1.8,-0.01,-1.7,0.01 --toward 0");
    assert!((whole_search - 32.0).abs() < 0.1, "{whole_search}");
}

#[test]
fn a_trace_gives_its_point_all_the_digits_that_it_needs() {
    let text = "fractal { mapping { (-2, -1, 2, 1) => (5, 3) } formula { z = current; } }";
    let folder = Folder::with("a.frm", text);
    let deep = format!("0.5{:0>39}", 2);
    for (place, expected) in [
        ("--center 0.5,0 --zoom 1e40", [deep.as_str(), "1e-40"]),
        ("--center 0,0 --zoom 1e400", ["2e-400", "1e-400"]),
        // Doubles still do here, but ten digits do not.
        ("--center 0.5,0 --zoom 1e12", ["0.500000000002", "1e-12"]),
        ("", ["2", "1"]),
    ] {
        let line = format!("trace a.frm --pixel 4,0 {place}");
        let first_line = format!("pixel 4,0 samples [{}]\n", expected.join(", "));
        let trace = folder.run(&line);
        assert!(trace.text().starts_with(&first_line), "{}", trace.text());
        let json = folder.run(&format!("{line} --json")).stdout;
        let json: serde_json::Value = serde_json::from_slice(&json).unwrap();
        assert_eq!(json["exact_point"], serde_json::json!(expected));
    }
}

#[test]
fn several_values_are_written_from_one_run() {
    let text = "fractal { mapping { (0, 0, 2, 1) => (2, 1) }
        formula { z = current; $x = 7; @v = [3, 4, real(z)]; print(1); } }";
    let folder = Folder::with("a.frm", text);
    let values = "render a.frm --value z --value $x --value v --value z";
    assert_eq!(folder.run(&format!("{values} -o a.csv")).text(), "11");
    assert_eq!(
        folder.read("a.csv"),
        b"0.0+1.0j,7.0,3.0,4.0,0.0,2.0+1.0j,7.0,3.0,4.0,2.0\n"
    );

    folder.run(values);
    let file = folder.read("a.npy");
    let length = 10 + usize::from(u16::from_le_bytes([file[8], file[9]]));
    assert_eq!(length % 64, 0);
    assert_eq!(
        str::from_utf8(&file[10..length]).unwrap().trim_end(),
        "{'descr': [('z', '<c16'), ('$x', '<f8'), ('v', '<f8', (3,))], 'fortran_order': False, 'shape': (1, 2), }"
    );
    let numbers =
        [0, 1, 7, 3, 4, 0, 2, 1, 7, 3, 4, 2].map(|number| f64::from(number).to_le_bytes());
    assert_eq!(&file[length..], numbers.as_flattened());

    folder.fails("render a.frm --value y --value z", 1, "no variable `y`");
}
