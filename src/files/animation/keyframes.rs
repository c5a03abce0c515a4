//! Makes the frames of a zoom from one keyframe for each doubling.
//!
//! Keyframe k shows what a frame that is magnified 2^k times does, in pixels of half the size. A frame between the
//! magnifications 2^k and 2^(k + 1) is cut from it, as its *outer* keyframe, and gets a sharper middle from keyframe
//! k + 1, its *inner* one. The keyframes depend only on the whole animation, so every shard and range makes the same.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use super::{
    options::Animation,
    resample::{Keyframe, Layer, resample},
};
use crate::{
    builtins::variables::Initial,
    diagnostic::Error,
    files::{bands::ExportRun, context::Outcome, recipe::Recipe, shape::Shape},
    formula::Formula,
    math::{turn::Turn, wide::Wide},
    render::Adaptation,
    value::VmInput,
    view::{Grid, Viewport},
};

/// The pixels that a keyframe has on each side beyond what its frames reach, for the filter to read.
const MARGIN: u32 = 2;
/// The most pixels in a keyframe. Each takes 16 bytes, so the two that are held take 4 GiB at most.
const MAX_PIXELS: u64 = 1 << 27;
/// A frame that falls short of a keyframe by less than this part of a doubling is on it, but for rounding.
const ROUNDING: f64 = 1e-9;

/// The keyframes of one resampled animation.
///
/// All their views are planned at the start. Each is rendered when a frame first needs it, and dropped when the frames
/// have moved on, so asking for the frames in order renders each once.
pub struct Keyframes {
    /// The animation's recipe, without its caption.
    recipe: Recipe,
    /// The formula of every frame, since one that reads the time is refused.
    pub formula: Formula,
    /// The shape of a frame.
    shape: Shape,
    /// The view of each keyframe that is some frame's outer one, by its number. A zoom out has negative numbers.
    views: BTreeMap<i64, Viewport>,
    /// The keyframes that have been rendered and not yet dropped: two at most.
    held: BTreeMap<i64, Keyframe>,
}

/// Where a frame lies among the keyframes.
#[derive(Clone, Copy)]
struct Position {
    /// The number of its outer keyframe.
    outer: i64,
    /// How much of the doubling to the next it has gone, from 0 to below 1.
    share: f64,
}

impl Position {
    fn of(animation: &Animation, frame: u32) -> Self {
        let doublings = animation.camera.doublings(animation.time(frame));
        let outer = (doublings + ROUNDING).floor();
        Self {
            outer: outer as i64,
            share: (doublings - outer).max(0.0),
        }
    }
}

impl Keyframes {
    /// Works out the keyframes' views for an animation whose first frame has this recipe, formula and shape.
    pub fn plan(
        animation: &Animation,
        recipe: &Recipe,
        formula: Formula,
        shape: Shape,
    ) -> Outcome<Self> {
        check_resamplable(&formula)?;
        let mut frames_by_key = BTreeMap::<i64, Vec<u32>>::new();
        for frame in 0..animation.frames {
            frames_by_key
                .entry(Position::of(animation, frame).outer)
                .or_default()
                .push(frame);
        }

        let start = recipe.viewport(&formula)?;
        let mut views = BTreeMap::new();
        for (key, frames) in frames_by_key {
            views.insert(key, key_view(animation, &start, key, &frames)?);
        }

        let mut recipe = recipe.clone();
        recipe.settings.caption = false;
        Ok(Self {
            recipe,
            formula,
            shape,
            views,
            held: BTreeMap::new(),
        })
    }

    /// Builds the programs of the shallowest and the deepest keyframe, and runs no pixel. If those two can be rendered,
    /// so can the rest.
    pub fn check(&self, run: &ExportRun) -> Outcome {
        let ends = [self.views.values().next_back(), self.views.values().next()];
        for viewport in ends.into_iter().flatten() {
            let recipe = self.recipe.placed(viewport.clone(), &self.formula);
            self.formula.check(&run.options(&recipe, &self.formula)?)?;
        }
        Ok(())
    }

    /// Returns the numbers of the keyframes that a frame is made from: the outer one, and then any inner one.
    fn keys(&self, position: Position) -> Vec<i64> {
        let inner = position.outer + 1;
        if position.share > 0.0 && self.views.contains_key(&inner) {
            vec![position.outer, inner]
        } else {
            vec![position.outer]
        }
    }

    /// Returns the pixels of all the keyframes that these frames are made from.
    pub fn pixels(&self, animation: &Animation, frames: impl Iterator<Item = u32>) -> u64 {
        let keys: BTreeSet<_> = frames
            .flat_map(|frame| self.keys(Position::of(animation, frame)))
            .collect();
        keys.iter()
            .map(|key| self.views[key].view().area().pixels())
            .sum()
    }

