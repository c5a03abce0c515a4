//! Renders that go by way of an `IterationCache` give what fresh ones do, and iterate only when they have to.

use std::sync::{
    Arc,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use frac::{
    Area, Compiler, Formula, IterationCache, Palette, Parameter, ParameterKind, RenderOptions,
    Value, Viewport,
};

use crate::{deep_support::at, support::bundled};

/// All that a render shows. Its 16 bits show smaller errors than 8 would.
#[derive(PartialEq)]
struct Rendered {
    samples: Vec<u16>,
    printed: String,
    warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Work {
    /// No sample was iterated, not even for `auto` or `equalize`.
    Recolored,
    Iterated,
    /// The cache was not asked.
    Declined,
}
use Work::*;

/// One view, and the cache that its renders share.
struct Easel {
    viewport: Viewport,
    antialias: u32,
    cache: IterationCache,
}

impl Easel {
    fn new(viewport: &Viewport, width: u32, height: u32) -> Self {
        Self {
            viewport: viewport.resized(width, height).unwrap(),
            antialias: 1,
            cache: IterationCache::default(),
        }
    }

    /// Returns a view of the formulas of [`text`], in which pixels escape and others repeat.
    fn shallow() -> Self {
        Self::new(compile("", "").viewport(), 70, 40)
    }

    fn deep(center: &str, zoom: &str) -> Self {
        Self::new(&at(&compile("", ""), center, zoom), 8, 6)
    }

    fn options<'a>(&self) -> RenderOptions<'a> {
        let options = RenderOptions::new().viewport(self.viewport.clone());
        options.antialias(self.antialias)
    }

    fn render(
        &self,
        formula: &Formula,
        cache: Option<&IterationCache>,
    ) -> Result<Rendered, String> {
        let mut printed = String::new();
        let mut options = self.options().on_print(|piece| {
            printed += piece.text;
            Ok(())
        });
        if let Some(cache) = cache {
            options = options.iteration_cache(cache);
        }
        let area = self.viewport.view().area();
        let mut samples = vec![0; 4 * area.pixels() as usize];
        let warnings = formula.renderer(options).and_then(|renderer| {
            renderer.render_rgba_into_16(area, &mut samples)?;
            Ok(renderer
                .warnings()
                .iter()
                .map(ToString::to_string)
                .collect())
        });
        Ok(Rendered {
            warnings: warnings.map_err(|error| error.to_string())?,
            samples,
            printed,
        })
    }

    /// Checks that the cache changes nothing, and returns what it took.
    #[track_caller]
    fn paint(&self, formula: &Formula) -> Work {
        let reused = self.cache.reused();
        let iterated = self.cache.iterated();
        let cached = self.render(formula, Some(&self.cache));
        let is_same = cached == self.render(formula, None);
        assert!(is_same, "the cache changes {}", formula.source().text());
        if self.cache.iterated() > iterated {
            Iterated
        } else if self.cache.reused() > reused {
            Recolored
        } else {
            Declined
        }
    }
}

fn text(iterating: &str, coloring: &str) -> String {
    format!(
        "fractal {{ mapping {{ (-2.1, -1.2, 0.9, 1.2) => (8, 6) }}
           colors {{ define {{ gradient(64) {{ [9 9 90] [250 200 20] }} }} }}
           formula {{ {iterating}\n{coloring} }} }}"
    )
}

#[track_caller]
fn compile(iterating: &str, coloring: &str) -> Formula {
    Formula::compile(text(iterating, coloring)).unwrap_or_else(|error| panic!("{error}"))
}

const MANDELBROT: &str = "z = 0; while ($count < 3000 && ssq(z) < 256) { z = z ^ 2 + current; }";
const BANDS: &str = "set_color($count % 256, 9, 9);";

