//! The tools for checking a deep zoom: `--no-perturbation`, `trace --deep` and `explain`.

use serde_json::Value;

use crate::{deep_support::formula, support::Folder};

/// A spiral, where pixels skip, rebase and skip again.
const SPIRAL: &str =
    "--center -0.743643887037158704752191506114774,0.131825904205311970493132056385139 --zoom 1e25";

/// Makes a folder with `f.frm`, which iterates `step` from `start`, and shows its count.
fn folder_with(start: &str, step: &str, limit: u32) -> Folder {
    let statements = format!(
        "z = {start}; while ($count < {limit} && ssq(z) < 256) {{ z = {step}; }} set_color($count % 256, 9, 9);"
    );
    Folder::with("f.frm", formula("", &statements))
}

fn trace(folder: &Folder, flags: &str) -> Value {
    let ran = folder.run(&format!("trace f.frm --deep --json {flags}"));
    serde_json::from_str(ran.text()).unwrap()
}

fn steps(trace: &Value) -> &[Value] {
    trace["steps"].as_array().unwrap()
}

fn first_named<'a>(trace: &'a Value, name: &str) -> Option<&'a Value> {
    steps(trace).iter().find(|step| step["step"] == name)
}

#[test]
fn a_trace_lists_references_modes_rebases_and_skips() {
    let folder = folder_with("0", "z ^ 2 + current", 20_000);
    let flags = format!("{SPIRAL} --pixel 0,0");
    let trace = trace(&folder, &flags);
    assert_eq!(steps(&trace)[0]["at"], serde_json::json!([3.5, 2.5]));
    for name in ["start", "iterate", "rebase", "skip", "finish"] {
        assert!(first_named(&trace, name).is_some(), "no {name} in {trace}");
    }

    // A rebase goes back to the critical point, and loses no iteration.
    let position = steps(&trace)
        .iter()
        .position(|step| step["step"] == "rebase");
    let [before, rebase, ..] = &steps(&trace)[position.unwrap() - 1..] else {
        panic!("a rebase follows another step")
    };
    assert_eq!(rebase["row"], 0);
    assert_eq!(rebase["iteration"], before["iteration"]);

    // The errors are measured: they are small, and yet not nothing.
    let errors = steps(&trace)
        .iter()
        .filter_map(|step| step["error"].as_f64());
    let worst = errors.fold(0.0, f64::max);
    assert!(0.0 < worst && worst < 1e-4, "{worst}");
    assert_eq!(trace["departure"], Value::Null);
    assert_eq!(trace["color"], trace["color_in_big_floats"]);
    let picture = folder.render(&format!("f.frm {SPIRAL}"));
    assert_eq!(trace["color"], serde_json::json!(picture.at(0, 0)));

    let ran = folder.run(&format!("trace f.frm --deep {flags}"));
    for words in [
        "unchecked doubles; then out of bounds",
        "agrees with big floats",
        "the same colour",
    ] {
        assert!(ran.text().contains(words), "{}", ran.text());
    }
}

#[test]
fn right_pixels_do_not_depart_in_any_mode() {
    let cases = [
        (
            "0",
            "z ^ 2 + current",
            "--center 0,1 --zoom 1e400",
            "floatexp",
        ),
        (
            "0",
            "[abs(real(z)), abs(imag(z))] ^ 2 + current",
            "--center -2,0 --zoom 1e30",
            "doubles",
        ),
        (
            "current",
            "z ^ 2 + [0, 1]",
            "--center 0,0 --zoom 1e30",
            "unchecked doubles",
        ),
        (
            "current",
            "z - (z ^ 3 - 1) / (3 * z ^ 2)",
            "--center 0.3,0.4 --zoom 1e20",
            "cancellation",
        ),
        (
            "0",
            "z ^ 2 + current + 0.1 / (1 + $count)",
            "--center -0.5,0.1 --zoom 1e20",
            "doubles",
        ),
    ];
    for (start, step, view, mode) in cases {
        let folder = folder_with(start, step, 1500);
        let trace = trace(&folder, &format!("{view} --pixel 1,4"));
        let has_mode = |step: &Value| {
            step["mode"]
                .as_str()
                .is_some_and(|used| used.ends_with(mode))
        };
        assert!(steps(&trace).iter().any(has_mode), "{step}: {trace}");
        assert_eq!(trace["departure"], Value::Null, "{step}: {trace}");
    }
}

