//! A formula that calls a function written in Rust.

use frac::{Compiler, Complex64};

/// Riemann's zeta function right of the imaginary axis, by averaging the partial sums of its alternating series.
fn zeta(s: Complex64) -> Complex64 {
    let partial_sums = (1..=48).scan(Complex64::ZERO, |sum, n: i32| {
        *sum -= (-s).expf(n.into()) * (-1f64).powi(n);
        Some(*sum)
    });
    let mut sums: Vec<_> = partial_sums.collect();
    // The partial sums swing about the limit, so the mean of two neighbours is nearer to it than either.
    while sums.len() > 1 {
        sums = sums
            .windows(2)
            .map(|pair| (pair[0] + pair[1]) / 2.0)
            .collect();
    }
    // That limit is Dirichlet's eta function.
    sums[0] / (1.0 - (1.0 - s).expf(2.0))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let compiler = Compiler::new().complex_function("zeta", |[s]| zeta(s));
    println!("zeta(2) = {}", compiler.evaluate("zeta(2)")?);
    let formula = compiler.compile(
        "fractal {
           mapping { (0, 10, 4, 26) => (100, 400) }
           formula { w = zeta(current); set_color_hsv(deg(w), 220, 255 * tanh(2 * mag(w))); }
         }",
    )?;
    formula.render()?.save("zeta.png")?;
    Ok(())
}
