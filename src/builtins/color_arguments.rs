//! The ranges of the colour statements' arguments, for the warning that names the wrong one.

use crate::math::op::Op;

/// What one argument of a colour statement may be.
pub struct ColorArgument {
    /// What a message calls it, to follow "the".
    pub name: &'static str,
    /// The range in words, to follow "it must be".
    pub range: &'static str,
    /// The test that the running program makes, if it needs no table. It takes three arguments, and
    /// holds for this one in range followed by two zeros.
    test: Option<Op>,
    /// Advice for a negative value, if there is any.
    pub below: Option<&'static str>,
    /// Whether it makes the colour brighter or deeper, on a scale from 0 to 255.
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

    const fn untested(name: &'static str, range: &'static str) -> Self {
        Self {
            name,
            range,
            test: None,
            below: None,
            is_level: false,
        }
    }

    /// Whether the value is in range, as far as that can be told without the colour table.
    pub fn takes(&self, value: f64) -> bool {
        self.test
            .is_none_or(|test| test.evaluate(&[value, 0.0, 0.0])[0] > 0.0)
    }
}

const RGB: [ColorArgument; 3] = [
    ColorArgument::level("red level"),
    ColorArgument::level("green level"),
    ColorArgument::level("blue level"),
];
const HSV: [ColorArgument; 3] = [
    ColorArgument {
        name: "hue",
        range: "from 0 to 2147483647",
        test: Some(Op::IsHsv),
        below: Some("adding 360 to a hue keeps its colour"),
        is_level: false,
    },
    ColorArgument::level("saturation"),
    ColorArgument::level("value"),
];
const INDEX: ColorArgument =
    ColorArgument::untested("index", "that of a defined entry of the colour table");
const POSITION: ColorArgument = ColorArgument::untested("position", "a number");
const OPACITY: ColorArgument = ColorArgument {
    is_level: false,
    ..ColorArgument::level("opacity")
};

/// Describes the arguments of the colour statement that has this name and so many of them.
pub fn color_arguments(builtin: &str, count: usize) -> &'static [ColorArgument] {
    match (builtin, count) {
        ("set_color", 3) => &RGB,
        ("set_color", _) => &[INDEX],
        ("set_color_hsv", _) => &HSV,
        ("set_gradient", _) => &[POSITION],
        ("set_alpha", _) => &[OPACITY],
        _ => unreachable!("`{builtin}` is a colour statement whose arguments are not described"),
    }
}