    /// Returns the bytes of a frame, whose view this is.
    pub fn frame(
        &mut self,
        run: &mut ExportRun,
        animation: &Animation,
        frame: u32,
        view: &Viewport,
    ) -> Outcome<Vec<u8>> {
        let position = Position::of(animation, frame);
        let keys = self.keys(position);
        for &key in &keys {
            if !self.held.contains_key(&key) {
                // Make room first, so that there are never three in memory.
                self.held.retain(|held, _| keys.contains(held));
                let keyframe = self.render(run, key)?;
                self.held.insert(key, keyframe);
            }
        }
        run.export.stop.check()?;

        let layer = |key: &i64| Layer {
            keyframe: &self.held[key],
            transform: transform(view, &self.views[key]),
        };
        let inner = keys.get(1).map(layer);
        Ok(resample(
            self.shape,
            &layer(&position.outer),
            inner.as_ref(),
            position.share,
        ))
    }

    fn render(&self, run: &mut ExportRun, key: i64) -> Outcome<Keyframe> {
        // What follows the view is measured once for all the keyframes, so that a point has one colour in them all.
        if run.adaptation.is_none() {
            let views: Vec<_> = self.views.values().cloned().collect();
            let options = run.options(&self.recipe, &self.formula)?;
            run.adaptation = Some(Arc::new(Adaptation::new(&self.formula, &views, &options)?));
        }

        let viewport = &self.views[&key];
        let recipe = self.recipe.placed(viewport.clone(), &self.formula);
        let shape = Shape::of(viewport.view(), self.shape.depth, self.shape.has_alpha);
        let mut bytes = Vec::new();
        run.render(
            &recipe,
            &self.formula,
            &mut std::iter::once(0..shape.height),
            &mut |rows| {
                bytes.extend_from_slice(rows);
                Ok(())
            },
        )?;
        Ok(Keyframe::new(shape, &bytes))
    }
}

/// Refuses a formula whose colour depends on more than the point in the plane.
fn check_resamplable(formula: &Formula) -> Outcome {
    let program = &formula.0.instance.program;
    let reads = |kinds: &[Initial]| program.reads_predefined(|initial| kinds.contains(&initial));
    let of_pixel = [
        Initial::Input(VmInput::Column),
        Initial::Input(VmInput::Row),
        Initial::Pixel,
    ];
    let reason = if let Some(name) = reads(&[Initial::Time, Initial::Frame]) {
        format!("reads `{name}`, so its picture changes with the time")
    } else if let Some(name) = reads(&of_pixel) {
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

/// Returns the view of keyframe `key`, which is large enough for all these frames. There is at least one.
fn key_view(
    animation: &Animation,
    start: &Viewport,
    key: i64,
    frames: &[u32],
) -> Outcome<Viewport> {
    // Turned half way between its first frame and its last, it needs the least room for their corners.
    let camera = &animation.camera;
    let rotation = |frame: u32| camera.rotation(animation.time(frame));
    let middle = rotation(frames[0]).midpoint(rotation(frames[frames.len() - 1]));
    // This has the keyframe's pixels, but only as many of them as a frame.
    let core = start.magnified(Wide::two_to(key + 1))?.rotated(middle)?;

    // As an inner keyframe, it also has to fill a frame at its own magnification.
    let mut covered = vec![core.magnified(Wide::two_to(-1))?];
    for &frame in frames {
        covered.push(camera.view(start, animation.time(frame))?);
    }

    // Along each of its axes, it reaches as far as any corner of those.
    let half_width = f64::from(start.view().width()) / 2.0;
    let half_height = f64::from(start.view().height()) / 2.0;
    let [width, height] = [0, 1].map(|axis| {
        let reach = |view| {
            let [per_column, per_row] = transform(view, &core)[axis];
            per_column.abs() * half_width + per_row.abs() * half_height
        };
        let farthest = covered.iter().map(reach).fold(0.0, f64::max);
        2 * (farthest.round() as u32)
            .saturating_add(MARGIN)
            .min(u32::MAX / 2)
    });
    if u64::from(width) * u64::from(height) > MAX_PIXELS {
        return Err(Error::Limit(format!(
            "a keyframe of {width}x{height} passes the limit of {MAX_PIXELS} pixels"
        )));
    }
    core.extended(width, height)
}

/// Returns the rows of the matrix that takes an offset in the pixels of `frame`, to the right and down, to the same
/// offset in the pixels of `key`.
fn transform(frame: &Viewport, key: &Viewport) -> [[f64; 2]; 2] {
    let turn = |viewport| {
        Grid::of(viewport)
            .turn
            .unwrap_or(Turn([[1.0, 0.0], [0.0, 1.0]]))
    };
    // At depth a pixel's size underflows a double, so both are measured in the keyframe's.
    let steps = |viewport: &Viewport| {
        viewport
            .pixel_steps()
            .map(|step| (step / key.pixel_size()).to_f64())
    };
    let [across, up] = steps(frame);
    let [key_across, key_up] = steps(key);

    // Take a step of one pixel into the plane, and from there along the keyframe's axes.
    let in_key = |offset| turn(key).inverse().apply(turn(frame).apply(offset));
    let [right_x, right_y] = in_key([across, 0.0]);
    let [down_x, down_y] = in_key([0.0, -up]);
    [
        [right_x / key_across, down_x / key_across],
        [-right_y / key_up, -down_y / key_up],
    ]
}
