//! `scatter`, `plot` and `hits`.

use std::sync::Mutex;

use frac::{
    Compiler, Error, Formula, Framing, Limits, RenderOptions, Severity, Stop, files::Recipe,
};

use crate::{
    errors::says,
    support::{Folder, bundled, program},
};

/// Returns a picture whose 4 x 3 pixels lie on the whole numbers from 0 to 3 + 2i.
fn plotted(samples: &str, statements: &str, formula: &str) -> String {
    format!(
        "fractal {{ mapping {{ (0, 0, 3, 2) => (4, 3) }} scatter({samples}) {{ {statements} }} formula {{ {formula} }} }}"
    )
}

/// Returns `$sum` at each pixel, row by row.
fn sums(text: &str, options: RenderOptions) -> Vec<f64> {
    let renderer = Formula::compile(text)
        .and_then(|formula| formula.renderer(options))
        .unwrap_or_else(|error| panic!("{error}"));
    renderer
        .values("$sum", renderer.view().area())
        .unwrap()
        .iter()
        .map(|sum| sum.re)
        .collect()
}

/// Returns the pixels that have a sum, as their column, row and sum.
fn marks(statements: &str, sum: &str) -> Vec<(usize, usize, f64)> {
    let sums = sums(
        &plotted("1", statements, &format!("$sum = {sum};")),
        RenderOptions::new(),
    );
    sums.into_iter()
        .enumerate()
        .filter(|(_, sum)| *sum != 0.0)
        .map(|(k, sum)| (k % 4, k / 4, sum))
        .collect()
}

#[test]
fn a_point_goes_to_the_nearest_pixel() {
    assert_eq!(
        marks("plot([1.49, 1.51]); plot([0.51, 2.2]); plot(3);", "hits()"),
        [(1, 0, 2.0), (3, 2, 1.0)]
    );
    assert_eq!(
        marks("plot([-0.5, 2.5]); plot([3.5, -0.5]);", "hits()"),
        [(0, 0, 1.0), (3, 2, 1.0)]
    );
    let misses = "plot(-0.51); plot(3.51); plot(2.51i); plot(-0.51i); plot([0/0, 0]); plot([0, 1/0]); plot([1e300, -1e300]);";
    assert_eq!(marks(misses, "hits()"), []);
}

#[test]
fn a_line_gives_each_pixel_the_share_that_lies_there() {
    assert_eq!(
        marks("plot_line(0, 2);", "hits()"),
        [(0, 2, 0.25), (1, 2, 0.5), (2, 2, 0.25)]
    );
    // Backwards and slanted, with a sign, in another channel, and beside a point.
    assert_eq!(
        marks("plot_line([2, 1], 0, 1, -8); plot(0, 1, 0.3);", "hits(1)"),
        [
            (1, 1, -2.0),
            (2, 1, -2.0),
            (0, 2, 77.0 / 256.0 - 2.0),
            (1, 2, -2.0)
        ]
    );
    // What lies outside is lost, and a line of no length is a point.
    assert_eq!(
        marks(
            "plot_line([3, -7], [3, 9], 0, 16); plot_line(1, 1);",
            "hits()"
        ),
        [(3, 0, 1.0), (3, 1, 1.0), (1, 2, 1.0), (3, 2, 1.0)]
    );
    let misses =
        "plot_line(-1, -1i - 1); plot_line(5, 9); plot_line(0, 0 / 0); plot_line(0, 1 / 0);
        plot_line([-1e308, 1], [1e308, 1]); plot_line([-1e30, -1e30], [1e30, 1e30]);";
    assert_eq!(marks(misses, "hits()"), []);
}

#[test]
fn a_long_line_has_no_gaps_and_loses_nothing() {
    let text = plotted(
        "1",
        "plot_line([-0.0005, 1], [3.0005, 1]);",
        "$sum = hits();",
    );
    let sums = sums(&text.replace("(4, 3)", "(3000, 3)"), RenderOptions::new());
    assert_eq!(sums.iter().sum::<f64>(), 1.0);
    assert!(
        sums[3000..6000]
            .iter()
            .all(|sum| (3000.0 * sum - 1.0).abs() < 1e-3)
    );
}

