//! Random formulas give the same results however they are run.

use num_complex::Complex64;
use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed},
};

use super::{
    PixelRun,
    programs::{Rounding, formula},
    recording::recording,
};
use crate::{
    formula::{Compiler, Formula, Value},
    limits::Limits,
    math::backend::SimdLevel,
    render::{IterationCache, RenderOptions},
    view::{Area, Decimal},
};

/// Makes every run try the same formulas. The variable `PROPTEST_CASES` asks for more of them.
pub fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_global_rejects: u32::MAX,
        ..Config::default()
    }
}

/// Compiles with a budget that some pixels use up. A formula in which they all do is refused, and tests nothing.
fn compile(text: &str) -> Result<Formula, TestCaseError> {
    let formula = Compiler::new()
        .limits(Limits {
            passes: 20,
            ..Limits::default()
        })
        .compile(text)
        .unwrap();
    match formula.render() {
        Err(error) if error.to_string().contains("does not end") => {
            Err(TestCaseError::reject("endless"))
        }
        _ => Ok(formula),
    }
}

/// Returns a key by which all NaNs are alike, but the two zeros are not.
fn bits(z: Complex64) -> [u64; 2] {
    [z.re, z.im].map(|part| if part.is_nan() { 1 } else { part.to_bits() })
}

/// Lists the column and row of each pixel, in the picture's order.
fn places(formula: &Formula) -> impl Iterator<Item = (u32, u32)> {
    let width = formula.view().width();
    let height = formula.view().height();
    (0..height).flat_map(move |row| (0..width).map(move |column| (column, row)))
}

/// What a render gives.
#[derive(PartialEq)]
struct Rendered {
    picture: Vec<u8>,
    printed: String,
    /// The [`bits`] of each pixel's final `z`, and then of each one's `$a`.
    values: Vec<[u64; 2]>,
}

fn render(formula: &Formula, level: &str, threads: usize) -> Rendered {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap();
    pool.install(|| {
        let mut printed = String::new();
        let options = RenderOptions::new().simd(level).on_print(|piece| {
            printed += piece.text;
            Ok(())
        });
        let picture = formula
            .renderer(options)
            .unwrap()
            .render()
            .unwrap()
            .into_raw();
        let silent = formula.renderer(RenderOptions::new().simd(level)).unwrap();
        assert_eq!(
            silent.render().unwrap().into_raw(),
            picture,
            "printing changes the tiles, and must not change the pixels"
        );
        let values = ["z", "$a"]
            .into_iter()
            .flat_map(|name| silent.values(name, formula.view().area()).unwrap());
        Rendered {
            picture,
            printed,
            values: values.map(bits).collect(),
        }
    })
}

fn compare_with_the_oracle(formula: &Formula) -> Result<(), TestCaseError> {
    let mut pixels: Vec<_> = places(formula)
        .map(|(column, row)| PixelRun::run(formula, column, row))
        .collect();

    // `values` cannot read a triple. Its parts are seen in what is printed, and in other variables.
    let renderer = formula.renderer(RenderOptions::new()).unwrap();
    for (name, slot) in formula
        .slots()
        .filter(|(name, _)| formula.reals_in(name) != Some(3))
    {
        let values = renderer.values(name, formula.view().area()).unwrap();
        for (k, (value, pixel)) in values.into_iter().zip(&mut pixels).enumerate() {
            let expected = pixel.variable(slot);
            let is_same = bits(value) == bits(expected);
            prop_assert!(is_same, "{name} of pixel {k} is {value}, not {expected}");
        }
    }

    let rendered = render(formula, SimdLevel::names().last().unwrap(), 2);
    let picture: Vec<_> = pixels.iter().flat_map(|pixel| pixel.color).collect();
    let printed: String = pixels.iter().map(|pixel| pixel.printed.as_str()).collect();
    prop_assert_eq!(rendered.picture, picture);
    prop_assert_eq!(rendered.printed, printed);
    Ok(())
}

fn compare_threads_and_instruction_sets(formula: &Formula) -> Result<(), TestCaseError> {
    let expected = render(formula, "scalar", 1);
    for (level, threads) in SimdLevel::names()
        .into_iter()
        .zip([2, 3, 1, 8].into_iter().cycle())
    {
        let is_same = render(formula, level, threads) == expected;
        prop_assert!(is_same, "{level} on {threads} threads");
    }
    Ok(())
}