/// Returns other values for a parameter.
fn changes(parameter: &Parameter) -> Vec<String> {
    let own = parameter.expression();
    match (parameter.kind(), parameter.value()) {
        (ParameterKind::Choice(choices), _) => choices.clone(),
        (_, Value::Condition(is_on)) => vec![(!is_on).to_string()],
        (ParameterKind::Stepped(step), _) => {
            vec![format!("({own}) + {step}"), format!("({own}) - {step}")]
        }
        (_, Value::Real(0.0)) => vec!["0.25".into()],
        (_, Value::Complex(_)) => vec![format!("({own}) + 0.01")],
        _ => vec![format!("0.75 * ({own})")],
    }
}

#[test]
fn every_parameter_of_every_bundled_formula() {
    let mut without_loop = Vec::new();
    let mut iterated_for_a_palette = Vec::new();
    let mut recolorings = 0;
    for entry in frac::library::all() {
        let mut compiler = Compiler::new();
        let first = compiler.clone().compile(entry.source()).unwrap();
        for parameter in first.parameters() {
            if parameter.name() == "$samples" || parameter.is_automatic() {
                compiler = compiler.set(parameter.name(), "200");
            }
        }
        let formula = compiler.clone().compile(entry.source()).unwrap();
        let easel = Easel::new(formula.viewport(), 12, 9);
        if easel.paint(&formula) == Declined {
            without_loop.push(entry.name());
            continue;
        }

        let magma = compiler.palette(Palette::named("magma").unwrap());
        let work = easel.paint(&magma.compile(entry.source()).unwrap());
        if work != Recolored {
            iterated_for_a_palette.push(entry.name());
        }
        for parameter in formula.parameters() {
            // Some values are out of range.
            for value in changes(parameter) {
                if let Ok(changed) = formula.set(parameter.name(), &value) {
                    recolorings += usize::from(easel.paint(&changed) == Recolored);
                }
            }
        }
    }
    without_loop.sort();
    iterated_for_a_palette.sort();
    assert_eq!(
        without_loop,
        [
            "domain",
            "durand-kerner",
            "expw",
            "marble",
            "voronoi",
            "zeta"
        ]
    );
    // The flames plot their colours, and with a palette `taylor` drops two of its three statistics.
    assert_eq!(iterated_for_a_palette, ["flame", "flame-density", "taylor"]);
    assert!(recolorings > 50, "{recolorings}");
}

#[test]
fn any_edit_after_the_loop_is_a_recoloring() {
    for antialias in [1, 3] {
        let easel = Easel {
            antialias,
            ..Easel::shallow()
        };
        assert_eq!(easel.paint(&compile(MANDELBROT, BANDS)), Iterated);
        let moved = format!("// Moved.\n@unused = [3000, 256, 2];\n{MANDELBROT}");
        for coloring in [
            BANDS,
            "if ($count < 3000) { set_gradient(fmod(log(log(mag(z))) + $count / 9, 1)); }",
            "set_color(255 * abs(sin(real(z))), 255 * random(0), $current_row);",
            "set_color(9, 9, 9); set_alpha($count % 256);",
            // These earn warnings.
            "set_color(40 * $count, 0, 0);",
            "w = z; while (ssq(w) > 256 && $current_row == 3) { w = -w; } set_color($count % 256, abs(real(w)) % 9, 0);",
            "print($count . \" \" . z . \" \");",
            "for ($k = 0; $k < 300 && ssq(z) > 1; $k++) { z = z / 2; } set_color($k, 9, 9);",
        ] {
            assert_eq!(
                easel.paint(&compile(&moved, coloring)),
                Recolored,
                "{coloring}"
            );
        }
    }
}

#[test]
fn an_array_that_the_loop_fills_is_never_read_stale() {
    let iterating = "$bins = array(100); z = 0;
        while ($count < 3000 && ssq(z) < 256) { z = z ^ 2 + current; $bins[ssq(z) + 0.5]++; }";
    for easel in [Easel::shallow(), Easel::deep("0,1", "1e30")] {
        for bin in ["0", "1", "$count % 3"] {
            let coloring = format!("set_color($bins[{bin}] % 256, $count % 256, 9);");
            assert_ne!(easel.paint(&compile(iterating, &coloring)), Recolored);
        }
        assert_eq!(easel.paint(&compile(iterating, BANDS)), Iterated);
        assert_eq!(easel.paint(&compile(MANDELBROT, BANDS)), Recolored);
    }
}