#[test]
fn hits_can_be_read_at_an_offset() {
    let points = "plot([1, 1], 0, 5); plot([0, 2], 1, 7);";
    assert_eq!(marks(points, "hits(0, 1, 0)"), [(0, 1, 5.0)]);
    assert_eq!(marks(points, "hits(0, -1.5, 0.6)"), [(3, 2, 5.0)]);
    // Past the right edge is not the start of the next row.
    assert_eq!(marks(points, "hits(1, 1, 1) + hits(1, 0 / 0, 0)"), []);
    assert_eq!(
        marks(points, "hits(1, -$current_column, $current_row)").len(),
        12
    );
    assert_eq!(
        marks(points, "dot(hits([0, 1, 2]), [1, 10, 100])"),
        [(0, 0, 70.0), (1, 1, 5.0)]
    );
}

#[test]
fn lines_and_offsets_are_the_same_in_shards_and_on_any_threads() {
    let lines = "plot_line([5 * random(0) - 1, 3 * random(1)], [3 * hash($sample), 1], $sample % 2, random(2));";
    let text = plotted(
        "999",
        lines,
        "set_color(99 * hits([0, 1, 1], 2, [3, -3, 0]) / mean_hits());",
    );
    let folder = Folder::with("a.frm", text);
    let flags = "a.frm --size 40x300 --rotate 30 --aa 2";
    for shard in 1..=2 {
        folder.run(&format!(
            "render {flags} --threads 3 --shard {shard}/2 -o {shard}.png"
        ));
    }
    folder.run("join 1.png 2.png -o a.png");
    let whole = folder.render(&format!("{flags} --threads 1"));
    assert!(whole.samples.iter().any(|&level| level > 99));
    assert_eq!(folder.picture("a.png"), whole);
}

#[test]
fn weights_are_rounded_signed_and_saturating() {
    let weights =
        "plot(0, 0, 0.3); plot(0, 0, 0.001); plot(1, 0, 2); plot(1, 0, -5); plot(2, 0, 0/0);
        plot(3, 0, 1e300); plot(3, 0, 1/0);";
    assert_eq!(
        marks(weights, "hits()"),
        [(0, 2, 77.0 / 256.0), (1, 2, -3.0), (3, 2, 2f64.powi(56))]
    );
}

#[test]
fn channels_are_apart_and_have_their_own_statistics() {
    let statements = "plot(0); plot(1, 2, 6); plot(2, 2.9 + $sample, 18);";
    assert_eq!(marks(statements, "hits(2)"), [(1, 2, 6.0), (2, 2, 18.0)]);
    assert_eq!(
        marks(statements, "hits($current_column)"),
        [(0, 2, 1.0), (2, 2, 18.0)]
    );
    assert_eq!(
        marks(
            "plot(0); plot(1);",
            "hits(1) + hits($current_column - 9) + max_hits(3)"
        ),
        []
    );
    let statistics = "$current_row + $current_column == 0 ? max_hits() + 10 * max_hits(2) + 1000 * mean_hits(2) : 0";
    assert_eq!(marks(statements, statistics), [(0, 0, 2181.0)]);
}

#[test]
fn each_sample_runs_once_with_its_own_loop() {
    let statements =
        "$k = 0; while ($count < $sample % 3) { $k++; } plot($count, 0, $sample + $k);";
    let expected = [0, 1, 2].map(|rest| {
        (0..5000)
            .filter(|k| k % 3 == rest)
            .map(|k| f64::from(k + rest))
            .sum::<f64>()
    });
    assert_eq!(
        sums(
            &plotted("5000", statements, "$sum = hits() + $count;"),
            RenderOptions::new()
        )[8..11],
        expected
    );
    assert_eq!(
        sums(
            &plotted("0", "plot(0);", "$sum = hits();"),
            RenderOptions::new()
        ),
        [0.0; 12]
    );
}

