//! Names an animation by all that decides its pixels.
//!
//! Shards from different releases have to join, so the description that is hashed never changes for an animation that
//! an earlier release could make. A later option is added to it only where that option is used.

use serde_json::{Value, json};

use super::{
    camera::{Camera, Easing},
    options::Animation,
};
use crate::{
    files::{
        recipe::Recipe,
        stored::{Record, job_name},
    },
    view::{Decimal, Framing},
};

pub fn name(animation: &Animation, recipe: &Recipe) -> String {
    let Camera {
        zoom_to,
        rotate_to,
        pan_to,
        easing,
        end,
    } = &animation.camera;
    let framings = &recipe.framings;

    // What format 1 had.
    let mut description = vec![json!(Record::of(recipe))];
    description.extend(framings.iter().map(place));
    description.extend([
        json!(animation.frames),
        json!(animation.is_loop),
        json!(zoom_to.as_ref().map(number)),
    ]);

    // Format 2 added rotation.
    let mut turns: Vec<_> = framings.iter().map(|framing| framing.rotation).collect();
    turns.push(*rotate_to);
    if turns.iter().any(|&degrees| degrees != 0.0) {
        description.push(json!(turns));
    }

    // Format 3 added the rest.
    let shape = |framing: &Framing| (framing.aspect, framing.is_mirrored, framing.skew);
    let shapes: Vec<_> = framings.iter().map(shape).collect();
    if shapes.iter().any(|each| *each != shape(&Framing::new())) {
        description.push(json!(shapes));
    }
    if pan_to.is_some() || *easing != Easing::Linear || animation.is_resampled {
        let pan = pan_to.as_ref().map(numbers);
        description.push(json!({ "pan": pan, "ease": easing, "resample": animation.is_resampled }));
    }

    // Format 4 added the dive, whose last frame is not rounded like that of a zoom.
    if end.is_some() {
        description.push(json!("from the top"));
    }
    job_name(&description)
}

fn place(framing: &Framing) -> Value {
    json!({
        "size": framing.size.map(|(width, height)| json!({ "width": width, "height": height })),
        "stretch": framing.is_stretched,
        "view": framing.edges.as_ref().map(numbers),
        "center": framing.center.as_ref().map(numbers),
        "zoom": framing.zoom.as_ref().map(number),
        "scale": framing.scale.as_ref().map(number),
    })
}

fn numbers<const N: usize>(exact: &[Decimal; N]) -> Value {
    exact.iter().map(number).collect()
}

/// Describes a number as a double if one holds it, since format 1 had only those, and otherwise by its digits.
fn number(exact: &Decimal) -> Value {
    let rounded = exact.to_f64();
    if Decimal::try_from(rounded).is_ok_and(|short| short == *exact) {
        json!(rounded)
    } else {
        json!(exact.to_string())
    }
}