#[test]
fn any_change_to_the_loop_or_the_view_iterates() {
    let mut easel = Easel::shallow();
    for (old, new) in [
        ("", ""),
        ("z = 0", "z = 0.001"),
        ("z = 0", "z = 0.001 * random(0)"),
        ("3000", "2999"),
        ("256", "257"),
        ("z ^ 2", "conj(z) ^ 2"),
        ("+ current", "- current"),
        ("+ current", "+ current + 0.01 * ($count % 2)"),
    ] {
        let formula = compile(&MANDELBROT.replace(old, new), BANDS);
        assert_eq!(easel.paint(&formula), Iterated, "{new}");
        assert_eq!(easel.paint(&formula), Recolored, "{new}");
    }

    for step in ["0.01", "0.02"] {
        let iterating = MANDELBROT.replace("+ current", "+ current + steps[$count % 2]");
        let formula = compile(&format!("steps = list(0, {step}); {iterating}"), BANDS);
        assert_eq!(easel.paint(&formula), Iterated, "{step}");
    }

    let random = text(&MANDELBROT.replace("z = 0", "z = 0.001 * random(0)"), BANDS);
    assert_eq!(
        easel.paint(&Compiler::new().seed(7).compile(random).unwrap()),
        Iterated
    );

    let formula = compile(MANDELBROT, BANDS);
    let first = easel.viewport.clone();
    for viewport in [
        first.rotated(1.0),
        first.resized(70, 41),
        first.zoomed(&"1.001".parse().unwrap()),
    ] {
        easel.viewport = viewport.unwrap();
        assert_eq!(easel.paint(&formula), Iterated);
    }
}

#[test]
fn a_sum_that_skipped_pixels_did_not_need_is_not_reused_for_them() {
    let iterating = "z = $sum = 0;
        while ($count < 3000 && ssq(z) < 256) { z = z ^ 2 + current; $sum += real(z); }";
    let painting = "set_color(abs($sum) % 256, 9, 9);";
    let outside = compile(iterating, &format!("if ($count < 3000) {{ {painting} }}"));
    for easel in [Easel::shallow(), Easel::deep("-0.1,0.1", "1e30")] {
        assert_eq!(easel.paint(&outside), Iterated);
        assert_eq!(easel.paint(&compile(iterating, painting)), Iterated);
        assert_eq!(easel.paint(&outside), Recolored);
    }

    // With this limit, a pixel that could not skip would never end.
    let endless = outside.source().text().replace("3000", "1e15");
    let easel = Easel::new(&at(&outside, "-0.1,0.1", "100"), 8, 6);
    assert_eq!(easel.paint(&Formula::compile(endless).unwrap()), Iterated);
}

#[test]
fn loops_in_branches_before_the_main_one_and_without_a_bound() {
    for iterating in [
        "z = 0; if (real(current) < 0) { if (imag(current) > -0.5) {
           for ($k = 0; $k < 900 && ssq(z) < 9; $k++) { z = z ^ 2 + current; } } else { z = 1; } }",
        "z = current; for ($k = 0; $k < 90 && ssq(z) < 2; $k++) { z = 1.1 * z; }
         while ($count < 90 && ssq(z) < 9) { z = z ^ 2 + current; }",
        "z = 0; while (ssq(z) < 9) { z = z ^ 2 + current; }",
        "z = 0; while ($count < 90 && ssq(z) < 9) { z = z ^ 2 + current; set_color(0, 99 * $count, 0); }",
    ] {
        let easel = Easel::new(compile("", "").viewport(), 16, 12);
        let painted =
            |factor| format!("if (real(z) > 0) {{ set_color(({factor} * mag(z)) % 256, 9, 9); }}");
        assert_eq!(easel.paint(&compile(iterating, &painted(20))), Iterated);
        assert_eq!(
            easel.paint(&compile(iterating, &painted(30))),
            Recolored,
            "{iterating}"
        );
    }
}

