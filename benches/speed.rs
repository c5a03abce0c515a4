//! Times whole processes of `frac` against the same formulas in C, and checks that both draw the same picture.
//!
//! | Command | Runs |
//! |---|---|
//! | `cargo bench` | All but the deep zooms: against scalar and SIMD C, on two threads, compiling, `--aa auto`, recolouring and plotting |
//! | `cargo bench -- deep` | The deep zooms, whose C needs MPFR |
//! | `cargo bench -- antialias` | Only `--aa auto` against `--aa 4` |
//! | `cargo bench -- slopes` | Only `slope`, against a derivative that is written by hand |
//! | `cargo bench -- plotted` | Only the plotted pictures |
//! | `cargo bench -- recolor` | Only the recolouring |
//!
//! docs/performance.md has the method and the results.

use std::{
    error::Error,
    fs,
    path::{Path, PathBuf},
    process::Command,
    time::Instant,
};

use frac::{Compiler, Formula, IterationCache, Palette, RenderOptions, Viewport};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// The formulas that benches/baseline.c has in scalar C.
const WORKLOADS: [&str; 9] = [
    "mandelbrot",
    "newton",
    "multibrot",
    "trig",
    "traps",
    "taylor",
    "phoenix",
    "rational",
    "histogram",
];
/// Those that benches/simd.c has too.
const IN_SIMD: [&str; 5] = ["mandelbrot", "newton", "traps", "phoenix", "rational"];
/// The files in benches/deep/, each with the method that the C there uses for it.
const DEEP: [(&str, &str); 5] = [
    ("spirals_1e30", "skip"),
    ("ship_1e40", "ship"),
    ("trap_1e50", "trap"),
    ("long_1e100", "skip"),
    ("beyond_1e400", "skip"),
];
/// The bundled formulas on which `--aa auto` is compared with `--aa 4`, from the smooth to the rough.
const ANTIALIASED: [&str; 6] = [
    "domain",
    "newton",
    "star-trap",
    "mandelbrot",
    "burning-ship",
    "julia",
];
/// The levels by which two pixels may differ and count as the same, since the C rounds otherwise.
const ROUNDING: u8 = 2;
/// The same for plotted pictures. The C draws other random numbers, so they have another grain.
const GRAIN: u8 = 24;
/// The share of pixels that must be the same. The rest are chaotic.
const SAME_PIXELS: f64 = 0.99;
/// How often each command is timed.
const ROUNDS: usize = 7;
/// The same for recolouring, which has many pictures.
const RECOLORING_ROUNDS: usize = 3;
/// The centres of two deep views: one whose pixels escape after few iterations, and that of benches/deep/spirals_1e30.frm.
const RECOLORED_AT_DEPTH: [(&str, &str); 2] = [
    ("at i", "0,1"),
    (
        "spirals",
        "-0.74742179067961416666724713468462531,0.08113825097371253307713885761659384",
    ),
];