#[test]
fn a_point_is_plotted_where_current_has_it_in_any_framing() {
    let text = plotted(
        "1",
        "plot([1.3, 0.8]);",
        "$sum = hits() > 0 ? 1 + mag(current - [1.3, 0.8]) : 0;",
    );
    let formula = Formula::compile(&text).unwrap();
    let large = || Framing::new().size(300, 200);
    for framing in [
        large(),
        large().rotate(33.0),
        large().mirror(true).skew(20.0).rotate(-100.0),
    ] {
        let options = RenderOptions::new().viewport(framing.apply(formula.viewport()).unwrap());
        let found: Vec<_> = sums(&text, options)
            .into_iter()
            .filter(|&sum| sum > 0.0)
            .collect();
        assert!(matches!(found[..], [sum] if sum < 1.01), "{found:?}");
    }
}

#[test]
fn anti_aliasing_gives_each_sample_point_its_own_sum() {
    // Three points fall on one of the pixel's four samples, and one on another.
    let statements = "plot([0.2, 2.2], 0, 3); plot([-0.2, 2.2]);";
    let folder = Folder::with(
        "a.frm",
        plotted(
            "1",
            statements,
            "set_color(255 * [hits() == 3 ? 1 : 0, min(hits(), 1), 0]);",
        ),
    );
    // A quarter and a half of the light.
    assert_eq!(folder.render("a.frm --aa 2").at(0, 0), [137, 188, 0]);
}

#[test]
fn threads_instruction_sets_and_shards_change_nothing() {
    let statements = "z = [3 * random(0), 2 * random(1)];
        while ($count < 9 * random(2)) { z += 0.2 * sin(z); plot(z, 4 * random($count), random(3) - 0.3); }";
    let text = plotted(
        "3e4",
        statements,
        "$sum = hits($current_column); set_color([hits(), hits(1), hits(3)] % 256);",
    );
    let on = |threads, level| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| sums(&text, RenderOptions::new().simd(level)))
    };
    let expected = on(1, "scalar");
    assert!(expected.iter().all(|&sum| sum > 10.0));
    for (level, threads) in frac::simd_levels()
        .into_iter()
        .zip([2, 3, 7].into_iter().cycle())
    {
        assert_eq!(on(threads, level), expected, "{level} on {threads}");
    }

    let folder = Folder::with("a.frm", &text);
    for k in 1..=3 {
        folder.run(&format!(
            "render a.frm --size 40 --aa 2 --seed 5 --shard {k}/3 -o {k}.png"
        ));
    }
    folder.run("join 1.png 2.png 3.png -o b.png");
    assert_eq!(folder.picture("b.png"), folder.render("b.png"));
    assert_ne!(folder.picture("b.png"), folder.render("b.png --seed 6"));
    assert!(
        Recipe::new(&text)
            .to_json()
            .unwrap()
            .starts_with("{\"format\":3,")
    );
}

#[test]
fn the_sums_count_against_the_limit_on_memory() {
    let text = plotted("5000", "plot($sample % 4); plot(0, 1);", "$sum = hits();");
    let with_limit = |bytes| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(4)
            .build()
            .unwrap();
        let mut limits = Limits::default();
        limits.image_bytes = bytes;
        let formula = Compiler::new().limits(limits).compile(&text).unwrap();
        pool.install(|| {
            formula
                .renderer(RenderOptions::new())?
                .values("$sum", formula.view().area())
        })
    };
    // The threads share the one histogram that fits.
    assert_eq!(with_limit(200).unwrap()[8].re, 1250.0);
    assert!(
        matches!(with_limit(199), Err(Error::Limit(message)) if message.contains("2 channels of 4x3"))
    );
    Folder::new().fails(
        "render fern --size 100000 --set samples=1e12",
        1,
        "passes the limit",
    );
}

