//! Colours: looking one up in a layer's gradient, and merging two.

use super::code::{Code, Color, Reach};
use crate::import::ultra_fractal::{
    functions::MERGE_MODES,
    read::tree::Type,
    scene::{Coloring, Layer, Transfer},
};

/// Returns the place in the gradient, from 0 up to 1, that a colouring's settings give to an `#index`.
pub fn place(coloring: &Coloring, index: &Code) -> Code {
    let call = |name, argument| Code::call(name, [argument], Type::Float);
    let x = call("$usable", Code::float(coloring.density).times(index));
    let turns = match coloring.transfer {
        Transfer::Linear => x,
        Transfer::Sqr => Code::int(2).times(&call("sqr", x)),
        Transfer::Sqrt => call("sqrt", x).join("/", &Code::int(2)),
        Transfer::Cube => x.join("^", &Code::int(3)),
        Transfer::CubeRoot => {
            let third = Code::int(1).join("/", &Code::int(3));
            Code::float(0.3303).times(&x.join("^", &third))
        }
        Transfer::Log => call("log", Code::int(1).join("+", &x)),
        Transfer::Exp => call("exp", x),
        Transfer::Sin => call("sin", x),
        Transfer::ArcTan => call("atan", x),
    };
    let name = if coloring.repeats {
        "$repeating_place"
    } else {
        "$stopping_place"
    };
    Code::call(name, [turns, Code::float(coloring.offset)], Type::Float)
}

/// Returns the name of the gradient that holds a layer's opacity.
pub fn opacity_name(layer: &Layer) -> String {
    format!("{}opacity_curve", layer.prefix)
}

/// Returns the name of the gradient that holds a layer's colours. That of an only layer has none, so that a palette replaces it.
pub fn gradient_name(layer: &Layer) -> Option<String> {
    (!layer.name.is_empty()).then(|| format!("{}gradient", layer.prefix))
}

/// Returns the colour at a [`place`] of a layer's gradient.
pub fn look_up(layer: &Layer, place: &Code) -> Color {
    let read = |name: Option<String>| {
        let name = name.map(|name| name + ", ").unwrap_or_default();
        let text = format!("gradient({name}{})", place.text);
        Code::atom(text, Type::Color, place.reach.max(Reach::Varying))
    };
    let alpha = match layer.opacity {
        Some(_) => Code::call("$red", [read(Some(opacity_name(layer)))], Type::Float),
        None => Code::float(1.0),
    };
    Color {
        levels: read(gradient_name(layer)),
        alpha,
    }
}

/// Merges by the mode at this position. The result has the top's alpha.
pub fn merge(mode: usize, below: &Color, top: &Color) -> Color {
    let levels = match MERGE_MODES[mode] {
        "normal" => top.levels.clone(),
        name => {
            let both = [below.levels.clone(), top.levels.clone()];
            Code::call(&format!("@merge_{name}"), both, Type::Color)
        }
    };
    Color {
        levels,
        alpha: top.alpha.clone(),
    }
}

/// Returns `from` at a `share` of 0, `to` at 1, and so on in a straight line.
pub fn blend(from: &Color, to: &Color, share: &Code) -> Color {
    Color {
        levels: mix(&from.levels, &to.levels, share),
        alpha: mix(&from.alpha, &to.alpha, share),
    }
}

fn mix(from: &Code, to: &Code, share: &Code) -> Code {
    if from.text == to.text || share.real_constant() == Some(1.0) {
        return to.clone();
    }
    Code::call("mix", [from.clone(), to.clone(), share.clone()], from.kind)
}

/// Lays `top` over `below`, with an opacity from 0 to 1.
pub fn compose(below: &Color, top: &Color, opacity: &Code) -> Color {
    let weight = opacity.times(&top.alpha);
    if below.is_opaque() || weight.real_constant() == Some(1.0) {
        return Color {
            levels: mix(&below.levels, &top.levels, &weight),
            alpha: Code::float(1.0),
        };
    }
    let arguments = [&below.levels, &below.alpha, &top.levels, &weight].map(Code::clone);
    Color {
        levels: Code::call("@over", arguments, Type::Color),
        alpha: mix(&below.alpha, &Code::float(1.0), &weight),
    }
}
