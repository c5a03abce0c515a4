//! The library as a program that embeds it sees it: areas, host functions, values, progress, stopping and traces.

use std::{
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Instant,
};

use frac::{Area, Compiler, Complex64, Ending, Error, Formula, RenderOptions, Renderer, Stop};

use crate::support::{Folder, bundled, program};

const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Formula, Compiler, Renderer, Error, Stop)>();
};

#[test]
fn any_area_is_that_part_of_the_whole() {
    let formula = Formula::compile(bundled("taylor")).unwrap();
    let renderer = formula
        .renderer(
            RenderOptions::new()
                .view(formula.view().resized(70, 50).unwrap())
                .antialias(2),
        )
        .unwrap();
    let whole = renderer.render().unwrap();
    let mut part = vec![0; 41 * 7 * 3];
    renderer
        .render_into(Area::new(29, 43, 41, 7), &mut part)
        .unwrap();
    assert_eq!(
        part,
        image::imageops::crop_imm(&whole, 29, 43, 41, 7)
            .to_image()
            .into_raw()
    );
    for area in [
        Area::new(30, 43, 41, 7),
        Area::new(u32::MAX, 0, 41, 7),
        Area::new(0, 0, 41, 6),
    ] {
        assert!(
            matches!(
                renderer.render_into(area, &mut part),
                Err(Error::Invalid(_))
            ),
            "{area:?}"
        );
    }
}

#[test]
fn host_functions_run_for_each_pixel_on_the_callers_pool() {
    let compiler = Compiler::new()
        .complex_function("mix", |[z, w]| z * 10.0 + w)
        .real_function("is_mine", |[]| {
            f64::from(std::thread::current().name() == Some("mine"))
        });
    let formula = compiler
        .compile(program(
            "",
            "z = current; for ($k = 0; $k < $current_row; $k++) { z = mix(z, is_mine()); }",
        ))
        .unwrap();
    let renderer = formula.renderer(RenderOptions::new()).unwrap();
    let pool = rayon::ThreadPoolBuilder::new()
        .thread_name(|_| "mine".into())
        .build()
        .unwrap();
    let values = pool
        .install(|| renderer.values("z", Area::new(3, 0, 1, 4)))
        .unwrap();
    assert_eq!(
        [values[0], values[3]],
        [Complex64::new(1.0, 1.0), Complex64::new(1111.0, 0.0)]
    );
}

#[test]
fn values_fill_a_buffer_with_one_number_or_two() {
    let text = "fractal { mapping { (0, 0, 2, 1) => (3, 2) } formula { z = current; $x = real(z); $same = 7; } }";
    let renderer = Formula::compile(text)
        .unwrap()
        .renderer(RenderOptions::new())
        .unwrap();
    let mut numbers = [0.0; 4];
    for (variable, area, expected) in [
        ("$x", Area::new(1, 0, 2, 2), [1.0, 2.0, 1.0, 2.0]),
        ("$same", Area::new(1, 0, 2, 2), [7.0; 4]),
        ("z", Area::new(2, 0, 1, 2), [2.0, 1.0, 2.0, 0.0]),
    ] {
        renderer.values_into(variable, area, &mut numbers).unwrap();
        assert_eq!(numbers, expected, "{variable}");
    }
    let error = renderer
        .values_into("z", Area::new(1, 0, 2, 2), &mut numbers)
        .unwrap_err();
    assert!(error.to_string().contains("the area has 8"), "{error}");
}

#[test]
fn progress_reaches_the_total_and_can_cancel() {
    let formula = Formula::compile(bundled("domain")).unwrap();
    let done = AtomicU64::new(0);
    let stop = Stop::new();
    let view = formula.view().resized(400, 300).unwrap();
    let options = || RenderOptions::new().view(view).stop(stop.clone());
    formula
        .renderer(options().on_progress(|pixels, _| _ = done.fetch_max(pixels, Relaxed)))
        .unwrap()
        .render()
        .unwrap();
    assert_eq!(done.load(Relaxed), 120_000);
    assert!(matches!(
        formula
            .renderer(options().on_progress(|_, _| stop.cancel()))
            .unwrap()
            .render(),
        Err(Error::Cancelled)
    ));
}