#[test]
fn a_pixel_that_perturbation_gets_wrong_is_seen_to_depart() {
    // This map is chaotic within ±0.015. So the delta never reaches its ceiling, and the pixel stays on its reference
    // while the roundings of that delta grow.
    let statements = "$x = real(current); while ($count < 400) { $x = 0.015 - 126 * $x * $x; } set_color(128 + 8000 * $x, 0, 0);";
    let folder = Folder::with("f.frm", formula("", statements));
    let trace = trace(&folder, "--center 0.01,0 --zoom 1e20 --pixel 0,0");
    let departure = &trace["departure"];
    assert_eq!(departure["chaotic"], true, "{trace}");
    assert!(departure["iteration"].as_u64().unwrap() > 100, "{trace}");
}

#[test]
fn the_inside_is_found_long_before_the_reference_may_return() {
    let folder = folder_with("current", "z ^ 2.5 + current", 60_000);
    let trace = trace(
        &folder,
        "--center=-0.1,0.3 --scale 1e-14 --size 128x96 --pixel 0,0",
    );
    let repeat = steps(&trace)
        .iter()
        .position(|step| step["step"] == "repeat");
    let iterations = &steps(&trace)[repeat.unwrap() - 1]["iteration"];
    assert!(iterations.as_u64().unwrap() < 300, "{trace}");
    assert_eq!(trace["color"][0], 60_000 % 256);
    assert_eq!(trace["color_in_big_floats"], Value::Null);
}

#[test]
fn a_trace_needs_a_deep_view_and_a_pixel_in_it() {
    let folder = folder_with("0", "z ^ 2 + current", 100);
    folder.fails(
        "trace f.frm --deep --pixel 0,0",
        2,
        "shallow enough for doubles",
    );
    folder.fails(
        &format!("trace f.frm --deep --pixel 8,0 {SPIRAL}"),
        2,
        "outside the picture",
    );
}

#[test]
fn big_floats_draw_the_same_picture_and_a_png_remembers_them() {
    let folder = folder_with("0", "z ^ 2 + current", 300);
    let view = "--center 0,1 --zoom 1e30";
    folder.run(&format!("render f.frm {view} -o perturbed.png"));
    folder.run(&format!(
        "render f.frm {view} --no-perturbation -o exact.png"
    ));
    assert_eq!(folder.picture("perturbed.png"), folder.picture("exact.png"));
    assert_ne!(
        folder.picture("exact.png").at(0, 0),
        folder.picture("exact.png").at(3, 2)
    );

    let in_big_floats = |file: &str| {
        folder
            .run(&format!("explain {file}"))
            .text()
            .contains("big floats")
    };
    assert!(in_big_floats("exact.png"));
    assert!(!in_big_floats("perturbed.png"));

    let traced = |flags: &str| folder.run(&format!("trace f.frm {view} --pixel 2,2 {flags}"));
    let last_line = |flags: &str| traced(flags).text().lines().last().unwrap().to_string();
    assert_eq!(last_line("--no-perturbation"), last_line(""));

    let shallow = folder.run("render f.frm --no-perturbation");
    assert!(shallow.stderr.contains("changes nothing"));
}

#[test]
fn explain_names_the_inputs_of_a_deep_program() {
    let folder = folder_with("0", "z ^ 2 + current", 300);
    let ran = folder.run("explain f.frm --center 0,1 --zoom 1e30");
    for name in [
        "the delta of real(current)",
        "the delta of the orbit state's part 1",
        "the first row",
    ] {
        assert!(ran.text().contains(name), "{}", ran.text());
    }
    assert!(!ran.text().contains("= state"));
}