#[test]
fn stragglers_are_kept_once_they_have_finished() {
    let iterating = MANDELBROT.replace("3000", "20000");
    let easel = Easel::new(compile("", "").viewport(), 128, 96);
    assert_eq!(easel.paint(&compile(&iterating, BANDS)), Iterated);
    let centers = easel.viewport.view().area().pixels();
    assert!(easel.cache.iterated() > centers, "no pixel has run twice");
    assert_eq!(
        easel.paint(&compile(&iterating, "set_color(9, $count % 255, 9);")),
        Recolored
    );
}

#[test]
fn a_loop_with_effects_runs_every_time() {
    let easel = Easel::new(compile("", "").viewport(), 8, 6);
    let printing = MANDELBROT
        .replace("3000", "9")
        .replace("z = z", "print(z); z = z");
    assert_eq!(easel.paint(&compile(&printing, BANDS)), Declined);

    let level = Arc::new(AtomicU64::new(1));
    let read = level.clone();
    let compiler = Compiler::new().real_function("level", move |[x]| x * read.load(Relaxed) as f64);
    let in_loop = text(&MANDELBROT.replace("z = 0", "z = level(0.1)"), BANDS);
    assert_eq!(
        easel.paint(&compiler.clone().compile(in_loop).unwrap()),
        Declined
    );

    // After the loop, the host is asked again.
    let after = compiler.compile(text(MANDELBROT, "set_color(level($count) % 256, 9, 9);"));
    let after = after.unwrap();
    assert_eq!(easel.paint(&after), Iterated);
    level.store(2, Relaxed);
    assert_eq!(easel.paint(&after), Recolored);
}

#[test]
fn samples_are_found_whatever_areas_they_were_rendered_in() {
    let easel = Easel::shallow();
    let formula = compile(&MANDELBROT.replace("3000", "99"), BANDS);
    let renderer = formula
        .renderer(easel.options().iteration_cache(&easel.cache))
        .unwrap();
    for area in [
        Area::new(0, 0, 37, 13),
        Area::new(37, 0, 33, 40),
        Area::new(0, 13, 37, 27),
    ] {
        let mut samples = vec![0; 3 * area.pixels() as usize];
        renderer.render_into(area, &mut samples).unwrap();
    }
    assert_eq!(easel.cache.iterated(), 70 * 40);
    assert_eq!(easel.paint(&formula), Recolored);
}

#[test]
fn a_full_cache_keeps_a_part_and_drops_the_oldest() {
    let formulas =
        ["90", "91", "92"].map(|limit| compile(&MANDELBROT.replace("3000", limit), BANDS));
    let mut easel = Easel::shallow();
    // A sample takes 20 bytes, and so a picture 56,000.
    easel.cache = IterationCache::new(130_000);
    let works = [0, 1, 0, 2, 0, 1].map(|index| easel.paint(&formulas[index]));
    assert_eq!(
        works,
        [Iterated, Iterated, Recolored, Iterated, Recolored, Iterated]
    );

    easel.cache = IterationCache::new(30_000);
    easel.paint(&formulas[0]);
    let reused = easel.cache.reused();
    assert_eq!(easel.paint(&formulas[0]), Iterated);
    assert!(easel.cache.reused() >= reused + 1024);

    easel.cache = IterationCache::new(0);
    easel.paint(&formulas[0]);
    assert_eq!(easel.cache.reused(), 0);
}