#[test]
fn cancelling_reaches_into_a_long_loop() {
    let stop = Stop::new();
    let switch = stop.clone();
    let compiler = Compiler::new().real_function("cancel", move |[x]| {
        switch.cancel();
        x
    });
    let formula = compiler
        .compile(program(
            "",
            "z = cancel(1); while ($count < 4e9) { z = sin(z); } set_color(real(z));",
        ))
        .unwrap();
    assert!(matches!(
        formula
            .renderer(RenderOptions::new().stop(stop))
            .unwrap()
            .render(),
        Err(Error::Cancelled)
    ));
    assert!(matches!(
        Compiler::new()
            .stop(Stop::at(Instant::now()))
            .compile(bundled("taylor")),
        Err(Error::TimedOut)
    ));
}

#[test]
fn a_trace_tells_each_way_that_a_loop_ends() {
    let text = program(
        "",
        "z = 1; while ($current_column != 0) { z *= 2; if ($current_column == 1 && $count == 2) { break; } }\nw = sqrt(-1);\nset_color(1, 2, 3); set_color(0, 0, 256);",
    );
    let renderer = Formula::compile(text)
        .unwrap()
        .renderer(RenderOptions::new())
        .unwrap();
    let endings = [0, 1, 2].map(|column| {
        renderer
            .trace(column, 0)
            .unwrap()
            .ending
            .map(|(ending, event)| (ending, event.passes))
            .unwrap()
    });
    assert_eq!(
        endings,
        [
            (Ending::Condition, 0),
            (Ending::Break, 2),
            (Ending::Budget, 100_000)
        ]
    );
    let trace = renderer.trace(1, 0).unwrap();
    assert_eq!(
        (
            trace.passes[2][1].to_string(),
            trace.after_loop[1].to_string()
        ),
        ("[4, 0]".into(), "[8, 0]".into())
    );
    assert_eq!(
        trace.first_nan.map(|event| (event.line, event.text)),
        Some((6, "sqrt(-1)".into()))
    );
    assert_eq!(
        trace
            .colorings
            .iter()
            .map(|coloring| coloring.is_accepted)
            .collect::<Vec<_>>(),
        [true, false]
    );
}

#[test]
fn the_trace_command_ends_in_the_colour_of_the_render() {
    let folder = Folder::new();
    for scene in [
        "taylor --size 30",
        "newton --size 30 --aa 2",
        "expw --size 30",
    ] {
        let picture = folder.render(scene);
        for (column, row) in [(0, 0), (13, 2), (29, 20)] {
            let line = format!("trace {scene} --pixel {column},{row}");
            let json: serde_json::Value =
                serde_json::from_slice(&folder.run(&format!("{line} --json")).stdout).unwrap();
            let color = picture.at(column, row);
            assert_eq!(json["color"], serde_json::json!(color));
            assert!(folder.run(&line).text().contains(&format!(
                "colour: {}, {}, {} ",
                color[0], color[1], color[2]
            )));
        }
    }
    folder.fails("trace taylor --pixel 600,0", 2, "outside the picture");
}

#[test]
fn checking_runs_no_pixel_and_no_sample() {
    let calls = std::sync::Arc::new(AtomicU64::new(0));
    let counter = calls.clone();
    let compiler = Compiler::new().real_function("seen", move |[x]| {
        counter.fetch_add(1, Relaxed);
        x
    });
    for (sections, statements) in [
        ("", "set_color(255 * equalize(seen(real(current))), 0, 0);"),
        (
            "",
            "while ($count < auto(9) && seen($count) < $current_row) { }",
        ),
        ("scatter(9) { plot(seen(random(0))); }", "$sum = hits();"),
    ] {
        let formula = compiler.compile(program(sections, statements)).unwrap();
        assert!(formula.check(&RenderOptions::new()).unwrap().is_empty());
        assert_eq!(calls.load(Relaxed), 0, "{statements}");
        formula.renderer(RenderOptions::new()).unwrap();
        assert!(calls.swap(0, Relaxed) > 0, "{statements}");
    }

    // A pixel of this would take hours.
    let endless = "z = current; while ($count < 1e12) { z = z * [0.6, 0.8] + 1e-9 * $count; }";
    let folder = Folder::with(
        "a.frm",
        program(
            "",
            &format!("{endless} set_color(equalize(real(z)), 0, 0);"),
        ),
    );
    folder.run("check a.frm --timeout 100");
    folder.write(
        "b.frm",
        program("", &"set_color(equalize(real(current)), 0, 0);".repeat(17)),
    );
    folder.fails("check b.frm", 1, "16 calls of `equalize`");
}
