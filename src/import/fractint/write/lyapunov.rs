//! The type `lyapunov`: the Lyapunov exponent of a logistic map whose rate changes between the pixel's coordinates.

use crate::import::fractint::read::{keys::Keys, rules::Inside};
use crate::import::text::Lines;

/// The first version with a sequence of more than 16 bits. In it the two rates also changed places.
const FIRST_LONG_SEQUENCE: u32 = 1732;

/// Writes the type's own parameters, which are the second and third of `params=`.
pub fn parameters(keys: &Keys) -> Lines {
    let mut lines = Lines::from_iter([format!("$population = {};", keys.number(1))]);
    lines.trailing_comment("Where the logistic map starts.");
    lines.push(format!(
        "$filter = {};",
        keys.number(2).to_f64().clamp(0.0, i32::MAX.into()).trunc()
    ));
    lines.trailing_comment("The rounds before the exponent is measured. At 0, half of $maxiter.");
    lines
}

/// Returns the rate of each step of a round. There is a step for each binary digit of the first of `params=`, between a
/// leading 1 and a final 0, and the digit chooses one of the pixel's coordinates.
fn rates(keys: &Keys) -> Vec<&'static str> {
    let order = keys.number(0).to_f64() as u32;
    let is_old = keys.version < FIRST_LONG_SEQUENCE;
    let order = if is_old { order % (1 << 16) } else { order };
    let bits = (0..u32::BITS - order.leading_zeros())
        .rev()
        .map(|bit| order >> bit & 1 == 1);
    let digits = [true].into_iter().chain(bits).chain([false]);
    digits
        .map(|digit| {
            if digit != is_old {
                "imag(pixel)"
            } else {
                "real(pixel)"
            }
        })
        .collect()
}

/// Writes the `formula` section, for a pixel at `point`.
pub fn body(keys: &Keys, point: &str) -> Lines {
    let rates = rates(keys);

    // A round multiplies up the map's slopes, and takes one logarithm of them all.
    let mut round = Lines::from_iter(["$slope = 1;"]);
    for rate in &rates {
        round.push(format!("$u = {rate} * $u * (1 - $u);"));
        round.push(format!(
            "$slope *= abs({rate} - 2 * {rate} * $u); $peak = max(abs($u), $peak);"
        ));
    }
    round.push("if ($peak > 100000) { break; }");
    round.push("if ($count >= $skipped) { $total += log($slope); }");

    // A pixel that is chaotic, or whose population runs away, is inside.
    let inside = match keys.inside {
        Inside::Index(1) if keys.version < 1731 => 0,
        Inside::Index(index) => index % 256,
        rule => unreachable!("{rule:?} has been refused"),
    };
    let shade = if keys.logmap == 0 {
        "255 * (1 - exp($exponent))"
    } else {
        "-255 * $exponent"
    };
    let mut lines = Lines::from_iter([
        format!("pixel = {point};"),
        "$u = $population; $peak = 0; $total = 0;".into(),
        "$rounds = trunc($maxiter / 2);".into(),
        "$skipped = $filter == 0 ? $rounds : $filter;".into(),
    ]);
    lines.block("while ($count < $skipped + $rounds)", round);
    lines.push(format!("$exponent = $total / ($rounds * {});", rates.len()));
    lines.push(format!(
        "if ($peak > 100000 || $exponent > 0 || $exponent < -1e308) {{ $index = {inside}; }}"
    ));
    lines.push(format!("else {{ $index = min(1 + trunc({shade}), 255); }}"));
    lines.push("set_color($index % palette_size());");
    lines
}
