//! A view as it is stored.

use serde::{Deserialize, Serialize};

use crate::{
    diagnostic::Error,
    version::FormatVersion,
    view::{Decimal, View, Viewport},
};

/// The format that brought rotation and deep zoom.
const TURNED_OR_DEEP: FormatVersion = FormatVersion::new(2);

/// A [`Viewport`]: the doubles that every release reads, and whatever else it takes to restore it exactly.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredView {
    /// The left, bottom, right and top edges, before any rotation.
    bounds: [f64; 4],
    width: u32,
    height: u32,
    /// The digits of the centre's two parts and of the two spans, unless `bounds` gives them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    exact: Option<[String; 4]>,
    /// The rotation and the skew in degrees, unless both are 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    angles: Option<[f64; 2]>,
}

impl StoredView {
    pub fn of(viewport: &Viewport) -> Self {
        let view = viewport.view();
        let exact = digits(viewport);
        let angles = [viewport.rotation(), viewport.skew()];
        Self {
            bounds: view.bounds(),
            width: view.width(),
            height: view.height(),
            exact: (exact != digits(&view.into())).then_some(exact),
            angles: (angles != [0.0; 2]).then_some(angles),
        }
    }

    fn view(&self) -> Result<View, Error> {
        View::new(self.bounds, self.width, self.height)
    }

    pub fn viewport(&self) -> Result<Viewport, Error> {
        let view = self.view()?;
        let upright = match &self.exact {
            Some([re, im, across, up]) => Viewport::restored(
                view,
                [re.parse()?, im.parse()?],
                &[across.parse()?, up.parse()?],
            )?,
            None => view.into(),
        };
        let [rotation, skew] = self.angles.unwrap_or_default();
        upright.rotated(rotation)?.skewed(skew)
    }

    /// Returns the oldest format whose readers would show this view.
    pub fn since(&self) -> FormatVersion {
        if self.angles.is_some() || self.view().is_ok_and(|view| view.is_deep()) {
            TURNED_OR_DEEP
        } else {
            FormatVersion::FIRST
        }
    }

    /// Drops the digits of a view that the first format shows as well without them.
    pub fn essentials(mut self) -> Self {
        if self.since() == FormatVersion::FIRST {
            self.exact = None;
        }
        self
    }
}

fn digits(viewport: &Viewport) -> [String; 4] {
    let [re, im] = viewport.center();
    let [across, up] = viewport.spans();
    [re, im, &across, &up].map(Decimal::to_string)
}
