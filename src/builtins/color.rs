//! Setting the pixel's colour, and working out levels for it.

use std::f64::consts::{PI, TAU};

use super::{
    dsl::{
        Colors, Condition, Gradient, Opacity, Paint, PartIndex, Real, SampleHash, Triple, apply,
        real, test,
    },
    elementary::real_power,
    emit::TableRequest,
    refusal::Refusal,
    row::{BuiltinRow, builtins},
};
use crate::{Error, math::op::Op, routine::Routine};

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
    /// 1 the last. `$t` is clamped to that range; for NaN the colour stays as it was.
    "set_gradient" since 1 { (_colors: Colors, t: Real) -> Paint = paint_if(gradient(None, t)?, t.eq(t)); }
    /// The colour that `set_gradient` would set, unrounded, or that of a named gradient. For NaN, it is NaN.
    "gradient" since 3 {
        (part: PartIndex, _colors: Colors, t: Real) -> Triple = Triple(gradient(None, t)?[part.0]);
        (part: PartIndex, name: Gradient, t: Real) -> Triple = Triple(gradient(Some(name.0), t)?[part.0]);
    }
    /// The colour of a hue in degrees, which wraps round, and of a saturation and a value, which are clamped to 0..255.
    /// In range, it is what `set_color_hsv` would set. It is NaN if an argument is, or if the hue is infinite.
    "hsv" since 3 {
        (part: PartIndex, hue: Real, saturation: Real, value: Real) -> Triple =
            Triple(wrapped_hsv(hue, saturation, value)[part.0]);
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
    "palette_size" since 1 { (colors: Colors) -> Real = colors.0.constant(colors.0.table(TableRequest::Colors)?.len() as f64); }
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

/// A `ColorArgument` is what one argument of a colour statement may be, for the warnings.
pub struct ColorArgument {
    pub name: &'static str,
    /// The range in words, to follow "it must be".
    pub range: &'static str,
    /// A test of three arguments that holds for this one in range and two zeros.
    test: Option<Op>,
    /// This says what to do about a negative value, if there is anything special.
    pub below: Option<&'static str>,
    /// Whether it is a level of the colour, from 0 to 255.
    pub is_level: bool,
}

impl ColorArgument {
    const fn level(name: &'static str) -> Self {
        Self {
            name,
            range: "from 0 to 255",
            test: Some(Op::IsColor),
            below: None,
            is_level: true,
        }
    }

    /// Whether the value is in range, as far as that can be told without the colour table.
    pub fn takes(&self, value: f64) -> bool {
        self.test
            .is_none_or(|test| test.evaluate(&[value, 0.0, 0.0])[0] > 0.0)
    }
}

/// Describes the arguments of the colour statement that has this name and so many of them.
pub fn color_arguments(builtin: &str, count: usize) -> &'static [ColorArgument] {
    const fn other(name: &'static str, range: &'static str) -> ColorArgument {
        ColorArgument {
            name,
            range,
            test: None,
            below: None,
            is_level: false,
        }
    }
    const HUE: ColorArgument = ColorArgument {
        test: Some(Op::IsHsv),
        below: Some("adding 360 to a hue keeps its colour"),
        ..other("hue", "from 0 to 2147483647")
    };
    match (builtin, count) {
        ("set_color", 3) => {
            const {
                &[
                    ColorArgument::level("red level"),
                    ColorArgument::level("green level"),
                    ColorArgument::level("blue level"),
                ]
            }
        }
        ("set_color", _) => {
            const {
                &[other(
                    "index",
                    "that of a defined entry of the colour table",
                )]
            }
        }
        ("set_color_hsv", _) => {
            const {
                &[
                    HUE,
                    ColorArgument::level("saturation"),
                    ColorArgument::level("value"),
                ]
            }
        }
        ("set_gradient", _) => const { &[other("position", "a number")] },
        ("set_alpha", _) => {
            const {
                &[ColorArgument {
                    is_level: false,
                    ..ColorArgument::level("opacity")
                }]
            }
        }
        _ => unreachable!("`{builtin}` is a colour statement whose arguments are not described"),
    }
}

