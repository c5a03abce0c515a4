//! `frac find`, and the framing that it needs.

use frac::{Decimal, Formula, Framing, RenderOptions, View, Viewport};

use crate::{
    deep_support::{at, formula, values},
    support::Folder,
};

/// Returns an escape-time formula in `z` and `c`, from its first statement and its iteration.
fn text(start: &str, step: &str) -> String {
    let statements = format!(
        "c = current; {start} while ($count < $limit && ssq(z) < 1e4) {{ {step} }} set_color($count % 250, 0, 0);"
    );
    formula("params { $limit = 1000; }", &statements)
}

fn find(text: &str, center: &str, zoom: &str) -> Result<frac::Minibrot, frac::Error> {
    let formula = Formula::compile(text).unwrap();
    let viewport = at(&formula, center, zoom).resized(48, 36).unwrap();
    formula
        .renderer(RenderOptions::new().viewport(viewport))
        .unwrap()
        .find_minibrot()
}

/// Returns, for each pixel, whether it is inside.
fn inside(text: &str, viewport: &Viewport, limit: u64) -> Vec<bool> {
    let formula = Formula::compile(text)
        .unwrap()
        .set("limit", &limit.to_string())
        .unwrap();
    values(&formula, viewport, "$count")
        .iter()
        .map(|&count| count == limit as f64)
        .collect()
}

#[test]
fn a_minibrot_is_framed_like_the_whole_set() {
    const SQUARE: &str = "z = z ^ 2 + c;";
    const CUBE: &str = "z = z ^ 3 + c;";
    const SHIP: &str = "z = [abs(real(z)), abs(imag(z))] ^ 2 + c;";
    const TRICORN: &str = "z = conj(z) ^ 2 + c;";
    for (start, step, center, zoom, whole) in [
        (
            "z = 0;",
            SQUARE,
            "-0.7436438870371587,0.1318259042053120",
            "1e13",
            SQUARE,
        ),
        ("z = c;", SQUARE, "-0.1592,1.0317", "1e3", SQUARE),
        ("z = 0.5;", "z = c * z * (1 - z);", "3.83,0", "100", SQUARE),
        (
            "z = 0;",
            "z = cos(z) + c;",
            "0.82118915,-1.69879874",
            "1e7",
            SQUARE,
        ),
        ("z = 0;", CUBE, "0.07328436,-1.16902440", "1e7", CUBE),
        ("z = c;", CUBE, "0.07328436,-1.16902440", "1e7", CUBE),
        ("z = 0;", SHIP, "-1.7386,-0.0224", "1e5", SHIP),
        ("z = 0;", TRICORN, "-1.9855,0", "3000", TRICORN),
    ] {
        let found = find(&text(start, step), center, zoom)
            .unwrap_or_else(|error| panic!("{start} {step}: {error}"));
        let ours = inside(
            &text(start, step),
            &found.viewport(1.0).unwrap(),
            100 * found.period(),
        );
        // The picture is four times the set's size high, and its pixels are square.
        let step_size = 4.0 / 35.0;
        let view = View::new([-23.5 * step_size, -2.0, 23.5 * step_size, 2.0], 48, 36).unwrap();
        let theirs = inside(&text("z = 0;", whole), &view.into(), 100);
        let [both, either] = [|a, b| a & b, |a, b| a | b].map(|join: fn(bool, bool) -> bool| {
            ours.iter()
                .zip(&theirs)
                .filter(|(a, b)| join(**a, **b))
                .count()
        });
        assert!(
            both * 10 >= either * 8,
            "{start} {step}: {both} of {either} pixels at period {}",
            found.period()
        );
    }
}

/// Such a ship has another outline than the whole one. But along the axis it has the square's dynamics, and so its size.
#[test]
fn a_ship_on_the_real_axis_is_framed_like_the_minibrot_there() {
    let [ship, minibrot] = [
        "z = [abs(real(z)), abs(imag(z))] ^ 2 + c;",
        "z = z ^ 2 + c;",
    ]
    .map(|step| find(&text("z = 0;", step), "-1.94,0", "300").unwrap());
    let viewport = ship.viewport(1.0).unwrap();
    let angles = [viewport.rotation(), viewport.skew()];
    assert!(
        ship.period() == 4 && angles.iter().all(|angle| angle.abs() < 1e-6),
        "{} {angles:?}",
        ship.period()
    );
    assert!((ship.size().to_f64() / minibrot.size().to_f64() - 1.0).abs() < 1e-3);
}

