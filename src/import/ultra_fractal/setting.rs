//! The value that a parameter set, or the user, gives to a parameter.

use super::{
    functions,
    read::{
        collection::is_same_name,
        set::truth,
        tree::{ParameterKind, Type},
    },
};
use crate::view::Decimal;

/// A colour with levels from 0 to 255.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rgba {
    pub levels: [u8; 3],
    pub alpha: u8,
}

impl Rgba {
    pub const BLACK: Self = Self {
        levels: [0; 3],
        alpha: u8::MAX,
    };

    /// Reads the decimal number of 0xAARRGGBB, which may have been written as a signed one.
    pub fn of_argb(text: &str) -> Option<Self> {
        let [blue, green, red, alpha, ..] = text.trim().parse::<i64>().ok()?.to_le_bytes();
        Some(Self {
            levels: [red, green, blue],
            alpha,
        })
    }

    /// Reads the decimal number of 0xBBGGRR.
    pub fn of_bgr(text: &str) -> Option<Self> {
        let [red, green, blue, ..] = text.trim().parse::<i64>().ok()?.to_le_bytes();
        Some(Self {
            levels: [red, green, blue],
            alpha: u8::MAX,
        })
    }

    /// Reads a colour as `--set` takes one: `#ff8000` or `255,128,0`.
    fn of_frac(text: &str) -> Option<Self> {
        let text = text.trim_matches(['"', '#', '[', ']']);
        let levels = if text.len() == 6 && !text.contains(',') {
            let [_, red, green, blue] = u32::from_str_radix(text, 16).ok()?.to_be_bytes();
            [red, green, blue]
        } else {
            let levels = text.split(',').map(|level| level.trim().parse().ok());
            levels.collect::<Option<Vec<u8>>>()?.try_into().ok()?
        };
        Some(Self {
            levels,
            ..Self::BLACK
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Setting {
    Bool(bool),
    Int(i32),
    Float(Decimal),
    Complex([Decimal; 2]),
    Color(Rgba),
    /// A position among a choice's strings, the functions or the merge modes.
    Choice(usize),
}

/// Reads `re/im`, or a real number.
pub fn point(text: &str) -> Option<[Decimal; 2]> {
    let (re, im) = text.split_once('/').unwrap_or((text, "0"));
    Some([re.trim().parse().ok()?, im.trim().parse().ok()?])
}

impl Setting {
    /// Reads a value as a parameter set has it. The formula may have changed since the set was saved, so one type of
    /// number will do for another.
    pub fn of_set(kind: &ParameterKind, text: &str) -> Option<Self> {
        let number = || match truth(text) {
            Some(is_true) => Some([i32::from(is_true).into(), 0.into()]),
            None => point(text),
        };
        let real = || number().map(|[re, _]| re);
        Some(match kind {
            ParameterKind::Value(Type::Bool) => Self::Bool(real()?.to_f64() != 0.0),
            ParameterKind::Value(Type::Int) => Self::Int(real()?.to_f64() as i32),
            ParameterKind::Value(Type::Float) => Self::Float(real()?),
            ParameterKind::Value(Type::Complex) => Self::Complex(number()?),
            ParameterKind::Value(Type::Color) => Self::Color(Rgba::of_argb(text)?),
            ParameterKind::Choice(choices) => {
                let position = choices.iter().position(|choice| is_same_name(choice, text));
                let position = position.or_else(|| text.parse().ok());
                Self::Choice(position.filter(|&position| position < choices.len())?)
            }
            ParameterKind::Function => Self::Choice(functions::chosen(text)?),
            ParameterKind::Merge => Self::Choice(functions::merge_mode(text)?),
            ParameterKind::Class(_) => return None,
        })
    }

    /// Reads a plain value as `--set` takes it.
    pub fn of_user(kind: &ParameterKind, text: &str) -> Option<Self> {
        let text = text.trim();
        match kind {
            ParameterKind::Value(Type::Int) => text.parse().ok().map(Self::Int),
            ParameterKind::Value(Type::Float) => text.parse().ok().map(Self::Float),
            ParameterKind::Value(Type::Complex) => {
                let real = || Some([text.parse().ok()?, 0.into()]);
                Decimal::parse_point(text)
                    .ok()
                    .or_else(real)
                    .map(Self::Complex)
            }
            ParameterKind::Value(Type::Color) => Rgba::of_frac(text).map(Self::Color),
            _ => Self::of_set(kind, text.trim_matches('"')),
        }
    }
}