#[test]
fn the_bundled_colorings_of_a_deep_zoom_with_auto_and_equalize() {
    let formula = Formula::compile(bundled("mandelbrot")).unwrap();
    for (zoom, antialias) in [("1e30", 2), ("1e90", 1)] {
        let easel = Easel {
            antialias,
            ..Easel::new(&at(&formula, "0,1", zoom), 8, 6)
        };
        for coloring in ["smooth", "distance", "stripes", "trap", "relief"] {
            let formula = formula.set("colouring", coloring).unwrap();
            assert_ne!(easel.paint(&formula), Declined, "{coloring} at {zoom}");
            let changed = formula
                .set("shift", "0.3")
                .unwrap()
                .set("light", "99")
                .unwrap();
            assert_eq!(easel.paint(&changed), Recolored, "{coloring} at {zoom}");
        }
    }
}

#[test]
fn a_deep_coloring_may_read_the_point_and_the_pixel() {
    for zoom in ["1e30", "1e200"] {
        let easel = Easel::deep("0,1", zoom);
        assert_eq!(easel.paint(&compile(MANDELBROT, BANDS)), Iterated);
        for coloring in [
            "set_color($count % 256, 255 * random(0), 9 * $current_row);".into(),
            "set_color($count % 256, 200 * random(0), 99 * imag(current));".into(),
            format!("set_color($count % 256, 99 + 20 * real(current) * {zoom}, 9);"),
            "set_color(255 * equalize($count), 9, 9); print($count);".into(),
            "set_color(9 * $count, 9, 9);".into(),
        ] {
            assert_eq!(
                easel.paint(&compile(MANDELBROT, &coloring)),
                Recolored,
                "{coloring} at {zoom}"
            );
        }
    }
}

/// All these share one cache, so a key that left anything out would give one of them another's samples.
#[test]
fn deep_loops_with_statistics_and_other_references() {
    let easel = Easel::deep("0,1", "1e25");
    for step in [
        "z ^ 2 + current",
        "z ^ 2 + current + 1e-9 * floor($current_column / 5)",
        "z ^ 2 + current + 1e-30 / ($count + 1)",
    ] {
        for statistic in [
            "$m = min($m, mag(z - 0.3));",
            "$m += abs(real(z));",
            "d = 2 * z * d + 1; $m = log(mag(d));",
            "$m = real(z);",
        ] {
            let iterating = format!(
                "z = d = 0; $m = 9; while ($count < 200 && ssq(z) < 256) {{ {statistic} z = {step}; }}"
            );
            let painted =
                |k| format!("set_color(abs({k} * $m) % 256, $count % 256, {k} * $current_row);");
            assert_eq!(easel.paint(&compile(&iterating, &painted(9))), Iterated);
            assert_eq!(
                easel.paint(&compile(&iterating, &painted(7))),
                Recolored,
                "{iterating}"
            );
        }
    }
}

#[test]
fn what_runs_in_big_floats_does_so_again() {
    // Each pixel's orbit jumps by an amount of its own, so that no other can be its reference.
    let easel = Easel::deep("-0.5,0.1", "1e30");
    let jumping = "z = 0; $own = $current_column + 8 * $current_row;
        while ($count < 20 && ssq(z) < 4) { z = z ^ 2 + current + 1e-3 * floor($own + real(z) / 9); }";
    for blue in [0, 9] {
        let formula = compile(jumping, &format!("set_color($count + real(z), 0, {blue});"));
        assert_ne!(easel.paint(&formula), Declined);
        let warnings = easel.render(&formula, Some(&easel.cache)).unwrap().warnings;
        assert!(
            warnings
                .concat()
                .contains("% of the pixels ran in big floats")
        );
    }

    // The audit gives up perturbation for the second colouring, though the loop is that of the first.
    let short = MANDELBROT.replace("3000", "5");
    let magnified = |factor| {
        compile(
            &short,
            &format!("set_color(255 * fmod(abs(real(z)) * {factor}, 1), 9, 9);"),
        )
    };
    assert_eq!(easel.paint(&magnified("3")), Iterated);
    assert_eq!(easel.paint(&magnified("1e30")), Declined);
}
