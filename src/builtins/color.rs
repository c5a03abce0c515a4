//! Setting the pixel's colour, and working out levels for it.

use std::{
    array,
    f64::consts::{PI, TAU},
};

use super::{
    dsl::{Condition, Real, apply, look_up, test},
    elementary::real_power,
    emit::{Blend, TableRequest},
    refusal::Refusal,
    row::{BuiltinRow, builtins},
    signature::{Colors, Gradient, Opacity, Paint, PartIndex, SampleHash, Triple},
};
use crate::{diagnostic::Error, math::op::Op, routine::Routine};

pub static FUNCTIONS: &[BuiltinRow] = builtins! {
    /// Colours the pixel with three levels in 0..255, or with an entry of the colour table. Arguments are
    /// truncated. If one is out of range or NaN, or the entry is undefined, the colour stays as it was. The levels of a
    /// triple are clamped first, so only a NaN is out of range there.
    "set_color" since 1 {
        (red: Real, green: Real, blue: Real) -> Paint =
            paint_if([red, green, blue], test(Op::IsColor, [red, green, blue]));
        (colors: Colors, index: Real) -> Paint = {
            let [red, green, blue, defined] = entry(colors, index)?;
            paint_if([red, green, blue], Condition(defined))
        };
        since 3 (color: Triple) -> Paint =>
            Expression("set_color(clamp(@color[0], 0, 255), clamp(@color[1], 0, 255), clamp(@color[2], 0, 255))");
    }
    /// Colours the pixel by hue, saturation and value, as `get_hsv_red` describes. It always takes effect:
    /// arguments that are out of range give black, and a warning.
    "set_color_hsv" since 1 {
        (hue: Real, saturation: Real, value: Real) -> Paint = Paint {
            levels: hsv([hue, saturation, value]),
            takes_effect: Condition(hue.builder.constant(1.0)),
            is_in_range: test(Op::IsHsv, [hue, saturation, value]),
        };
    }
    /// Colours the pixel by blending through the defined entries of the colour table: 0 is the first and
    /// 1 the last. `$t` is clamped to that range, or wrapped if the table is `cyclic`. For NaN the colour stays as it was.
    "set_gradient" since 1 { (_colors: Colors, t: Real) -> Paint = gradient(None, t)?; }
    /// The colour that `set_gradient` would set, unrounded, or that of a named gradient. For NaN, it is NaN. A name that
    /// the formula does not define is that of a bundled palette, like `magma`, or `magma_r` for its reverse.
    "gradient" since 3 {
        (part: PartIndex, _colors: Colors, t: Real) -> Triple = Triple(gradient(None, t)?.levels[part.0]);
        (part: PartIndex, name: Gradient, t: Real) -> Triple = Triple(gradient(Some(name.0), t)?.levels[part.0]);
    }
    /// The colour of a hue in degrees, which wraps round, and of a saturation and a value, which are clamped to 0..255.
    /// In range, it is what `set_color_hsv` would set. It is NaN if an argument is, or if the hue is infinite.
    "hsv" since 3 {
        (part: PartIndex, hue: Real, saturation: Real, value: Real) -> Triple =
            Triple(wrapped_hsv(hue, saturation, value)[part.0]);
    }
    /// The colour of a hue in degrees, which wraps round, and of a saturation and a lightness, which are clamped to 0..1,
    /// as in CSS. It is unrounded.
    "hsl" since 4 {
        (hue: Real, saturation: Real, lightness: Real) -> Triple => Expression(
            "255 * (clamp($lightness, 0, 1) - clamp($saturation, 0, 1) * max(0, min($lightness, 1 - $lightness)) * \
             clamp(min(wrap([0, 8, 4] + $hue / 30, 12) - 3, 9 - wrap([0, 8, 4] + $hue / 30, 12)), -1, 1))"
        );
    }
    /// The colour of a lightness and a chroma, which are clamped to 0..1, and of a hue in degrees, as in CSS. Equal steps
    /// look about equal. It is unrounded. A screen shows chromas up to about 0.1 to 0.3, and levels past its reach are clipped.
    "oklch" since 4 {
        (part: PartIndex, lightness: Real, chroma: Real, hue: Real) -> Triple =
            Triple(oklch(lightness, chroma, hue)[part.0]);
    }
    /// An entry of the colour table; black if it is undefined.
    "get_entry" since 3 { (part: PartIndex, colors: Colors, index: Real) -> Triple = Triple(entry(colors, index)?[part.0]); }
    /// Sets how opaque the pixel is, from 0 to 255, which is where it starts. If `$level` is out of range or NaN,
    /// that stays as it was.
    "set_alpha" since 1 { (level: Real) -> Opacity = Opacity { level, is_in_range: test(Op::IsColor, [level; 3]) }; }
    /// The share, 0 to 1, of the picture's pixels that reach this call with a smaller value, so that
    /// `set_gradient(equalize($x))` spreads the colours evenly in any view. It is interpolated from up to 256 x 256
    /// pixels. One that comes here more than once counts with its last value.
    "equalize" since 1 { (hash: SampleHash, x: Real) -> Real = hash.0.builder.rank(x); }
    /// The number of entries in the colour table, or in the palette that replaced it; 0 if there is neither. A
    /// formula with no `colors` section can so take its colours from a palette when it is given one.
    "palette_size" since 1 {
        (colors: Colors) -> Real = {
            let table = colors.0.table(TableRequest::Colors)?;
            colors.0.constant(table.len() as f64)
        };
    }
    /// The red level of an entry of the colour table; 0 if it is undefined.
    "get_entry_red" since 1 { (colors: Colors, index: Real) -> Real = entry(colors, index)?[0]; }
    /// The green level of an entry of the colour table; 0 if it is undefined.
    "get_entry_green" since 1 { (colors: Colors, index: Real) -> Real = entry(colors, index)?[1]; }
    /// The blue level of an entry of the colour table; 0 if it is undefined.
    "get_entry_blue" since 1 { (colors: Colors, index: Real) -> Real = entry(colors, index)?[2]; }
    /// The red level of a hue in degrees, with saturation and value in 0..255, all truncated. A hue of -1
    /// is grey. Black if an argument is NaN or past 32 bits, the hue is below -1, or another is out of range.
    "get_hsv_red" since 1 { (hue: Real, saturation: Real, value: Real) -> Real = hsv([hue, saturation, value])[0]; }
    /// The green level, as for `get_hsv_red`.
    "get_hsv_green" since 1 { (hue: Real, saturation: Real, value: Real) -> Real = hsv([hue, saturation, value])[1]; }
    /// The blue level, as for `get_hsv_red`.
    "get_hsv_blue" since 1 { (hue: Real, saturation: Real, value: Real) -> Real = hsv([hue, saturation, value])[2]; }
    /// A level that waves with `$t`: `127 + 128 sin(pi ($start + $step (127 - 127 cos(2 pi $t))) / 360)`,
    /// clamped to 0..255.
    "get_sin_color" since 1 {
        (t: Real, start: Real, step: Real) -> Real = {
            let wave = (t * TAU).cos() * -127.0 + 127.0;
            (((step * wave + start) * (PI / 360.0)).sin() * 128.0 + 127.0).clamp(0.0, 255.0)
        };
    }
    /// A level that waves with `$t`: `127.5 (1 - cos(pi $offset / 255 + 2 pi $scale $t))`.
    "get_cos_color" since 1 {
        (t: Real, offset: Real, scale: Real) -> Real = (1.0 - (scale * TAU * t + offset * PI / 255.0).cos()) * 127.5;
        derivative "255 * deg2rad(180) * u * sin(deg2rad(w * 180 / 255 + 360 * u * z))",
            "deg2rad(90) * sin(deg2rad(w * 180 / 255 + 360 * u * z))",
            "255 * deg2rad(180) * z * sin(deg2rad(w * 180 / 255 + 360 * u * z))";
    }
    /// Gamma correction: `$level` clamped to 0..255, then `255 ($level / 255) ^ (1 / $gamma)` if `$gamma`
    /// is positive.
    "gamma" since 1 {
        (level: Real, gamma: Real) -> Real = {
            let level = level.clamp(0.0, 255.0);
            gamma.gt(0.0).select(255.0 * real_power(level / 255.0, 1.0 / gamma), level)
        };
    }
    /// Piecewise linear in `$t`, clamped to 0..1. Stretch k takes `$pk` percent of the range and runs from
    /// `$c(k-1)` to `$ck`; the last takes what is left. A stretch of no width is a jump to its end.
    "map_color" since 1 { (t: Real, numbers: Vec<Real>) -> Real = map_color(t, &numbers); }
};