fn paint_if<'a>(levels: [Real<'a>; 3], is_in_range: Condition<'a>) -> Paint<'a> {
    Paint {
        levels,
        takes_effect: is_in_range,
        is_in_range,
    }
}

fn entry<'a>(colors: Colors<'a>, index: Real<'a>) -> Result<[Real<'a>; 4], Refusal> {
    Ok(index.builder.routine(
        Routine::Lookup(colors.0.table(TableRequest::Colors)?),
        [index],
    ))
}

fn hsv(args: [Real<'_>; 3]) -> [Real<'_>; 3] {
    apply(Op::Hsv, args)
}

/// Converts like [`hsv`], after bringing each argument into range.
///
/// What cannot be brought into range gives NaN, of which `set_color` warns. Black would pass unseen.
fn wrapped_hsv<'a>(hue: Real<'a>, saturation: Real<'a>, value: Real<'a>) -> [Real<'a>; 3] {
    // The remainder is above -360, and one more turn makes it positive. Rounding down comes first
    // so that the addition is exact: 119.99999999999999 + 360 would round to 480.
    let hue = real(Op::Floor, [hue]).with(Op::Remainder, 360.0) + 360.0;
    let args = [hue, saturation.clamp(0.0, 255.0), value.clamp(0.0, 255.0)];
    let are_numbers = test(Op::IsHsv, args);
    hsv(args).map(|level| are_numbers.select(level, f64::NAN))
}

fn gradient(name: Option<usize>, t: Real<'_>) -> Result<[Real<'_>; 3], Refusal> {
    let table = t.builder.table(TableRequest::Gradient(name))?;
    let last = table.len() as f64 - 1.0;
    let position = t.clamp(0.0, 1.0) * last;
    let index = real(Op::Floor, [position]);
    let [below, above]: [[Real; 3]; 2] = [index, (index + 1.0).with(Op::Min, last)]
        .map(|at| t.builder.routine(Routine::Lookup(table.clone()), [at]));
    Ok(std::array::from_fn(|k| {
        (above[k] - below[k]) * (position - index) + below[k]
    }))
}

fn map_color<'a>(t: Real<'a>, numbers: &[Real<'a>]) -> Real<'a> {
    let (levels, percents) = numbers.split_at(numbers.len().div_ceil(2));
    let t = t.clamp(0.0, 1.0);
    let mut result = levels[0];
    let mut taken = t.builder.constant(0.0);
    for (k, &percent) in percents.iter().enumerate() {
        let start = taken / 100.0;
        let width = if k + 1 == percents.len() {
            1.0 - start
        } else {
            percent / 100.0
        };
        let level = (levels[k + 1] - levels[k]) * ((t - start) / width) + levels[k];
        result = t
            .lt(start)
            .select(result, width.gt(0.0).select(level, levels[k + 1]));
        taken = taken + percent;
    }
    result
}

/// Parses a colour that is written `RRGGBB`, with or without a `#`.
///
/// ```
/// assert_eq!(frac::parse_color("#ff8000")?, [255, 128, 0]);
/// # Ok::<(), frac::Error>(())
/// ```
pub fn parse_color(text: &str) -> Result<[u8; 3], Error> {
    let digits = Some(text.strip_prefix('#').unwrap_or(text))
        .filter(|digits| digits.len() == 6 && !digits.starts_with('+'));
    let bytes = digits
        .and_then(|digits| u32::from_str_radix(digits, 16).ok())
        .map(u32::to_be_bytes);
    bytes
        .map(|[_, red, green, blue]| [red, green, blue])
        .ok_or_else(|| Error::Invalid("expected six hexadecimal digits, like ff8000".into()))
}
