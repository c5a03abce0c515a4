//! Makes the frames of a zoom from one keyframe for each doubling.
//!
//! Keyframe k has half the pixel size of a frame that is magnified 2^k times, and covers the frames from there up to
//! the next. It depends only on the whole animation, so every shard and range makes the same.

use std::{collections::BTreeMap, sync::Arc};

use super::{
    options::Animation,
    resample::{Keyframe, Layer, resample},
};
use crate::{
    Error, Formula, Viewport,
    builtins::variables::Initial,
    files::{bands::ExportRun, context::Outcome, recipe::Recipe, shape::Shape, shard::Shard},
    math::{turn::Turn, wide::Wide},
    render::Adaptation,
    value::VmInput,
    view::Grid,
};

/// A keyframe has so many pixels more on each side than its frames reach, for the filter to read.
const MARGIN: u32 = 2;
/// A keyframe's light takes 16 bytes for each of at most this many pixels, and two keyframes are held.
const MAX_PIXELS: u64 = 1 << 27;

pub struct Keyframes {
    recipe: Recipe,
    pub formula: Formula,
    shape: Shape,
    /// These are the keyframes that any frame lies in, by their numbers.
    views: BTreeMap<i64, Viewport>,
    adaptation: Option<Arc<Adaptation>>,
    /// These are the last two that were rendered.
    held: Vec<(i64, Keyframe)>,
}

/// Refuses a formula whose picture is not just a function of the point.
fn check(formula: &Formula) -> Outcome {
    let reads = |kinds: &[Initial]| {
        formula
            .0
            .instance
            .program
            .reads_predefined(|initial| kinds.contains(&initial))
    };
    let reason = if let Some(name) = reads(&[Initial::Time, Initial::Frame]) {
        format!("reads `{name}`, so its picture changes with the time")
    } else if let Some(name) = reads(&[
        Initial::Input(VmInput::Column),
        Initial::Input(VmInput::Row),
        Initial::Pixel,
    ]) {
        format!("reads `{name}`, so its picture does not zoom with the plane")
    } else if formula.has_scatter() {
        "has a `scatter`, whose sums depend on the view".into()
    } else {
        return Ok(());
    };
    Err(Error::Invalid(format!(
        "this animation cannot be resampled: its formula or a setting {reason}; render each frame"
    )))
}

/// Returns the matrix that takes an offset in the pixels of a `frame`, to the right and down, to one in those of `key`.
fn transform(frame: &Viewport, key: &Viewport) -> [[f64; 2]; 2] {
    let turn = |viewport: &Viewport| {
        Grid::of(viewport)
            .turn
            .unwrap_or(Turn([[1.0, 0.0], [0.0, 1.0]]))
    };
    let (own, other, unit) = (frame.pixel_steps(), key.pixel_steps(), key.pixel_size());
    let ([across, up], [key_across, key_up]) = (
        own.map(|step| (step / unit).to_f64()),
        other.map(|step| (step / unit).to_f64()),
    );
    let [right, down] = [[across, 0.0], [0.0, -up]]
        .map(|offset| turn(key).inverse().apply(turn(frame).apply(offset)));
    [
        [right[0] / key_across, down[0] / key_across],
        [-right[1] / key_up, -down[1] / key_up],
    ]
}

/// Returns the number of the keyframe that covers a frame, and how far the frame is on the way to the next.
fn position(animation: &Animation, frame: u32) -> (i64, f64) {
    let doublings = animation.camera.doublings(animation.time(frame));
    // A frame that is on a keyframe but for rounding needs no other.
    let key = (doublings + 1e-9).floor();
    (key as i64, (doublings - key).max(0.0))
}

/// Returns the view of keyframe `key`, which covers these `frames`.
fn key_view(
    animation: &Animation,
    start: &Viewport,
    key: i64,
    frames: &[u32],
) -> Outcome<Viewport> {
    let camera = &animation.camera;
    let rotation =
        |frame: Option<&u32>| frame.map_or(0.0, |&frame| camera.rotation(animation.time(frame)));
    let middle = rotation(frames.first()).midpoint(rotation(frames.last()));
    let unsized_view = start.magnified(Wide::two_to(key + 1))?.rotated(middle)?;
    let halves = [start.view().width(), start.view().height()].map(|side| f64::from(side) / 2.0);
    // The keyframe also takes over from the one before it, at its own magnification.
    let mut views = vec![unsized_view.magnified(Wide::two_to(-1))?];
    for &frame in frames {
        views.push(camera.view(start, animation.time(frame))?);
    }
    let reach = |axis: usize| {
        let rows = views
            .iter()
            .map(|view| transform(view, &unsized_view)[axis]);
        let farthest = rows
            .map(|[a, b]| a.abs() * halves[0] + b.abs() * halves[1])
            .fold(0.0, f64::max);
        2 * (farthest.round() as u32)
            .saturating_add(MARGIN)
            .min(u32::MAX / 2)
    };
    let size = [reach(0), reach(1)];
    if u64::from(size[0]) * u64::from(size[1]) > MAX_PIXELS {
        return Err(Error::Limit(format!(
            "a keyframe of {}x{} passes the limit of {MAX_PIXELS} pixels",
            size[0], size[1]
        )));
    }
    unsized_view.extended(size[0], size[1])
}