#[test]
fn it_reports_progress_and_can_be_stopped() {
    let stop = Stop::new();
    let seen = Mutex::new(Vec::new());
    let options = RenderOptions::new()
        .stop(stop.clone())
        .on_progress(|done, total| {
            seen.lock().unwrap().push((done, total));
            stop.cancel();
        });
    let text = plotted("1e15", "plot(random(0));", "$sum = hits();");
    assert!(matches!(
        Formula::compile(&text).unwrap().renderer(options),
        Err(Error::Cancelled)
    ));
    assert!(matches!(
        seen.into_inner().unwrap()[0],
        (1.., 1_000_000_000_000_000)
    ));

    let folder = Folder::with("a.frm", text);
    folder.fails("render a.frm --timeout 0.2", 1, "timed out");
    assert!(folder.run("explain a.frm").text().starts_with("; scatter"));
    assert!(!folder.run("check a.frm").stderr.contains("warning"));
}

#[test]
fn a_few_samples_stand_for_all() {
    let text = plotted(
        "1.2e6",
        "plot([$sample % 4, floor($sample / 4e5)]);",
        "$sum = hits();",
    );
    let sums = sums(&text, RenderOptions::new().max_samples(12_000));
    assert!(
        sums.iter()
            .all(|sum| (sum / 1e5 - 1.0).abs() < 0.1 && *sum != 1e5),
        "{sums:?}"
    );
}

#[test]
fn the_command_prints_traces_and_writes_the_sums() {
    let folder = Folder::with(
        "a.frm",
        plotted("100", "print($sample . \" \"); plot(1);", "$sum = hits();"),
    );
    let numbers: String = (0..100).map(|k| format!("{k} ")).collect();
    assert_eq!(
        folder
            .run("render a.frm --value sum --aa 2 -o a.csv")
            .text(),
        numbers
    );
    assert!(folder.read("a.csv").ends_with(b"\n0.0,100.0,0.0,0.0\n"));
    assert!(
        folder
            .run("trace a.frm --pixel 1,2 --json")
            .text()
            .contains("\"final\":[0.0,100.0]")
    );
    folder.fails("render a.frm --zoom 1e20", 1, "no deep zoom");
    folder.fails(
        "animate a.frm --frames 9 --zoom-to 4 --resample -o a.gif",
        1,
        "has a `scatter`",
    );
}

#[test]
fn the_bundled_pictures_keep_their_brightness() {
    for (name, samples) in [
        ("buddhabrot", 4e5),
        ("clifford", 8e3),
        ("fern", 8e3),
        ("bifurcation", 4e3),
        ("flame", 1e4),
    ] {
        let brightness = |width, samples: f64| {
            let formula = Compiler::new()
                .set("samples", &samples.to_string())
                .compile(bundled(name))
                .unwrap();
            let viewport = Framing::new()
                .width(width)
                .apply(formula.viewport())
                .unwrap();
            let image = formula
                .renderer(RenderOptions::new().viewport(viewport))
                .unwrap()
                .render()
                .unwrap();
            image.iter().map(|&level| f64::from(level)).sum::<f64>() / image.len() as f64
        };
        let usual = brightness(150, samples);
        for other in [brightness(300, samples), brightness(150, 4.0 * samples)] {
            assert!(
                (other / usual - 1.0).abs() < 0.15,
                "{name}: {usual} and {other}"
            );
        }
    }
}

#[test]
fn the_new_words_are_still_free_as_names() {
    let text = program(
        "function plot(z) = z; function hits(z) = 2 * z;",
        "$sample = 3; scatter = plot(hits($sample)); $sum = real(scatter);",
    );
    assert_eq!(sums(&text, RenderOptions::new())[0], 6.0);
}

