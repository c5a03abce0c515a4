//! The predefined symbols that a formula can only read.

use std::f64::consts::{E, PI};

use super::{
    code::{Code, Reach},
    translator::Translator,
};
use crate::import::ultra_fractal::read::tree::Type;

/// The `#calculationPurpose` of a picture that is rendered to a file.
const RENDERING: i64 = 2;

impl Translator<'_> {
    pub fn maxiter(&self) -> Code {
        let name = format!("${}", self.site.layer.maxiter_name);
        Code::atom(name, Type::Int, Reach::Fixed).nonnegative()
    }

    /// Returns the symbol that a name with no `#` stands for, as it does in Fractint.
    pub fn bare_symbol(&self, key: &str) -> Option<Code> {
        match key {
            "true" | "false" => Some(Code::bool(key == "true")),
            "pixel" => Some(Code::atom(key, Type::Complex, Reach::Varying)),
            "pi" | "e" | "maxit" | "scrnpix" | "scrnmax" | "whitesq" | "rand" => self.symbol(key),
            _ => None,
        }
    }

    /// Returns the symbol of this name, which is in lower case and has no `#`.
    pub fn symbol(&self, name: &str) -> Option<Code> {
        let location = &self.site.layer.location;
        let varying = |text: &str, kind| Code::atom(text, kind, Reach::Varying);
        let side = |text: &str| Code::atom(text, Type::Int, Reach::Size).nonnegative();
        let constant =
            |text: &str, value| Code::atom(text, Type::Float, Reach::Fixed).known(Some(value));
        Some(match name {
            "numiter" => varying("$count", Type::Int).nonnegative(),
            "maxiter" | "maxit" => self.maxiter(),
            "x" => varying("$current_column", Type::Int),
            "y" => varying("$current_row", Type::Int),
            // Finding the fractions would take all the digits of the point.
            "screenpixel" | "scrnpix" if self.site.scene.is_deep() => {
                Code::pair(self.symbol("x")?, self.symbol("y")?)
            }
            "screenpixel" | "scrnpix" => varying("screen_pixel()", Type::Complex),
            "whitesq" => varying("fmod($current_column + $current_row, 2)", Type::Int).condition(),
            "width" => side("$mapping_x_pixels"),
            "height" => side("$mapping_y_pixels"),
            "screenmax" | "scrnmax" => Code::pair(self.symbol("width")?, self.symbol("height")?),
            "center" => Code::point(&location.center),
            "magn" => Code::decimal(&location.magnification),
            "stretch" => Code::float(location.stretch),
            "angle" => Code::float(location.angle.to_radians()),
            "skew" => Code::float(location.skew.to_radians()),
            "pi" => constant("$m_pi", PI),
            "e" => constant("$m_e", E),
            "calculationpurpose" => Code::int(RENDERING),
            "random" | "rand" => varying("[random(0), random(1)]", Type::Complex),
            "randomrange" => Code::float(2_147_483_648.0),
            _ => return None,
        })
    }
}