impl Keyframes {
    /// Plans the keyframes of an animation, whose first frame is of this `recipe`, `formula` and `shape`.
    pub fn new(
        animation: &Animation,
        recipe: &Recipe,
        formula: Formula,
        shape: Shape,
    ) -> Outcome<Self> {
        check(&formula)?;
        let mut frames = BTreeMap::<i64, Vec<u32>>::new();
        for frame in 0..animation.frames {
            frames
                .entry(position(animation, frame).0)
                .or_default()
                .push(frame);
        }
        let (start, mut views) = (recipe.viewport(&formula)?, BTreeMap::new());
        for (&key, covered) in &frames {
            views.insert(key, key_view(animation, &start, key, covered)?);
        }
        let mut recipe = recipe.clone();
        recipe.settings.caption = false;
        Ok(Self {
            recipe,
            formula,
            shape,
            views,
            adaptation: None,
            held: Vec::new(),
        })
    }

    /// Returns the numbers of the keyframes that a frame is made from: the outer one, and any inner one.
    fn keys(&self, animation: &Animation, frame: u32) -> impl Iterator<Item = i64> + use<> {
        let (key, share) = position(animation, frame);
        [
            Some(key),
            Some(key + 1).filter(|inner| share > 0.0 && self.views.contains_key(inner)),
        ]
        .into_iter()
        .flatten()
    }

    /// Returns the pixels of all the keyframes that these frames are made from.
    pub fn pixels(&self, animation: &Animation, frames: impl Iterator<Item = u32>) -> u64 {
        let keys: std::collections::BTreeSet<_> = frames
            .flat_map(|frame| self.keys(animation, frame))
            .collect();
        keys.iter()
            .map(|key| self.views[key].view().area().pixels())
            .sum()
    }

    fn render(&mut self, run: &mut ExportRun, key: i64) -> Outcome<Keyframe> {
        if self.adaptation.is_none() {
            let views: Vec<_> = self.views.values().cloned().collect();
            self.adaptation = Some(Arc::new(Adaptation::new(
                &self.formula,
                &views,
                &run.options(&self.recipe, &self.formula)?,
            )?));
        }
        let recipe = self.recipe.placed(self.views[&key].clone(), &self.formula);
        let shape = Shape::of(
            self.views[&key].view(),
            self.shape.depth,
            self.shape.has_alpha,
        );
        let mut bytes = Vec::new();
        run.adaptation.clone_from(&self.adaptation);
        run.render(
            &recipe,
            &self.formula,
            &mut Shard::WHOLE.stripes(shape.height, shape.height),
            &mut |rows| {
                bytes.extend_from_slice(rows);
                Ok(())
            },
        )?;
        Ok(Keyframe::new(shape, &bytes))
    }

    /// Returns the bytes of a frame, whose view this is.
    pub fn frame(
        &mut self,
        run: &mut ExportRun,
        animation: &Animation,
        frame: u32,
        view: &Viewport,
    ) -> Outcome<Vec<u8>> {
        let keys: Vec<_> = self.keys(animation, frame).collect();
        for &key in &keys {
            if self.held.iter().all(|(held, _)| *held != key) {
                self.held.retain(|(held, _)| keys.contains(held));
                let keyframe = self.render(run, key)?;
                self.held.push((key, keyframe));
            }
        }
        run.export.stop.check()?;
        let layer = |key: &i64| {
            let (_, keyframe) = self
                .held
                .iter()
                .find(|(held, _)| held == key)
                .expect("it has just been rendered");
            Layer {
                keyframe,
                transform: transform(view, &self.views[key]),
            }
        };
        Ok(resample(
            self.shape,
            &layer(&keys[0]),
            keys.get(1).map(layer).as_ref(),
            position(animation, frame).1,
        ))
    }
}