#[test]
fn mistakes_are_placed_and_explained() {
    const READS: &str = "$a = hits();";
    for (sections, statements, words) in [
        (
            "",
            "«plot(current)»;",
            &["only in `scatter`", "add a section"][..],
        ),
        ("", "if (false) { «plot(1)»; }", &["only in `scatter`"]),
        (
            "scatter(1) { plot(0); }",
            "«plot(1)»;",
            &["move this into `scatter`"],
        ),
        ("", "$a = «hits()»;", &["no `scatter`", "add a section"]),
        ("", "$a = «max_hits(1)»;", &["no `scatter`"]),
        ("", "$a = «$sample»;", &["only in `scatter`"]),
        (
            "scatter(1) { plot(«current»); }",
            READS,
            &["before there are pixels", "random(0)"],
        ),
        (
            "function f() = «$current_row»; scatter(1) { plot(f()); }",
            READS,
            &["`$current_row`"],
        ),
        (
            "scatter(real(«current»)) { plot(0); }",
            READS,
            &["`current`"],
        ),
        ("scatter(1) { plot(«hits()»); }", READS, &["still plotting"]),
        (
            "scatter(1) { «set_color(1, 2, 3)»; }",
            READS,
            &["cannot set a colour"],
        ),
        (
            "params { $n = auto(9); $m = $n; } scatter(1) { plot(«$m»); }",
            READS,
            &["`auto`"],
        ),
        (
            "scatter(1) { z = 1; plot(z); }",
            "$a = hits(); w = «z»;",
            &["unknown variable"],
        ),
        (
            "scatter(1) { «plot(0, 4)»; }",
            READS,
            &["channels are 0 to 3"],
        ),
        ("scatter(1) { «plot()»; }", READS, &["1 to 3 arguments"]),
        ("scatter(1) { z = «plot(1)»; }", READS, &["a statement"]),
        ("scatter(«-1») { plot(0); }", READS, &["from 0 to"]),
        ("scatter «{» plot(0); }", READS, &["`scatter(1e7) { ... }`"]),
        (
            "scatter(1) { plot(0); } «scatter»(1) { }",
            READS,
            &["already"],
        ),
        ("", "«scatter»(9) { }", &["inside a block"]),
        (
            "scatter(1e9) { z = random(0); «while (ssq(z) < 9)» { z /= 2; plot(z); } }",
            READS,
            &["does not end"],
        ),
        (
            "params { $a = «max_hits()»; } scatter(1) { plot(0); }",
            "",
            &["`hits` has no value here"],
        ),
    ] {
        says(Severity::Error, &program(sections, statements), words);
    }
    for (sections, statements, words) in [
        ("«scatter»(1) { }", READS, &["plots nothing"][..]),
        ("«scatter»(1) { plot(0); }", "", &["nothing reads"]),
        (
            "«scatter»(9) { plot(5); }",
            READS,
            &["lands in the picture"],
        ),
        (
            "scatter(9) { «plot(0, 0, 0.001)»; }",
            READS,
            &["round to 0", "1/256", "1.0e-3"],
        ),
        (
            "scatter(9) { plot(1); «plot(0, 1, -1e-4 * $sample)»; }",
            READS,
            &["round to 0", "8.0e-4"],
        ),
        (
            "scatter(9) { «plot($sample, 0, $sample > 4 ? 1 : 1e-9)»; }",
            READS,
            &["round to 0"],
        ),
        (
            "scatter(9) { «plot(0, 0, sqrt(-1 - $sample))»; }",
            READS,
            &["weights are NaN"],
        ),
        (
            "scatter(9) { «plot(0, 0, 0)»; }",
            READS,
            &["weights are all 0"],
        ),
        (
            "«scatter»(9) { plot(0, 0, $sample - 4); }",
            READS,
            &["cancel"],
        ),
        (
            "«scatter»(9) { plot(5, 0, 0.001); }",
            READS,
            &["lands in the picture"],
        ),
        (
            "scatter(9) { «plot(0, $sample)»; }",
            READS,
            &["5 points had no channel"],
        ),
        (
            "scatter(3) { z = $sample; «while (ssq(z) < 9)» { z *= 2; } plot(0); }",
            READS,
            &["1 sample had not ended"],
        ),
    ] {
        says(Severity::Warning, &program(sections, statements), words);
    }
}
