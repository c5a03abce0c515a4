use num_complex::Complex64;
use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed},
};

use super::{
    PixelRun,
    programs::{Rounding, formula},
};
use crate::{Area, Compiler, Formula, Limits, RenderOptions, simd_levels};

/// `PROPTEST_CASES` asks for a longer run.
fn seeded() -> Config {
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

/// NaNs are all alike, but the two zeros are not.
fn bits(z: Complex64) -> [u64; 2] {
    [z.re, z.im].map(|part| if part.is_nan() { 1 } else { part.to_bits() })
}

fn places(formula: &Formula) -> impl Iterator<Item = (u32, u32)> {
    let (width, height) = (formula.view().width(), formula.view().height());
    (0..height).flat_map(move |row| (0..width).map(move |column| (column, row)))
}

/// Returns the picture, what it printed, and the final values of `z` and `$a`.
fn everything(formula: &Formula, level: &str, threads: usize) -> (Vec<u8>, String, Vec<[u64; 2]>) {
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
        (picture, printed, values.map(bits).collect())
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn the_vm_agrees_with_the_oracle(text in formula(Rounding::Exact)) {
        let formula = compile(&text)?;
        let mut pixels: Vec<_> = places(&formula).map(|(column, row)| PixelRun::run(&formula, column, row)).collect();
        let renderer = formula.renderer(RenderOptions::new()).unwrap();
        for (name, slot) in formula.slots().filter(|(name, _)| formula.reals_in(name) != Some(3)) {
            let values = renderer.values(name, formula.view().area()).unwrap();
            for (k, (value, pixel)) in values.into_iter().zip(&mut pixels).enumerate() {
                let expected = pixel.variable(slot);
                prop_assert_eq!(bits(value), bits(expected), "{} of pixel {} is {}, not {}", name, k, value, expected);
            }
        }
        let (picture, printed, _) = everything(&formula, simd_levels().last().unwrap(), 2);
        prop_assert_eq!(picture, pixels.iter().flat_map(|pixel| pixel.color).collect::<Vec<_>>());
        prop_assert_eq!(printed, pixels.iter().map(|pixel| pixel.printed.as_str()).collect::<String>());
    }

    #[test]
    fn threads_and_instruction_sets_change_nothing(text in formula(Rounding::Any)) {
        let formula = compile(&text)?;
        let expected = everything(&formula, "scalar", 1);
        for (level, threads) in simd_levels().into_iter().zip([2, 3, 1, 8].into_iter().cycle()) {
            prop_assert!(everything(&formula, level, threads) == expected, "{} on {} threads", level, threads);
        }
    }

    #[test]
    fn a_pixel_is_the_same_alone_and_when_traced(text in formula(Rounding::Any)) {
        let formula = compile(&text)?;
        let renderer = formula.renderer(RenderOptions::new()).unwrap();
        let (picture, values) = (renderer.render().unwrap(), renderer.values("z", formula.view().area()).unwrap());
        for (k, (column, row)) in places(&formula).enumerate() {
            let mut alone = [0; 3];
            renderer.render_into(Area::new(column, row, 1, 1), &mut alone).unwrap();
            let point = formula.view().point(column.into(), row.into());
            let sample = if k % 97 == 0 { renderer.trace(column, row).unwrap().sample } else { renderer.evaluate(point).unwrap() };
            prop_assert_eq!([alone, sample.color], [picture[(column, row)].0; 2]);
            prop_assert_eq!(sample.get("z").and_then(crate::Value::as_complex).map(bits), Some(bits(values[k])));
        }
    }
}
