//! Helpers for the tests of deep zoom.

use frac::{Decimal, Formula, RenderOptions, Viewport};

/// Returns the text of a formula of 8 x 6 pixels, with any other `sections` and these statements.
pub fn formula(sections: &str, statements: &str) -> String {
    format!(
        "fractal {{ {sections} mapping {{ (-2.1, -1.5, 2.1, 1.5) => (8, 6) }} formula {{ {statements} }} }}"
    )
}

/// Returns the formula's own view, moved and zoomed as `--center` and `--zoom` would.
pub fn at(formula: &Formula, center: &str, zoom: &str) -> Viewport {
    formula
        .viewport()
        .centered(Decimal::parse_point(center).unwrap())
        .unwrap()
        .zoomed(&zoom.parse().unwrap())
        .unwrap()
}

/// Returns the real part of a variable in each pixel, row by row.
pub fn values(formula: &Formula, viewport: &Viewport, variable: &str) -> Vec<f64> {
    let renderer = formula
        .renderer(RenderOptions::new().viewport(viewport.clone()))
        .unwrap();
    renderer
        .values(variable, renderer.view().area())
        .unwrap()
        .iter()
        .map(|value| value.re)
        .collect()
}

/// Renders a view, and returns its warnings.
pub fn warnings(formula: &Formula, viewport: &Viewport) -> Vec<frac::Diagnostic> {
    let renderer = formula
        .renderer(RenderOptions::new().viewport(viewport.clone()))
        .unwrap();
    renderer.render().unwrap();
    renderer.warnings()
}

/// Whether a view is deep, and hardly any pixel of `$count` runs in big floats.
pub fn is_perturbed(formula: &Formula, viewport: &Viewport) -> bool {
    let renderer = formula
        .renderer(RenderOptions::new().viewport(viewport.clone()))
        .unwrap();
    renderer.values("$count", renderer.view().area()).unwrap();
    viewport.is_deep()
        && !renderer
            .warnings()
            .iter()
            .any(|warning| warning.message().contains("big floats"))
}