fn scratch(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

/// Makes the command that renders a workload to the scratch file `output`.
fn frac(workload: &str, output: &str, flags: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_frac"));
    match workload {
        "taylor" => command.args(["render", "formulas/taylor.frm", "--size=450x585"]),
        _ => command.args(["render", &format!("benches/workloads/{workload}.frm")]),
    };
    command
        .arg("-o")
        .arg(scratch(output))
        .args(flags.split(' '));
    command
}

/// Returns the best time of each command, in seconds. They take turns, so that a busy spell of the machine is shared.
fn race<const N: usize>(mut commands: [Command; N]) -> Outcome<[f64; N]> {
    let mut best = [f64::INFINITY; N];
    for k in (0..N).cycle().take(N * ROUNDS) {
        let start = Instant::now();
        let output = commands[k].output()?;
        best[k] = best[k].min(start.elapsed().as_secs_f64());
        if !output.status.success() {
            return Err(String::from_utf8_lossy(&output.stderr).into());
        }
    }
    Ok(best)
}

/// Compiles a C file to the scratch file `baseline`, and prints the head of its table.
fn build(source: &str, flags: &[&str]) -> Outcome {
    let status = Command::new("cc")
        .args(["-O3", "-march=native", source])
        .args(flags)
        .arg("-o")
        .arg(scratch("baseline"))
        .status();
    if !status.is_ok_and(|status| status.success()) {
        return Err(format!(
            "{source} needs a C compiler named cc, and {}",
            flags.join(" ")
        )
        .into());
    }
    println!(
        "\n{source}\n\n| Workload | C, s | frac, s | Times faster | Same pixels |\n|---|--:|--:|--:|--:|"
    );
    Ok(())
}

/// Returns the share of the pixels of two scratch files whose levels differ by at most `slack`.
fn share_of_same(first: &str, second: &str, slack: u8) -> Outcome<f64> {
    // Pixels are paired from the end, so that the length of the headers does not matter.
    let first = fs::read(scratch(first))?;
    let second = fs::read(scratch(second))?;
    let pairs = first.rchunks(3).zip(second.rchunks(3));
    let same = pairs.filter(|(a, b)| a.iter().zip(*b).all(|(a, b)| a.abs_diff(*b) <= slack));
    Ok(same.count() as f64 / first.len().div_ceil(3) as f64)
}

/// Races the baseline, with these `arguments`, against `ours`, which writes frac.ppm, and prints a row of the table.
///
/// Two pixels count as the same if their levels differ by at most `slack`.
fn compare(workload: &str, arguments: &[&str], ours: Command, slack: u8) -> Outcome {
    let mut baseline = Command::new(scratch("baseline"));
    baseline.args(arguments).arg(scratch("c.ppm"));
    let [theirs, ours] = race([baseline, ours])?;

    let same = share_of_same("c.ppm", "frac.ppm", slack)?;
    println!(
        "| {workload} | {theirs:.3} | {ours:.3} | {:.2} | {:.2}% |",
        theirs / ours,
        100.0 * same
    );
    if same < SAME_PIXELS {
        Err(format!("the two pictures of {workload} differ").into())
    } else {
        Ok(())
    }
}

fn against_c(source: &str, workloads: &[&str]) -> Outcome {
    build(source, &["-fno-math-errno", "-lm"])?;
    for workload in workloads {
        compare(
            workload,
            &[workload],
            frac(workload, "frac.ppm", "--threads=1"),
            ROUNDING,
        )?;
    }
    Ok(())
}

/// Shows what a second core adds on this machine, whatever the program.
fn two_copies_of_c() -> Outcome {
    let copies = |script: &str| {
        let mut shell = Command::new("sh");
        shell
            .args(["-c", script])
            .arg(scratch("baseline"))
            .arg(scratch("c.ppm"));
        shell
    };
    let [one, two] = race([
        copies(r#""$0" phoenix "$1""#),
        copies(r#""$0" phoenix "$1" & "$0" phoenix "$1.2"; wait"#),
    ])?;
    println!(
        "\ntwo copies of that C at once: {:.2} times the work of one",
        2.0 * one / two
    );
    Ok(())
}

/// Where a file in benches/deep/ is to be rendered, and its limit on iterations.
struct DeepView {
    center: String,
    zoom: String,
    limit: String,
}

impl DeepView {
    fn of(workload: &str) -> Outcome<Self> {
        // A workload has its place in its first comment, and its limit in its loop.
        let text = fs::read_to_string(format!("benches/deep/{workload}.frm"))?;
        let after = |start: &str| {
            text.split_once(start)
                .and_then(|(_, rest)| rest.split_whitespace().next())
                .ok_or("a workload has changed")
        };
        Ok(Self {
            center: after("--center")?.into(),
            zoom: after("--zoom")?.into(),
            limit: after("$count <")?.into(),
        })
    }
}

/// Times a distance estimate by `slope` against the same with its derivative written out.
fn slopes_against_hand() -> Outcome {
    let mut views = vec![
        ("shallow", "--center=-0.746,0.103 --zoom=80".to_string()),
        ("interior", "--center=-0.4,0 --set=limit=100000".to_string()),
    ];
    for workload in ["spirals_1e30", "beyond_1e400"] {
        let DeepView {
            center,
            zoom,
            limit,
        } = DeepView::of(workload)?;
        views.push((
            workload,
            format!("--center={center} --zoom={zoom} --set=limit={limit}"),
        ));
    }

    println!(
        "\n| Distance estimate | By hand, s | `slope`, s | Times the time |\n|---|--:|--:|--:|"
    );
    for (name, view) in views {
        let [hand, slope] = race(["on", "off"].map(|by_hand| {
            let flags = format!("--threads=1 --set=by_hand={by_hand} {view}");
            frac("distance", &format!("{by_hand}.ppm"), &flags)
        }))?;
        println!("| {name} | {hand:.3} | {slope:.3} | {:.2} |", slope / hand);
        if share_of_same("on.ppm", "off.ppm", ROUNDING)? < SAME_PIXELS {
            return Err(format!("the two distance estimates of {name} differ").into());
        }
    }
    Ok(())
}

fn deep_against_c() -> Outcome {
    build("benches/deep/baseline.c", &["-lmpfr", "-lgmp", "-lm"])?;
    for (workload, method) in DEEP {
        let DeepView {
            center,
            zoom,
            limit,
        } = &DeepView::of(workload)?;
        let (re, im) = center.split_once(',').ok_or("a centre has two parts")?;
        let ours = frac(
            &format!("../deep/{workload}"),
            "frac.ppm",
            &format!("--threads=1 --center={center} --zoom={zoom}"),
        );
        compare(
            workload,
            &[method, re, im, zoom, limit, "800", "600"],
            ours,
            ROUNDING,
        )?;
    }
    Ok(())
}

fn plotted_against_c() -> Outcome {
    const PLOTTED: [&str; 2] = ["buddhabrot", "clifford"];
    build("benches/plotted.c", &["-fno-math-errno", "-lm"])?;
    for workload in PLOTTED {
        compare(
            workload,
            &[workload],
            frac(workload, "frac.ppm", "--threads=1"),
            GRAIN,
        )?;
    }
    for workload in PLOTTED {
        let flags = ["--threads=1", "--threads=2", "--threads=1 --size=1600"];
        let [one, two, larger] = race(flags.map(|flags| frac(workload, "a.ppm", flags)))?;
        println!(
            "\n{workload} on two threads: {:.2} times as fast as on one",
            one / two
        );
        println!("four times the pixels: {:.2} times the time", larger / one);
    }
    Ok(())
}

/// Shows what a second thread gains, what writing a PNG costs, and how the time grows with the size.
fn scaling() -> Outcome {
    let runs = [
        ("a.ppm", "--threads=1"),
        ("a.ppm", "--threads=2"),
        ("a.png", "--threads=2"),
        ("b.ppm", "--threads=1 --size=3200"),
    ];
    let [one, two, png, larger] =
        race(runs.map(|(output, flags)| frac("mandelbrot", output, flags)))?;
    let by_zlib = miniz_oxide::deflate::compress_to_vec_zlib(&fs::read(scratch("a.ppm"))?, 6).len();
    println!(
        "\nmandelbrot on two threads: {:.2} times as fast as on one",
        one / two
    );
    println!(
        "as PNG: {:+.0}% time, {:.2} times the size of default zlib",
        100.0 * (png / two - 1.0),
        fs::metadata(scratch("a.png"))?.len() as f64 / by_zlib as f64
    );
    println!("four times the pixels: {:.2} times the time", larger / one);
    Ok(())
}

/// Compares `--aa auto` with `--aa 4`: the time, and the root mean square error against `--aa 12`.
fn antialiasing() -> Outcome {
    println!(
        "\n| 1,200 wide | `--aa 4`, s | `--aa auto`, s | Share of the time | Error of 4 | Of auto | Ratio |\n\
         |---|--:|--:|--:|--:|--:|--:|"
    );
    let mut product_of_times = 1.0;
    let mut product_of_errors = 1.0;
    for name in ANTIALIASED {
        let picture = |antialias: &str| scratch(&format!("aa-{antialias}.ppm"));
        let render = |antialias: &str| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_frac"));
            command.args(["render", name, "--size=1200", "--aa", antialias, "-o"]);
            command.arg(picture(antialias));
            command
        };
        let [grid_time, auto_time] = race(["4", "auto"].map(|antialias| {
            let mut command = render(antialias);
            command.arg("--threads=1");
            command
        }))?;

        if !render("12").output()?.status.success() {
            return Err(format!("{name} fails with --aa 12").into());
        }
        // The three files have the same short header, which adds no error.
        let truth = fs::read(picture("12"))?;
        let error_of = |antialias| -> Outcome<f64> {
            let pairs = fs::read(picture(antialias))?.into_iter().zip(&truth);
            let squares = pairs.map(|(a, &b)| f64::from(a.abs_diff(b)).powi(2));
            Ok((squares.sum::<f64>() / truth.len() as f64).sqrt())
        };
        let grid_error = error_of("4")?;
        let auto_error = error_of("auto")?;

        let time_ratio = auto_time / grid_time;
        let error_ratio = auto_error / grid_error;
        println!(
            "| {name} | {grid_time:.3} | {auto_time:.3} | {time_ratio:.2} | {grid_error:.2} | {auto_error:.2} | \
             {error_ratio:.2} |"
        );
        product_of_times *= time_ratio;
        product_of_errors *= error_ratio;
    }
    let mean = |product: f64| product.powf(1.0 / ANTIALIASED.len() as f64);
    println!(
        "| Geometric mean | | | {:.2} | | | {:.2} |",
        mean(product_of_times),
        mean(product_of_errors)
    );
    Ok(())
}

/// Times the compiler on one long formula.
fn compiling() -> Outcome {
    let text = fs::read_to_string("formulas/taylor.frm")?;
    let mut best = f64::INFINITY;
    for _ in 0..100 {
        let start = Instant::now();
        Formula::compile(&text)?.renderer(RenderOptions::new())?;
        best = best.min(start.elapsed().as_secs_f64());
    }
    println!(
        "{} bytes from text to bytecode: {:.2} ms",
        text.len(),
        best * 1e3
    );
    Ok(())
}

/// Returns the best times, on one thread and from the text to the pixels, of a fresh render of a bundled formula and of its
/// recolouring with another palette.
fn fresh_and_recolored(
    name: &str,
    place: &dyn Fn(&Viewport) -> Outcome<Viewport>,
) -> Outcome<[f64; 2]> {
    let source = frac::library::find(name).ok_or("no such formula")?.source();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let render = |palette: &str, cache: Option<&IterationCache>| -> Outcome<_> {
        let start = Instant::now();
        let compiler = Compiler::new().palette(Palette::named(palette)?);
        let formula = compiler.compile(source.clone())?;
        let mut options = RenderOptions::new().viewport(place(formula.viewport())?);
        if let Some(cache) = cache {
            options = options.iteration_cache(cache);
        }
        let picture = pool.install(|| formula.renderer(options)?.render())?;
        Ok((start.elapsed().as_secs_f64(), picture))
    };

    let cache = IterationCache::default();
    render("viridis", Some(&cache))?;
    let mut best = [f64::INFINITY; 2];
    for _ in 0..RECOLORING_ROUNDS {
        let (fresh_time, fresh) = render("magma", None)?;
        let (recolored_time, recolored) = render("magma", Some(&cache))?;
        if fresh != recolored {
            return Err(format!("the two pictures of {name} differ").into());
        }
        best = [best[0].min(fresh_time), best[1].min(recolored_time)];
    }
    Ok(best)
}

fn recoloring() -> Outcome {
    let print_row = |name: &str, [fresh, recolored]: [f64; 2]| {
        println!(
            "| {name} | {fresh:.3} | {recolored:.3} | {:.2} |",
            fresh / recolored
        );
    };
    println!("\n| Picture | Fresh, s | Recoloured, s | Times faster |\n|---|--:|--:|--:|");
    let mut gains = Vec::new();
    for bundled in frac::library::all() {
        let times @ [fresh, recolored] =
            fresh_and_recolored(bundled.name(), &|own| Ok(own.clone()))?;
        print_row(bundled.name(), times);
        gains.push(fresh / recolored);
    }
    for (name, center) in RECOLORED_AT_DEPTH {
        let place = |own: &Viewport| {
            let centered = own.centered(frac::Decimal::parse_point(center)?)?;
            Ok(centered.zoomed(&"1e30".parse()?)?)
        };
        print_row(
            &format!("mandelbrot at 1e30, {name}"),
            fresh_and_recolored("mandelbrot", &place)?,
        );
    }
    gains.sort_by(f64::total_cmp);
    let median = (gains[(gains.len() - 1) / 2] + gains[gains.len() / 2]) / 2.0;
    println!("\nthe median of the default views: {median:.2} times as fast");
    Ok(())
}

fn main() -> Outcome {
    println!("SIMD levels: {}\n", frac::simd_levels().join(", "));
    let is_asked = |part| std::env::args().any(|argument| argument == part);
    if is_asked("deep") {
        return deep_against_c();
    }
    if is_asked("antialias") {
        return antialiasing();
    }
    if is_asked("slopes") {
        return slopes_against_hand();
    }
    if is_asked("recolor") {
        return recoloring();
    }
    if !is_asked("plotted") {
        against_c("benches/baseline.c", &WORKLOADS)?;
        two_copies_of_c()?;
        // The hand-written SIMD is for AVX2 and AVX-512.
        if frac::simd_levels().contains(&"avx2") {
            against_c("benches/simd.c", &IN_SIMD)?;
            two_copies_of_c()?;
        }
        scaling()?;
        compiling()?;
        antialiasing()?;
        slopes_against_hand()?;
        recoloring()?;
    }
    plotted_against_c()
}
