//! Merges the layers, from the bottom up.

use super::{
    code::{Code, Color, Reach},
    colors,
};
use crate::{
    import::{
        text::Lines,
        ultra_fractal::{
            functions::MERGE_MODES,
            scene::{Content, Sheet},
        },
    },
    limits::recurse,
};

/// Adds the statements that merge some sheets, which are top first, and returns the outcome.
///
/// `layers` has the colour of each of the scene's layers, and `depth` counts the groups around the sheets.
pub fn merge(sheets: &[Sheet], layers: &[Color], depth: usize, lines: &mut Lines) -> Color {
    let covers = |sheet: &Sheet| {
        let is_opaque = matches!(sheet.content, Content::Layer(at) if layers[at].is_opaque());
        let is_normal = MERGE_MODES[sheet.merge] == "normal";
        is_opaque && is_normal && sheet.opacity == 1.0 && sheet.masks.is_empty()
    };
    let seen = sheets
        .iter()
        .position(covers)
        .map_or(sheets, |last| &sheets[..=last]);

    let mut merged = None::<Color>;
    for sheet in seen.iter().rev() {
        let top = match &sheet.content {
            Content::Layer(position) => layers[*position].clone(),
            Content::Group(inner) => recurse(|| merge(inner, layers, depth + 1, lines)),
        };
        let masks = sheet.masks.iter().map(|&mask| &layers[mask].alpha);
        let opacity = masks.fold(Code::float(sheet.opacity), |opacity, mask| {
            opacity.times(mask)
        });
        merged = Some(match merged {
            None => {
                let bottom = Color {
                    alpha: opacity.times(&top.alpha),
                    levels: top.levels,
                };
                match sheet.content {
                    Content::Layer(_) => bottom,
                    // The next group at this depth uses the same variables.
                    Content::Group(_) => store(&bottom, depth, lines),
                }
            }
            Some(below) => {
                // The mode counts only as far as there is something below.
                let moded = colors::merge(sheet.merge, &below, &top);
                let top = colors::blend(&top, &moded, &below.alpha);
                store(&colors::compose(&below, &top, &opacity), depth, lines)
            }
        });
    }
    merged.expect("no stack is empty")
}

/// Puts a colour into the variables for this depth of groups.
fn store(color: &Color, depth: usize, lines: &mut Lines) -> Color {
    // No parameter's name starts like this, since with several layers each has a prefix.
    let name = if depth == 0 {
        "merged".into()
    } else {
        format!("group{depth}")
    };
    let mut stored = Color::named(
        &format!("@{name}"),
        &format!("${name}_alpha"),
        Reach::Varying,
    );
    lines.push(format!("{} = {};", stored.levels.text, color.levels.text));
    if color.is_opaque() {
        stored.alpha = color.alpha.clone();
    } else {
        lines.push(format!("{} = {};", stored.alpha.text, color.alpha.text));
    }
    stored
}
