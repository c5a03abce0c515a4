//! The options of `render`, `values` and `pointAt`, which are the command's flags. `lib/types.d.ts` describes each.

use std::collections::BTreeMap;

use frac::{
    Decimal, Error, Framing, Palette, RenderOptions,
    files::{BitDepth, Recipe},
    internal::{Outcome, did_you_mean},
};
use serde::de::DeserializeOwned;
use serde_json::Value;

/// Applies one option's value. Those of the view go to the framing, which applies them later in a fixed order.
type Apply = fn(Recipe, Framing, Value) -> Outcome<(Recipe, Framing)>;

/// Each option, by its name in JavaScript.
const OPTIONS: &[(&str, Apply)] = &[
    ("size", |recipe, framing, value| match value {
        Value::Array(_) => {
            read(value).map(|[width, height]: [u32; 2]| (recipe, framing.size(width, height)))
        }
        _ => Ok((recipe, framing.width(read(value)?))),
    }),
    ("stretch", |recipe, framing, value| {
        Ok((recipe, framing.stretch(read(value)?)))
    }),
    ("view", |recipe, framing, value| {
        let [left, bottom, right, top] = read::<[Value; 4]>(value)?.map(decimal);
        Ok((recipe, framing.edges([left?, bottom?, right?, top?])))
    }),
    ("center", |recipe, framing, value| {
        let [re, im] = read::<[Value; 2]>(value)?.map(decimal);
        Ok((recipe, framing.center([re?, im?])))
    }),
    ("zoom", |recipe, framing, value| {
        Ok((recipe, framing.zoom(decimal(value)?)))
    }),
    ("scale", |recipe, framing, value| {
        Ok((recipe, framing.scale(decimal(value)?)))
    }),
    ("rotate", |recipe, framing, value| {
        Ok((recipe, framing.rotate(read(value)?)))
    }),
    ("skew", |recipe, framing, value| {
        Ok((recipe, framing.skew(read(value)?)))
    }),
    ("aspect", |recipe, framing, value| {
        Ok((recipe, framing.aspect(read(value)?)))
    }),
    ("mirror", |recipe, framing, value| {
        Ok((recipe, framing.mirror(read(value)?)))
    }),
    ("aa", |recipe, framing, value| {
        Ok((recipe.antialias(antialias(value)?), framing))
    }),
    ("depth", |recipe, framing, value| match read(value)? {
        8u32 => Ok((recipe.depth(BitDepth::Eight), framing)),
        16 => Ok((recipe.depth(BitDepth::Sixteen), framing)),
        _ => Err(Error::Invalid("expected 8 or 16".into())),
    }),
    ("palette", |recipe, framing, value| {
        Ok((recipe.palette(palette(value)?), framing))
    }),
    ("gradients", |mut recipe, framing, value| {
        for (name, colors) in read::<BTreeMap<String, Value>>(value)? {
            recipe = recipe.gradient(&name, palette(colors)?);
        }
        Ok((recipe, framing))
    }),
    ("background", |recipe, framing, value| match value {
        Value::String(text) => Ok((recipe.background(frac::parse_color(&text)?), framing)),
        _ => Ok((recipe.background(read(value)?), framing)),
    }),
    ("seed", |recipe, framing, value| {
        Ok((recipe.seed(whole(value)?), framing))
    }),
    ("time", |recipe, framing, value| {
        Ok((recipe.time(read(value)?), framing))
    }),
    ("frame", |recipe, framing, value| {
        Ok((recipe.frame(read(value)?), framing))
    }),
    ("maxIterations", |recipe, framing, value| {
        Ok((recipe.max_passes(whole(value)?), framing))
    }),
];

/// Applies an object of options.
///
/// # Errors
///
/// Names the first option that is unknown, or whose value cannot be used.
pub fn apply(mut recipe: Recipe, options: Value) -> Outcome<Recipe> {
    let mut framing = Framing::new();
    for (name, value) in read::<BTreeMap<String, Value>>(options)? {
        let Some((_, apply)) = OPTIONS.iter().find(|(known, _)| *known == name) else {
            let guess = did_you_mean(&name, OPTIONS.iter().map(|(known, _)| *known));
            let hint = guess.unwrap_or_else(|| "a parameter is given to `set`".into());
            return Err(Error::Invalid(format!(
                "there is no option `{name}`; {hint}"
            )));
        };
        (recipe, framing) = apply(recipe, framing, value)
            .map_err(|cause| Error::Invalid(format!("{name}: {cause}")))?;
    }
    Ok(recipe.framing(framing))
}

/// Reads a value as whichever type the caller needs.
fn read<T: DeserializeOwned>(value: Value) -> Outcome<T> {
    serde_json::from_value(value).map_err(|cause| Error::Invalid(cause.to_string()))
}

/// Reads a number, or a string of any number of digits.
fn decimal(value: Value) -> Outcome<Decimal> {
    match value {
        Value::String(digits) => digits.parse(),
        _ => read::<f64>(value)?.try_into(),
    }
}

/// Reads a whole number. A BigInt comes as a string, since JSON has none.
fn whole(value: Value) -> Outcome<u64> {
    match value {
        Value::String(digits) => digits
            .parse()
            .map_err(|_| Error::Invalid("expected a whole number from 0 to 2^64 - 1".into())),
        _ => read(value),
    }
}

/// Reads the samples along a pixel's side, or `"auto"`.
fn antialias(value: Value) -> Outcome<u32> {
    match value.as_str() {
        Some("auto") => Ok(RenderOptions::AUTO_ANTIALIAS),
        Some(_) => Err(Error::Invalid("expected a whole number or \"auto\"".into())),
        None => read(value),
    }
}

/// Reads the name of a bundled palette, or a list of colours.
fn palette(value: Value) -> Outcome<Palette> {
    match value {
        Value::String(name) => Palette::named(&name),
        _ => read(value).map(Palette::new),
    }
}