/// Sets the colour where the arguments are in range, and leaves it as it was elsewhere.
fn paint_if<'a>(levels: [Real<'a>; 3], is_in_range: Condition<'a>) -> Paint<'a> {
    Paint {
        levels,
        takes_effect: is_in_range,
        is_in_range,
    }
}

/// Returns red, green and blue of an entry of the colour table, and whether it is defined. All four
/// are 0 if it is not.
fn entry<'a>(colors: Colors<'a>, index: Real<'a>) -> Result<[Real<'a>; 4], Refusal> {
    Ok(look_up(colors.0.table(TableRequest::Colors)?, index))
}

/// Converts a hue, a saturation and a value as Fractorama does: to black if one is out of range.
fn hsv(args: [Real<'_>; 3]) -> [Real<'_>; 3] {
    apply(Op::Hsv, args)
}

/// Converts like [`hsv`], after bringing each argument into range.
///
/// What cannot be brought into range gives NaN, of which `set_color` warns. Black would pass unseen.
fn wrapped_hsv<'a>(hue: Real<'a>, saturation: Real<'a>, value: Real<'a>) -> [Real<'a>; 3] {
    // The remainder is above -360, and one more turn makes it positive. Rounding down comes first
    // so that the addition is exact: 119.99999999999999 + 360 would round to 480.
    let hue = hue.floor().with(Op::Remainder, 360.0) + 360.0;
    let args = [hue, saturation.clamp(0.0, 255.0), value.clamp(0.0, 255.0)];
    let are_numbers = test(Op::IsHsv, args);
    hsv(args).map(|level| are_numbers.select(level, f64::NAN))
}

