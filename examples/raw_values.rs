//! A formula's variables as numbers: here, an estimate of the Mandelbrot set's area.

use frac::{Complex64, Formula, RenderOptions, View};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let source = frac::library::find("mandelbrot")
        .ok_or("no such formula")?
        .source();
    let formula = Formula::compile(source)?.set("limit", "5000")?;
    let view = View::new([-2.0, -1.25, 0.5, 1.25], 1000, 1000)?;
    let renderer = formula.renderer(RenderOptions::new().view(view))?;

    let counts = renderer.values("$count", view.area())?;
    let inside = counts.iter().filter(|count| count.re == 5000.0).count();
    println!(
        "area: about {:.3}",
        2.5 * 2.5 * inside as f64 / counts.len() as f64
    );

    for (name, value) in renderer.evaluate(Complex64::new(0.26, 0.0))?.variables {
        println!("at 0.26, {name} = {value}");
    }
    Ok(())
}
