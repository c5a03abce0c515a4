//! The flags that choose a view.

use clap::Args;
use frac::{Complex64, View};
use serde::Serialize;

use crate::{
    args::{list, positive},
    report::{Failure, Outcome},
};

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Size {
    width: u32,
    height: Option<u32>,
}

#[derive(Args, Clone, Debug, Serialize)]
pub struct Framing {
    /// The size in pixels; a width alone keeps the proportions
    #[arg(long, value_name = "WxH", value_parser = size, help_heading = "Framing")]
    size: Option<Size>,
    /// Keep the region exactly, and not the shapes, when the proportions change
    #[arg(long, help_heading = "Framing")]
    stretch: bool,
    /// The region: left, bottom, right, top
    #[arg(long, value_name = "X0,Y0,X1,Y1", value_parser = list::<f64, 4>, allow_hyphen_values = true, help_heading = "Framing")]
    view: Option<[f64; 4]>,
    /// The point in the middle
    #[arg(long, alias = "centre", value_name = "RE,IM", value_parser = list::<f64, 2>, allow_hyphen_values = true, help_heading = "Framing")]
    center: Option<[f64; 2]>,
    /// Magnify by this factor
    #[arg(long, value_name = "F", value_parser = positive, allow_negative_numbers = true, help_heading = "Framing")]
    zoom: Option<f64>,
    /// The size of one pixel
    #[arg(long, value_name = "STEP", value_parser = positive, allow_negative_numbers = true, conflicts_with = "view", help_heading = "Framing")]
    scale: Option<f64>,
}

fn size(text: &str) -> Result<Size, String> {
    let side = |text: &str| {
        text.trim()
            .parse()
            .ok()
            .filter(|&side| side > 0)
            .ok_or("expected a size like 800x600, or a width like 800")
    };
    Ok(match text.split_once(['x', 'X', '×']) {
        Some((width, height)) => Size { width: side(width)?, height: Some(side(height)?) },
        None => Size { width: side(text)?, height: None },
    })
}

impl Framing {
    pub fn apply(&self, view: View) -> Outcome<View> {
        self.frame(view).map_err(|cause| Failure::Usage(cause.to_string()))
    }

    fn frame(&self, start: View) -> Result<View, frac::Error> {
        let proportion = match self.view {
            Some([x0, y0, x1, y1]) if !self.stretch => ((y1 - y0) / (x1 - x0)).abs(),
            _ => f64::from(start.height()) / f64::from(start.width()),
        };
        let (width, height) = match self.size {
            Some(Size { width, height }) => {
                (width, height.unwrap_or((f64::from(width) * proportion).round().max(1.0) as u32))
            }
            None => (start.width(), start.height()),
        };
        let is_proportional = self.size.is_some_and(|size| size.height.is_none());
        let mut view = View::new(self.view.unwrap_or(start.bounds()), width, height)?;
        if !self.stretch && !is_proportional {
            view = if self.view.is_some() { view.squared()? } else { start.resized(width, height)? };
        }
        if self.center.is_none() && self.scale.is_none() && self.zoom.is_none_or(|zoom| zoom == 1.0) {
            return Ok(view);
        }
        // Sized at the origin, so that the rounding of the large view does not move the small one.
        let center = self.center.map_or(view.center(), |[re, im]| Complex64::new(re, im));
        view = view.centered(Complex64::ZERO)?;
        view = self.scale.map_or(Ok(view), |step| view.scaled(step))?;
        view.zoomed(self.zoom.unwrap_or(1.0))?.centered(center)
    }
}
