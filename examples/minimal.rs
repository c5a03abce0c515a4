//! From text to pixels.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let formula = frac::Formula::compile(
        "fractal {
           mapping { (-2, -1.5, 1, 1.5) => (600, 600) }
           formula {
             z = 0;
             while ($count < 50 && ssq(z) < 4) { z = z ^ 2 + current; }
             set_color(5 * $count, 3 * $count, 40);
           }
         }",
    )?;
    formula.render()?.save("minimal.png")?;
    Ok(())
}
