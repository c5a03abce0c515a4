//! `--aa auto`.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use frac::{Area, Compiler, Error, Formula, RenderOptions, Renderer, Stop, files::Recipe};

use crate::support::{Folder, around_origin};

const AUTO: u32 = RenderOptions::AUTO_ANTIALIAS;

/// Edges, dust, a smooth part, noise, transparency, and some colours that are refused.
const MIXED: &str = "
    z = 0;
    while ($count < 40 && ssq(z) < 4) { z = z ^ 2 + 1.3 * current - 0.5; }
    set_color(6 * $count, 100 + 90 * real(current), imag(current) > 0.6 ? 20 * random(0) : 0);
    if ($count == 9) { set_color(300, 0, 0); }
    set_alpha(real(current) + imag(current) < -1.1 ? 70 : 255);";

fn renderer(formula: &Formula, antialias: u32) -> Renderer<'static> {
    let options = RenderOptions::new().antialias(antialias);
    formula.renderer(options).unwrap()
}

fn compile(size: &str, statements: &str) -> Formula {
    Formula::compile(around_origin(size, statements)).unwrap()
}

/// Returns the areas of a grid of tiles over a picture, in reading order.
fn tiles(picture: Area, [width, height]: [u32; 2]) -> Vec<Area> {
    let mut tiles = Vec::new();
    for row in (0..picture.height).step_by(height as usize) {
        for column in (0..picture.width).step_by(width as usize) {
            let width = width.min(picture.width - column);
            let height = height.min(picture.height - row);
            tiles.push(Area::new(column, row, width, height));
        }
    }
    tiles
}

/// Puts a picture with alpha together from these areas.
fn assemble<S: Copy + Default>(
    picture: Area,
    areas: &[Area],
    render: impl Fn(Area, &mut [S]) -> Result<(), Error>,
) -> Vec<S> {
    let mut whole = vec![S::default(); 4 * picture.pixels() as usize];
    for &area in areas {
        let mut part = vec![S::default(); 4 * area.pixels() as usize];
        render(area, &mut part).unwrap();
        for (row, samples) in (area.row..).zip(part.chunks(4 * area.width as usize)) {
            let start = 4 * (row * picture.width + area.column) as usize;
            whole[start..][..samples.len()].copy_from_slice(samples);
        }
    }
    whole
}

fn in_parts(renderer: &Renderer, areas: &[Area]) -> Vec<u8> {
    assemble(renderer.view().area(), areas, |area, part| {
        renderer.render_rgba_into(area, part)
    })
}

fn messages(renderer: &Renderer) -> Vec<String> {
    renderer
        .warnings()
        .iter()
        .map(|warning| warning.to_string())
        .collect()
}

#[test]
fn pixels_and_warnings_are_the_same_in_any_areas_and_on_any_threads() {
    let formula = compile("75, 46", MIXED);
    let whole = renderer(&formula, AUTO);
    let picture = whole.view().area();
    let expected = in_parts(&whole, &[picture]);
    let warnings = messages(&whole);
    assert!(warnings[0].contains("out-of-range"), "{warnings:?}");
    let in_16_bits = |renderer: &Renderer, areas: &[Area]| {
        assemble(picture, areas, |area, part| {
            renderer.render_rgba_into_16(area, part)
        })
    };
    let expected_16 = in_16_bits(&whole, &[picture]);

    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build();
    pool.unwrap().install(|| {
        for size in [[75, 46], [75, 1], [1, 46], [16, 7], [2, 3]] {
            let forwards = tiles(picture, size);
            let backwards = forwards.iter().rev().copied().collect();
            for areas in [forwards, backwards] {
                let renderer = renderer(&formula, AUTO);
                assert!(in_parts(&renderer, &areas) == expected, "{size:?}");
                assert_eq!(messages(&renderer), warnings, "{size:?}");
                assert!(in_16_bits(&renderer, &areas) == expected_16, "{size:?}");
            }
        }
    });

    // A trace lays the pixel on black, as a picture without alpha does.
    let opaque = whole.render().unwrap();
    for column in (0..75).step_by(7) {
        assert_eq!(
            whole.trace(column, 17).unwrap().color,
            opaque[(column, 17)].0
        );
    }
}

#[test]
fn a_picture_that_is_all_edge_gets_the_whole_grid() {
    for size in ["1, 1", "2, 9", "9, 1"] {
        let formula = compile(size, MIXED);
        let [auto, grid] =
            [AUTO, 4].map(|antialias| renderer(&formula, antialias).render().unwrap());
        assert_eq!(auto, grid, "{size}");
    }
}

#[test]
fn the_error_is_near_that_of_the_whole_grid() {
    // Each line is 0.4 pixels wide, and most of them pass between the centres.
    let lines = "$level = fmod(real(current) + 9, 0.163) < 0.01 || fmod(imag(current) + 9, 0.211) < 0.01 ? 0 : 240;
        set_color($level, $level, $level);";
    let only_alpha = "set_color(0, 0, 0); set_alpha(mag(current) < 0.7 ? 255 : 0);";
    let noise = "set_color(255 * random(0), 0, 0);";
    for statements in [MIXED, lines, only_alpha, noise] {
        let formula = compile("81, 81", statements);
        let [auto, grid, truth] = [AUTO, 4, 10].map(|antialias| {
            let renderer = renderer(&formula, antialias);
            in_parts(&renderer, &[renderer.view().area()])
        });
        let error = |samples: &[u8]| {
            let squares = samples
                .iter()
                .zip(&truth)
                .map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2));
            squares.sum::<f64>().sqrt()
        };
        let ratio = error(&auto) / error(&grid);
        assert!(ratio < 1.15, "{ratio} for {statements}");
    }
}