#[test]
fn the_period_is_the_lowest_in_the_view() {
    let square = text("z = 0;", "z = z ^ 2 + c;");
    for (center, zoom, period, nucleus) in [
        ("0,0", "1", 1, "0"),
        ("-1.76,0", "30", 3, "-1.754877666247"),
        ("-1.93,0.001", "100", 4, "-1.94079980652"),
        (
            "-0.7436438870371587,0.1318259042053120",
            "1e15",
            998,
            "-0.743643887037158870778064",
        ),
    ] {
        let found = find(&square, center, zoom).unwrap();
        assert_eq!(found.period(), period);
        assert!(
            found.center()[0].to_string().starts_with(nucleus),
            "{}",
            found.center()[0]
        );
    }
    assert_eq!(
        find(&square, "-1.76,0", "30").unwrap().size().to_string(),
        "0.019036"
    );
}

#[test]
fn a_nucleus_on_which_the_point_acts_only_in_second_order_is_passed_over() {
    // At 1, the magnet's orbit stays at 0, and its first iteration is ((c - 1) / (c - 2)) ^ 2.
    let magnet = text("z = 0;", "z = ((z ^ 2 + c - 1) / (2 * z + c - 2)) ^ 2;");
    let found = find(&magnet, "1.1,0.1", "1").unwrap();
    assert!(found.period() > 1);
    assert!(found.size().to_f64() < 1.0);
}

#[test]
fn where_there_is_none_the_reason_is_given() {
    for (start, step, center, reason) in [
        (
            "z = 0;",
            "z = z ^ 2 + c;",
            "1,1",
            "no minibrot in this view; try",
        ),
        (
            "z = 0;",
            "z = z ^ 2 + c;",
            "-0.1,0.1",
            "raise the loop's limit",
        ),
        ("z = c;", "z = z ^ 2 - 1;", "0.6,0", "Julia set"),
        ("z = 0;", "z = c * exp(z);", "0.4,0", "no critical point"),
        ("z = 0.3;", "z = z ^ 2 + c;", "-1.7,0", "no critical point"),
        (
            "z = w = 0;",
            "t = z ^ 2 + c - 0.5 * w; w = z; z = t;",
            "0.2,-0.5",
            "no critical point",
        ),
        ("z = 0;", "z += c;", "0,0", "no loop with an orbit"),
        (
            "z = 0;",
            "z = z ^ 2 + c; println(z);",
            "0,0",
            "cannot be followed, because it prints",
        ),
    ] {
        let folder = Folder::with("a.frm", text(start, step));
        assert!(
            folder
                .fails(
                    &format!("find a.frm --center {center} --zoom 1e3"),
                    1,
                    reason
                )
                .stdout
                .is_empty()
        );
    }
}

#[test]
fn the_flags_frame_what_o_renders_on_top_of_any_mapping() {
    let own = text("z = 0;", "z = z ^ 2 + c;");
    let odd = own.replace(
        "(-2.1, -1.5, 2.1, 1.5) => (8, 6)",
        "(2, -1, -2, 2) => (8, 6) rotate(30) skew(10)",
    );
    for source in [own, odd] {
        let folder = Folder::with("a.frm", source);
        let search = "find a.frm --center -0.7436438870371587,0.1318259042053120 --zoom 1e13 --rotate 70 --size 40x30 --json";
        let answer = |more: &str| {
            serde_json::from_slice::<serde_json::Value>(
                &folder.run(&format!("{search} {more}")).stdout,
            )
            .unwrap()
        };
        let whole = answer("-o a.png");
        let flags: Vec<_> = whole["flags"]
            .as_array()
            .unwrap()
            .iter()
            .map(|flag| flag.as_str().unwrap())
            .collect();
        assert_eq!(
            (&whole["period"], flags.last()),
            (&998.into(), Some(&"limit=99800"))
        );
        let picture = folder.render(&format!("a.frm {}", flags.join(" ")));
        assert_eq!(picture, folder.picture("a.png"));
        // An upright minibrot is its own mirror image.
        let is_inside = |column, row| picture.at(column, row)[0] == (99_800_u32 % 250) as u16;
        let pixels = (0..40).flat_map(|column| (0..15).map(move |row| (column, row)));
        let upper: Vec<_> = pixels.filter(|&(x, y)| is_inside(x, y)).collect();
        let mirrored = upper.iter().filter(|&&(x, y)| is_inside(x, 29 - y)).count();
        assert!(
            upper.len() > 30 && mirrored * 10 >= upper.len() * 8,
            "{flags:?}"
        );

        let zoom = |answer: &serde_json::Value| {
            answer["flags"][2].as_str().unwrap()["--zoom=".len()..]
                .parse::<f64>()
                .unwrap()
                .log10()
        };
        assert!((zoom(&answer("--toward 0.5")) - (13.0 + zoom(&whole)) / 2.0).abs() < 1e-3);
    }
    Folder::new().fails("find mandelbrot --toward 2", 2, "from 0 to 1");
}