pub fn compare_single_pixels(formula: &Formula) -> Result<(), TestCaseError> {
    /// A trace is slow, so only one pixel in so many gets one.
    const TRACE_EVERY: usize = 97;
    let renderer = formula.renderer(RenderOptions::new()).unwrap();
    let picture = renderer.render().unwrap();
    let values = renderer.values("z", formula.view().area()).unwrap();
    for (k, (column, row)) in places(formula).enumerate() {
        let mut alone = [0; 3];
        renderer
            .render_into(Area::new(column, row, 1, 1), &mut alone)
            .unwrap();
        let sample = if k % TRACE_EVERY == 0 {
            renderer.trace(column, row).unwrap().sample
        } else {
            let point = formula.view().point(column.into(), row.into());
            renderer.evaluate(point).unwrap()
        };
        prop_assert_eq!([alone, sample.color], [picture[(column, row)].0; 2]);
        let z = sample.get("z").and_then(Value::as_complex);
        prop_assert_eq!(z.map(bits), Some(bits(values[k])));
    }
    Ok(())
}

/// Renders a view of a few pixels as a deep zoom, by perturbation and in big floats.
fn compare_with_big_floats(text: &str) -> Result<(), TestCaseError> {
    let formula = Compiler::new().compile(text).unwrap();
    let center = Decimal::parse_point("0,1").unwrap();
    let viewport = formula.viewport().centered(center).unwrap();
    let viewport = viewport.zoomed(&"1e20".parse().unwrap()).unwrap();
    let sums = |options: RenderOptions| {
        let renderer = formula
            .renderer(options.viewport(viewport.clone()))
            .unwrap();
        renderer.values("$sum", renderer.view().area()).unwrap()
    };
    let expected = sums(RenderOptions::new().perturbation(false));
    for level in SimdLevel::names() {
        prop_assert_eq!(
            &sums(RenderOptions::new().simd(level)),
            &expected,
            "on {}",
            level
        );
    }
    Ok(())
}

/// Renders variants of a formula by way of one cache, which some of them can share and others must not.
fn compare_with_a_cache(formula: &Formula) -> Result<(), TestCaseError> {
    let render = |formula: &Formula, options: RenderOptions| {
        let renderer = formula.renderer(options).ok()?;
        let mut samples = vec![0; 4 * formula.view().area().pixels() as usize];
        renderer
            .render_rgba_into_16(formula.view().area(), &mut samples)
            .ok()?;
        let warnings: Vec<_> = renderer
            .warnings()
            .iter()
            .map(ToString::to_string)
            .collect();
        Some((samples, warnings))
    };
    let cache = IterationCache::default();
    let changes = [
        ("part", "2"),
        ("part", "1"),
        ("on", "true"),
        ("on", "false"),
        ("tint", "[1, 2, 3]"),
        ("part", "2"),
    ];
    for (index, (name, value)) in changes.into_iter().enumerate() {
        let Ok(changed) = formula.set(name, value) else {
            continue;
        };
        let iterated = cache.iterated();
        let mut texts = [String::new(), String::new()];
        let [fresh, cached] = texts.each_mut().map(|text| {
            RenderOptions::new().on_print(|piece| {
                *text += piece.text;
                Ok(())
            })
        });
        let is_same = render(&changed, fresh) == render(&changed, cached.iteration_cache(&cache));
        prop_assert!(is_same && texts[0] == texts[1], "{name} = {value}");
        // The last is the first again.
        prop_assert!(index + 1 < changes.len() || cache.iterated() == iterated);
    }
    Ok(())
}

proptest! {
    #![proptest_config(Config { cases: Config::default().cases / 8, ..seeded() })]

    #[test]
    fn what_an_orbit_records_is_the_same_in_big_floats(text in recording()) {
        compare_with_big_floats(&text)?;
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_vm_agrees_with_the_oracle(text in formula(Rounding::Exact)) {
        compare_with_the_oracle(&compile(&text)?)?;
    }

    #[test]
    fn threads_and_instruction_sets_change_nothing(text in formula(Rounding::Any)) {
        compare_threads_and_instruction_sets(&compile(&text)?)?;
    }

    #[test]
    fn a_cache_of_iterations_changes_nothing(text in formula(Rounding::Any)) {
        compare_with_a_cache(&compile(&text)?)?;
    }

    #[test]
    fn a_pixel_is_the_same_alone_and_when_traced(text in formula(Rounding::Any)) {
        compare_single_pixels(&compile(&text)?)?;
    }
}
