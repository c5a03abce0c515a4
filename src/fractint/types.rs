//! Fractint's built-in types, as formulas of its own language.

#[derive(Debug)]
pub struct FractalType {
    pub name: &'static str,
    pub start: &'static str,
    pub step: &'static str,
    pub bailout: u32,
    pub params: &'static [&'static str],
    /// The left, right, bottom and top.
    pub corners: [f64; 4],
}

pub const FORMULA: &str = "formula";
pub const USUAL_CORNERS: [f64; 4] = [-2.0, 2.0, -1.5, 1.5];
const SET: [f64; 4] = [-2.5, 1.5, -1.5, 1.5];
const WIDE: [f64; 4] = [-4.0, 4.0, -3.0, 3.0];
/// The start in which `initorbit` takes the place of the pixel.
pub const PERTURBED: &str = "z = pixel + p1";

const fn row(
    name: &'static str,
    start: &'static str,
    step: &'static str,
    bailout: u32,
    params: &'static [&'static str],
    corners: [f64; 4],
) -> FractalType {
    FractalType { name, start, step, bailout, params, corners }
}

/// `ALL` holds the built-in types. The first is the default.
#[rustfmt::skip]
pub const ALL: &[FractalType] = &[
    row("mandel", PERTURBED, "z = z*z + pixel", 4, &[], SET),
    row("julia", "z = pixel*pixel + p1", "z = z*z + p1", 4, &["0.3", "0.6"], USUAL_CORNERS),
    row("lambda(fn||fn)", "z = pixel", "if (|z| < p2), z = p1*fn1(z), else, z = p1*fn2(z), endif", 64, &["1", "0.1", "1"], WIDE),
    row("manlam(fn||fn)", PERTURBED, "if (|z| < p2), z = pixel*fn1(z), else, z = pixel*fn2(z), endif", 64, &["0", "0", "10"], WIDE),
    row("sqr(1/fn)", "z = pixel", "z = sqr(1/fn1(z))", 64, &[], WIDE),
    row("fn*fn", "z = pixel", "z = fn1(z)*fn2(z)", 64, &[], WIDE),
    row("fn(z)+fn(pix)", PERTURBED, "z = fn1(z) + p2*fn2(pixel)", 64, &["0", "0", "1"], [-3.6, 3.6, -2.7, 2.7]),
    row("lambdafn", "z = pixel", "z = p1*fn1(z)", 64, &["1", "0.4"], WIDE),
    row("mandelfn", PERTURBED, "z = pixel*fn1(z)", 64, &[], [-8.0, 8.0, -6.0, 6.0]),
    row("julfn+zsqrd", "z = pixel", "z = fn1(z) + z*z + p1", 4, &["-0.5", "0.5"], USUAL_CORNERS),
    row("barnsleyj1", "z = pixel", "if (z >= 0), z = (z - 1)*p1, else, z = (z + 1)*p1, endif", 4, &["0.6", "1.1"], USUAL_CORNERS),
    row("barnsleyj2", "z = pixel", "if (imag(z*p1) >= 0), z = (z - 1)*p1, else, z = (z + 1)*p1, endif", 4, &["0.6", "1.1"], USUAL_CORNERS),
    row("manowarj", "z = last = pixel", "old = z, z = z*z + last + p1, last = old", 4, &[], SET),
    row("phoenixcplx", "z = pixel, last = 0", "old = z, z = z*z + p1 + p2*last, last = old", 4, &["0.2", "0", "0.3"], USUAL_CORNERS),
    row("mandphoenixclx", "z = pixel + p1, last = 0", "old = z, z = z*z + pixel + p2*last, last = old", 4, &["0", "0", "0.5"], SET),
];

/// `TESTS` holds each `bailoutest`, and when it has a pixel escape. The first is the default.
pub const TESTS: &[(&str, &str)] = &[
    ("mod", "|z| >= bailout"),
    ("real", "real(z)*real(z) >= bailout"),
    ("imag", "imag(z)*imag(z) >= bailout"),
    ("or", "real(z)*real(z) >= bailout || imag(z)*imag(z) >= bailout"),
    ("and", "real(z)*real(z) >= bailout && imag(z)*imag(z) >= bailout"),
    ("manh", "sqr(real(abs(z)) + imag(abs(z))) >= bailout"),
    ("manr", "sqr(real(z) + imag(z)) >= bailout"),
];

impl FractalType {
    /// Whether it has a test of its own for each function, which comes before the step.
    pub fn tests_first(&self) -> bool {
        matches!(self.name, "lambdafn" | "mandelfn")
    }

    /// Returns the first test of an early start.
    pub fn first_test(&self, function: &str, version: u32) -> String {
        let [across, up] = ["real", "imag"].map(|part| format!("{part}(abs(z)) >= sqrt(bailout)"));
        match function {
            "sin" | "cosxx" => up,
            "cos" if self.name == "lambdafn" => up,
            "sinh" | "cosh" => across,
            "exp" => {
                let [x, y] = if version > 2002 { ["8", "1000"] } else { ["640", "1e8"] };
                format!("real(abs(z)) >= {x} || imag(abs(z)) >= {y} || (z >= bailout && cos(imag(z)) >= 0)")
            }
            _ => format!("{across} || {up}"),
        }
    }
}