#[test]
fn a_search_can_be_timed_out() {
    // An orbit at the cusp neither ends nor parts from its neighbours.
    Folder::new().fails(
        "find mandelbrot --center 0.25,0 --zoom 1e40 --set limit=1e9 --timeout 0.3",
        1,
        "timed out",
    );
}

#[test]
fn framing_reaches_any_linear_map() {
    let folder = Folder::with(
        "a.frm",
        "fractal { mapping { (-1, -1, 1, 1) => (3, 3) } formula { z = current; } }",
    );
    for (flags, right, top) in [
        ("--mirror", [1.0, 0.0], [0.0, -1.0]),
        ("--mirror --rotate 180", [-1.0, 0.0], [0.0, 1.0]),
        ("--aspect 4", [0.5, 0.0], [0.0, 2.0]),
        ("--skew 45", [1.0, 0.0], [1.0, 1.0]),
        ("--aspect 4 --skew 45 --rotate 90", [0.0, -0.5], [2.0, -2.0]),
    ] {
        for (pixel, expected) in [("2,1", right), ("1,0", top)] {
            let trace: serde_json::Value = serde_json::from_slice(
                &folder
                    .run(&format!("trace a.frm {flags} --pixel {pixel} --json"))
                    .stdout,
            )
            .unwrap();
            assert!(
                (0..2).all(|k| (trace["point"][k].as_f64().unwrap() - expected[k]).abs() < 1e-12),
                "{flags}: {}",
                trace["point"]
            );
        }
    }
    folder.fails("render a.frm --skew 90", 2, "between -90 and 90");
    folder.fails("render a.frm --aspect -1", 2, "positive");

    let start = Viewport::from(View::new([2.0, -1.0, -2.0, 1.0], 400, 300).unwrap())
        .rotated(20.0)
        .unwrap()
        .skewed(5.0)
        .unwrap();
    let change = Framing::new()
        .center(Decimal::parse_point("1,2").unwrap())
        .zoom(8.into())
        .aspect(2.5)
        .mirror(true)
        .skew(-30.0)
        .rotate(100.0);
    assert_eq!(
        Framing::between(&start, &change.apply(&start).unwrap()).flags(),
        change.flags()
    );
}

#[test]
fn a_deep_picture_keeps_its_shape_in_its_png_and_its_shards() {
    let folder = Folder::new();
    let scene = "mandelbrot --center 0,1 --zoom 1e40 --size 30x20 --skew 20 --aspect 3 --mirror --rotate 10";
    folder.run(&format!("render {scene} -o a.png"));
    for shard in 1..=2 {
        folder.run(&format!("render {scene} --shard {shard}/2 -o {shard}.png"));
    }
    folder.run("join 1.png 2.png -o joined.png");
    assert!(
        folder.render("a.png") == folder.picture("a.png")
            && folder.picture("joined.png") == folder.picture("a.png")
    );
    let upright = folder.picture("a.png");
    let flipped = folder.render("a.png --mirror");
    let same = (0..600)
        .filter(|k| upright.at(k % 30, k / 30) == flipped.at(k % 30, 19 - k / 30))
        .count();
    assert!(same > 580, "{same}");
}