/// Returns the samples that a picture of a disc on a ramp takes for each pixel, in tiles of this size.
fn samples_per_pixel(size: [u32; 2]) -> f64 {
    let calls = Arc::new(AtomicU64::new(0));
    let counter = calls.clone();
    let compiler = Compiler::new().real_function("counted", move |[x]| {
        counter.fetch_add(1, Relaxed);
        x
    });
    let statements =
        "set_color(120 + 100 * counted(real(current)), mag(current) < 0.5 ? 200 : 0, 0);";
    let formula = compiler
        .compile(around_origin("160, 160", statements))
        .unwrap();
    let renderer = renderer(&formula, AUTO);
    let picture = renderer.view().area();

    // On one thread, each tile finds all that its neighbours have left.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    calls.store(0, Relaxed);
    pool.unwrap()
        .install(|| in_parts(&renderer, &tiles(picture, size)));
    calls.load(Relaxed) as f64 / picture.pixels() as f64
}

#[test]
fn smooth_parts_take_few_samples_and_borders_are_run_once() {
    let whole = samples_per_pixel([160, 160]);
    assert!((1.0..3.0).contains(&whole), "{whole}");
    for size in [[160, 1], [8, 8]] {
        assert_eq!(samples_per_pixel(size), whole, "{size:?}");
    }
}

#[test]
fn a_pixel_prints_once_and_counts_once() {
    let statements = r#"println($current_column . " " . $current_row . " " . real(current));
        set_color(255 * random(0), 0, 0); set_color(-5, 0, 0);"#;
    let folder = Folder::with("a.frm", around_origin("70, 9", statements));
    let plain = folder.run("render a.frm");
    let auto = folder.run("render a.frm --aa auto");
    assert_eq!(auto.text(), plain.text());
    assert!(
        auto.stderr.contains("630 pixels got an out-of-range"),
        "{}",
        auto.stderr
    );

    let unheard = renderer(&compile("70, 9", statements), AUTO)
        .render()
        .unwrap();
    assert!(
        unheard
            .iter()
            .map(|&level| u16::from(level))
            .eq(folder.picture("a.png").samples)
    );
}

#[test]
fn progress_counts_each_pixel_once_and_can_stop_the_render() {
    let formula = compile("75, 46", MIXED);
    let reports = Mutex::new(Vec::new());
    let options = || RenderOptions::new().antialias(AUTO);
    let reporting =
        options().on_progress(|done, total| reports.lock().unwrap().push([done, total]));
    formula.renderer(reporting).unwrap().render().unwrap();
    assert_eq!(reports.lock().unwrap().iter().max(), Some(&[75 * 46; 2]));

    let stop = Stop::new();
    let stopping = options()
        .stop(stop.clone())
        .on_progress(|_, _| stop.cancel());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build();
    let outcome = pool
        .unwrap()
        .install(|| formula.renderer(stopping)?.render());
    assert!(matches!(outcome, Err(Error::Cancelled)));
}

#[test]
fn a_plotted_picture_gets_the_whole_grid() {
    let text = "fractal { mapping { (0, 0, 1, 1) => (20, 20) }
        scatter(300) { plot([random(0), random(1)]); }
        formula { set_color(min(255, 200 * hits()), 0, 0); } }";
    let folder = Folder::with("a.frm", text);
    assert_eq!(
        folder.render("a.frm --aa auto"),
        folder.render("a.frm --aa 4")
    );
}

#[test]
fn the_shards_of_a_deep_zoom_join_into_its_picture() {
    let statements = "z = 0; while ($count < 200 && ssq(z) < 4) { z = z ^ 2 + current; }
        set_color(fmod(20.5 * $count, 255), 0, 0);";
    let folder = Folder::with("a.frm", around_origin("24, 18", statements));
    let scene = "a.frm --center 0,1 --zoom 1e30 --depth 16";
    for index in 1..=3 {
        folder.run(&format!(
            "render {scene} --aa auto --shard {index}/3 -o {index}.png"
        ));
    }
    folder.run("join 1.png 2.png 3.png -o whole.png");
    let whole = folder.picture("whole.png");
    assert_eq!(whole, folder.render(&format!("{scene} --aa auto")));
    assert_ne!(whole, folder.render(scene));
}

#[test]
fn it_is_stored_by_name_in_format_4() {
    let folder = Folder::with("a.frm", around_origin("30, 20", MIXED));
    folder.run("render a.frm --aa auto");
    let json = Recipe::open(folder.path("a.png"))
        .unwrap()
        .to_json()
        .unwrap();
    assert!(
        json.contains(r#""format":4"#) && json.contains(r#""antialias":"auto""#),
        "{json}"
    );
    assert_eq!(folder.render("a.png --aa 2"), folder.render("a.frm --aa 2"));

    let damaged = Recipe::from_json("a", &json.replace(r#""auto""#, r#""best""#));
    assert!(damaged.is_err_and(|error| error.to_string().contains("a whole number or \"auto\"")));
    for value in ["best", "0", "65", &AUTO.to_string()] {
        folder.fails(&format!("render a.frm --aa {value}"), 2, "1 to 64, or auto");
    }
}
