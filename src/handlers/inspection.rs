//! Questions about the picture: why a pixel has its colour, and where the nearest minibrot is.

use serde::{Deserialize, Serialize};

use super::{
    json::{PageRecipe, PageView},
    request::{Reply, Request},
};
use crate::{files::context::Outcome, formula::Formula, render::Minibrot};

/// A minibrot's picture needs about this many times its period in iterations. With far fewer, it is all inside.
const PERIODS: u64 = 100;

/// A recipe, what is asked about it, and optionally the layer that is meant. The page sends it as an array.
#[derive(Deserialize)]
struct Question<T>(PageRecipe, T, #[serde(default)] Option<String>);

/// Replies with the JSON of `frac trace`, for a [`Question`] with a pixel.
pub fn trace(request: &Request) -> Outcome<Reply> {
    let Question::<[u32; 2]>(recipe, [column, row], layer) = request.json()?;
    let (formula, options) = request.compile(recipe)?;
    let trace = formula
        .renderer(options.layer(layer.as_deref()))?
        .trace(column, row)?;
    Ok(Reply::Json(trace.to_json().into()))
}

#[derive(Serialize)]
struct MinibrotReply {
    period: u64,
    /// The view that frames it, with as many pixels as the one that was searched.
    view: PageView,
    /// The iterations that its picture needs.
    iterations: u64,
    /// The setting of [`higher_limit`].
    limit: Option<(String, String)>,
}

/// Replies with a [`MinibrotReply`], for a [`Question`] with the share of the way in to go.
pub fn minibrot(request: &Request) -> Outcome<Reply> {
    let Question::<f64>(recipe, toward, layer) = request.json()?;
    let layer = layer.as_deref();
    let (formula, options) = request.compile(recipe)?;
    let minibrot = formula.renderer(options.layer(layer))?.find_minibrot()?;
    Ok(Reply::json(MinibrotReply {
        period: minibrot.period(),
        view: PageView::of(&minibrot.viewport(toward)?),
        iterations: PERIODS * minibrot.period(),
        limit: higher_limit(&formula, layer, &minibrot)
            .map(|(name, value)| (name.into(), value.to_string())),
    }))
}

/// Returns the name and a new value for the parameter that bounds the searched loop, if that is too low for the minibrot, and
/// does not rise by itself. The value stays within the parameter's range. `frac find` goes by this too.
pub fn higher_limit<'a>(
    formula: &'a Formula,
    layer: Option<&str>,
    minibrot: &Minibrot,
) -> Option<(&'a str, f64)> {
    let parameter = match layer {
        Some(name) => formula.limit_parameter_of(formula.layer_named(name).ok()?)?,
        None => formula.limit_parameter()?,
    };
    let end_of_range = parameter.range().and_then(|[_, high]| high.as_real());
    let wanted = ((PERIODS * minibrot.period()) as f64).min(end_of_range.unwrap_or(f64::INFINITY));
    let is_low = !parameter.is_automatic() && parameter.value().as_real()? < wanted;
    is_low.then_some((parameter.name(), wanted))
}