fn oklch<'a>(lightness: Real<'a>, chroma: Real<'a>, hue: Real<'a>) -> [Real<'a>; 3] {
    let chroma = chroma.clamp(0.0, 1.0);
    let angle = hue.with(Op::Remainder, 360.0).to_radians();
    let lab = [
        lightness.clamp(0.0, 1.0),
        chroma * angle.cos(),
        chroma * angle.sin(),
    ];
    hue.builder.routine(Routine::Oklab, lab)
}

/// Takes the colour at `t` from the named gradient with this index, or else from the colour table.
fn gradient(name: Option<usize>, t: Real<'_>) -> Result<Paint<'_>, Refusal> {
    let blend = t.builder.blend(name)?;
    // A routine could wrap by itself, but only in doubles, which a deep zoom's `t` may have outgrown.
    let t = if blend.is_cyclic() { t.fract() } else { t };
    let place = t.clamp(0.0, 1.0);
    let levels = match blend {
        Blend::Stops(ramp) => t.builder.routine(Routine::Ramp(ramp), [place]),
        Blend::Entries { .. } => between_entries(name, place)?,
    };
    Ok(paint_if(levels, t.eq(t)))
}

/// Blends the two entries around `t`, which is from 0 to 1.
fn between_entries(name: Option<usize>, t: Real<'_>) -> Result<[Real<'_>; 3], Refusal> {
    let table = t.builder.table(TableRequest::Gradient(name))?;
    let last = table.len() as f64 - 1.0;
    let position = t * last;
    let index = position.floor();
    let next_index = (index + 1.0).with(Op::Min, last);
    let below: [Real; 3] = look_up(table.clone(), index);
    let above: [Real; 3] = look_up(table, next_index);
    Ok(array::from_fn(|k| {
        (above[k] - below[k]) * (position - index) + below[k]
    }))
}

/// `numbers` has n + 1 levels, and then the width in percent of each of the n stretches between them.
fn map_color<'a>(t: Real<'a>, numbers: &[Real<'a>]) -> Real<'a> {
    let (levels, percents) = numbers.split_at(numbers.len().div_ceil(2));
    let t = t.clamp(0.0, 1.0);
    let mut result = levels[0];
    let mut percent_before = t.builder.constant(0.0);

    // Each stretch overrides the earlier ones for the pixels that have reached its start.
    for (k, &percent) in percents.iter().enumerate() {
        let start = percent_before / 100.0;
        let is_last = k + 1 == percents.len();
        let width = if is_last {
            1.0 - start
        } else {
            percent / 100.0
        };
        let level = (levels[k + 1] - levels[k]) * ((t - start) / width) + levels[k];
        let is_before = t.lt(start);
        result = is_before.select(result, width.gt(0.0).select(level, levels[k + 1]));
        percent_before = percent_before + percent;
    }
    result
}

/// Parses a colour that is written `RRGGBB`, with or without a `#`.
///
/// ```
/// assert_eq!(frac::parse_color("#ff8000")?, [255, 128, 0]);
/// # Ok::<(), frac::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Invalid`] if the text is anything but six hexadecimal digits.
pub fn parse_color(text: &str) -> Result<[u8; 3], Error> {
    let digits = text.strip_prefix('#').unwrap_or(text);
    match u32::from_str_radix(digits, 16) {
        // `from_str_radix` also takes a sign.
        Ok(number) if digits.len() == 6 && !digits.starts_with('+') => {
            let [_, red, green, blue] = number.to_be_bytes();
            Ok([red, green, blue])
        }
        _ => Err(Error::Invalid(
            "expected six hexadecimal digits, like ff8000".into(),
        )),
    }
}
