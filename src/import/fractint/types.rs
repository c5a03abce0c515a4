//! Fractint's built-in types, as formulas of its own language.

/// A value of `type=` that frac draws. Its statements are in Fractint's language, and are put together as a formula.
#[derive(Debug)]
pub struct FractalType {
    pub name: &'static str,
    /// The statements that give `z`, and `c` if there is one, their first values.
    pub start: &'static str,
    /// The statements that follow `start`, or what takes its place.
    pub setup: &'static str,
    /// The statements of one iteration.
    pub step: &'static str,
    pub escape: Escape,
    /// The default of `bailout=`.
    pub bailout: u32,
    /// The defaults of `params=`.
    pub params: &'static [&'static str],
    /// The default left, right, bottom and top.
    pub corners: [f64; 4],
    /// Whether `bof60` and `bof61` make it start at `z = p1`, with an extra iteration that has the number 0.
    pub has_bof_start: bool,
    /// Whether the derivative for `distest` is by the parameter, and so gains 1 in each iteration. If not, it is by the first z.
    pub is_parameter_plane: bool,
    /// The points whose orbits are followed to find attractors.
    pub seeds: &'static [&'static str],
    /// Whether the point 1 attracts, and other attractors are sought even without `finattract`.
    pub is_magnet: bool,
    /// The index among the `params` of a phoenix's degree, which frac draws only if it is 0.
    pub degree: Option<usize>,
}

/// How a type's pixels leave their loop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Escape {
    /// The `bailoutest` follows the step.
    AfterStep,
    /// A test that depends on the function comes before the step.
    BeforeStep,
    /// The step has its own tests, in which [`ESCAPES`] stands for the `bailoutest`.
    WithinStep,
    /// The type is a Lyapunov exponent, and has no orbit of `z`.
    Never,
}

/// The value of `type=` that is no built-in type.
pub const FORMULA: &str = "formula";
/// What stands in a step for the condition of the `bailoutest`.
pub const ESCAPES: &str = "ESCAPES";
/// The default view of a formula, and of most types.
pub const USUAL_CORNERS: [f64; 4] = [-2.0, 2.0, -1.5, 1.5];
/// The view that has the Mandelbrot set in its middle.
const SET: [f64; 4] = [-2.5, 1.5, -1.5, 1.5];
const WIDE: [f64; 4] = [-4.0, 4.0, -3.0, 3.0];
/// The part of a start in which `initorbit` takes the place of the pixel.
pub const PERTURBED: &str = "z = pixel + p1";
/// The start of a type that [has one](FractalType::has_bof_start) for `bof60` and `bof61`.
pub const BOF_START: &str = "c = pixel, z = p1";

/// Makes the row of a type in which the pixel is the parameter `c`.
const fn mandelbrot(
    name: &'static str,
    step: &'static str,
    bailout: u32,
    params: &'static [&'static str],
) -> FractalType {
    FractalType {
        name,
        start: "c = pixel, z = pixel + p1",
        setup: "",
        step,
        escape: Escape::AfterStep,
        bailout,
        params,
        corners: USUAL_CORNERS,
        has_bof_start: false,
        is_parameter_plane: true,
        seeds: &[],
        is_magnet: false,
        degree: None,
    }
}

/// Makes the row of a type in which the pixel is the first `z`, and `c` is `p1`.
const fn julia(
    name: &'static str,
    step: &'static str,
    bailout: u32,
    params: &'static [&'static str],
) -> FractalType {
    FractalType {
        seeds: &["0"],
        ..mandelbrot(name, step, bailout, params)
            .start("c = p1, z = pixel")
            .by_z()
    }
}

/// Makes the row of a Julia type that has no `c`.
const fn map(
    name: &'static str,
    step: &'static str,
    bailout: u32,
    params: &'static [&'static str],
) -> FractalType {
    julia(name, step, bailout, params).start("z = pixel")
}

// Each of these changes a row from what the functions above made.
impl FractalType {
    const fn start(self, start: &'static str) -> Self {
        Self { start, ..self }
    }

    const fn setup(self, setup: &'static str) -> Self {
        Self { setup, ..self }
    }

    const fn escape(self, escape: Escape) -> Self {
        Self { escape, ..self }
    }

    const fn corners(self, corners: [f64; 4]) -> Self {
        Self { corners, ..self }
    }

    const fn bof(self) -> Self {
        Self {
            has_bof_start: true,
            ..self
        }
    }

    const fn by_z(self) -> Self {
        Self {
            is_parameter_plane: false,
            ..self
        }
    }

    const fn seeds(self, seeds: &'static [&'static str]) -> Self {
        Self { seeds, ..self }
    }

    const fn magnet(self) -> Self {
        Self {
            is_magnet: true,
            ..self
        }
    }

    const fn phoenix(self, degree: usize) -> Self {
        Self {
            degree: Some(degree),
            ..self.setup("last = 0").seeds(&[])
        }
    }
}

// The steps that two types share, or that are too long for a row.
const QUADRATIC: &str = "z = z*z + c";
const EITHER_TIMES: &str = "if (|z| < p2), z = c*fn1(z), else, z = c*fn2(z), endif";
const EITHER_PLUS: &str = "if (|z| < p2), z = fn1(z) + c, else, z = fn2(z) + c, endif";
const FN_TIMES: &str = "z = c*fn1(z)";
const FN_AND_SQUARE: &str = "z = fn1(z) + z*z + c";
const FN_AND_EXP: &str =
    "if (real(abs(z)) >= 640), 0, else, z = fn1(z) + exp(z) + c, (ESCAPES) == 0, endif";
const POWER: &str = "z = z^p2 + c";
const SELF_POWER: &str = "z = z^z + z^trunc(real(p2)) + c";
const LOGISTIC: &str = "z = c*z*(1 - z)";
const FOURTH: &str = "z = z*z, if (ESCAPES), 0, else, z = z*z + c, (ESCAPES) == 0, endif";
const BARNSLEY_1: &str = "if (z >= 0), z = (z - 1)*c, else, z = (z + 1)*c, endif";
const BARNSLEY_2: &str = "if (imag(z*c) >= 0), z = (z - 1)*c, else, z = (z + 1)*c, endif";
const BARNSLEY_3: &str = "if (z > 0), z = z*z - 1, else, z = z*z - 1 + real(z)*c, endif";
const MARKS: &str = "z = z*z*c^(p2 - 1) + c";
const MANOWAR: &str = "old = z, z = z*z + last + c, last = old";
const PHOENIX: &str = "old = z, z = z*z + real(c) + imag(c)*last, last = old";
const COMPLEX_PHOENIX: &str = "old = z, z = z*z + c + p2*last, last = old";
const MAGNET_1: &str = "z = sqr((z*z + c - 1)/(2*z + c - 2))";
const MAGNET_2: &str = "z = sqr((z*z*z + 3*(c - 1)*z + w)/(3*z*z + 3*(c - 2)*z + w + 1))";
const MAGNET_2_SETUP: &str = "w = (c - 1)*(c - 2)";
const TIMS_ERROR: &str = "t = fn1(z), u = real(t*w), z = u + flip(u*imag(w) - imag(t)*real(w)) + c";
const SIERPINSKI: &str = "z = 2*z - flip(imag(z) > 0.5) - (z > 0.5 && imag(z) <= 0.5)";
const COMPLEX_NEWTON: &str = "t = z^(p1 - 1), z = t*z, if (|z - p2| < 0.001), 0, else, z = (z*(p1 - 1) + p2)/(t*p1), 1, endif";
const NEWTON_SETUP: &str = "w = z, degree = trunc(real(p1)), if (degree < 2), degree = 3, endif";
const NEWTON: &str = "t = w^(degree - 1), z = t*w, if (|z - 1| < 0.3*pi/degree), 0, else, \
    z = z + (1 - z)/degree, if (|t| < 1.2e-38), 0, else, w = z/t, 1, endif, endif";

/// The built-in types, each with its name, step, bailout and parameters. The first is the default.
#[rustfmt::skip]
pub const ALL: &[FractalType] = &[
    mandelbrot("mandel", QUADRATIC, 4, &[]).corners(SET).bof(),
    julia("julia", QUADRATIC, 4, &["0.3", "0.6"]),
    mandelbrot("manlam(fn||fn)", EITHER_TIMES, 64, &["0", "0", "10"]).corners(WIDE),
    julia("lambda(fn||fn)", EITHER_TIMES, 64, &["1", "0.1", "1"]).corners(WIDE),
    mandelbrot("mandel(fn||fn)", EITHER_PLUS, 64, &["0", "0", "0.5"]),
    julia("julia(fn||fn)", EITHER_PLUS, 64, &["0", "0", "8"]),
    mandelbrot("mandelfn", FN_TIMES, 64, &[]).corners([-8.0, 8.0, -6.0, 6.0]).escape(Escape::BeforeStep),
    julia("lambdafn", FN_TIMES, 64, &["1", "0.4"]).corners(WIDE).escape(Escape::BeforeStep),
    mandelbrot("manfn+zsqrd", FN_AND_SQUARE, 4, &[]).bof(),
    julia("julfn+zsqrd", FN_AND_SQUARE, 4, &["-0.5", "0.5"]),
    mandelbrot("manfn+exp", FN_AND_EXP, 4, &[]).escape(Escape::WithinStep),
    julia("julfn+exp", FN_AND_EXP, 4, &[]).escape(Escape::WithinStep),
    mandelbrot("manzpower", POWER, 4, &["0", "0", "2"]),
    julia("julzpower", POWER, 4, &["0.3", "0.6", "2"]).seeds(&["p1"]),
    mandelbrot("manzzpwr", SELF_POWER, 4, &["0", "0", "2"]),
    julia("julzzpwr", SELF_POWER, 4, &["-0.3", "0.3", "2"]),
    mandelbrot("mandellambda", LOGISTIC, 4, &[]).start("c = pixel, z = 0.5 + p1").bof(),
    julia("lambda", LOGISTIC, 4, &["0.85", "0.6"]).seeds(&["0", "0.5"]),
    mandelbrot("mandel4", FOURTH, 4, &[]).escape(Escape::WithinStep).bof(),
    julia("julia4", FOURTH, 4, &["0.6", "0.55"]).escape(Escape::WithinStep),
    mandelbrot("barnsleym1", BARNSLEY_1, 4, &[]),
    julia("barnsleyj1", BARNSLEY_1, 4, &["0.6", "1.1"]),
    julia("barnsleyj2", BARNSLEY_2, 4, &["0.6", "1.1"]),
    mandelbrot("barnsleym3", BARNSLEY_3, 4, &[]),
    julia("barnsleyj3", BARNSLEY_3, 4, &["0.1", "0.36"]),
    mandelbrot("cmplxmarksmand", MARKS, 4, &["0", "0", "1"]),
    julia("cmplxmarksjul", MARKS, 4, &["0.3", "0.6", "1"]),
    mandelbrot("manowar", MANOWAR, 4, &[]).setup("last = pixel").bof(),
    julia("manowarj", MANOWAR, 4, &[]).setup("last = pixel").corners(SET),
    mandelbrot("mandphoenix", PHOENIX, 4, &[]).phoenix(2),
    julia("phoenix", PHOENIX, 4, &["0.56667", "-0.5"]).phoenix(2),
    mandelbrot("mandphoenixclx", COMPLEX_PHOENIX, 4, &["0", "0", "0.5"]).phoenix(4).corners(SET),
    julia("phoenixcplx", COMPLEX_PHOENIX, 4, &["0.2", "0", "0.3"]).phoenix(4),
    mandelbrot("magnet1m", MAGNET_1, 100, &[]).start(BOF_START).magnet().bof(),
    julia("magnet1j", MAGNET_1, 100, &[]).magnet(),
    mandelbrot("magnet2m", MAGNET_2, 100, &[]).start(BOF_START).setup(MAGNET_2_SETUP).magnet().bof(),
    julia("magnet2j", MAGNET_2, 100, &[]).setup(MAGNET_2_SETUP).magnet(),
    mandelbrot("spider", "z = z*z + c, c = c/2 + z", 4, &[]).by_z().bof(),
    mandelbrot("tetrate", "z = c^z", 4, &[]).by_z(),
    mandelbrot("marksmandelpwr", "z = w*fn1(z) + c", 4, &[]).setup("w = z^(z - 1)").by_z().bof(),
    mandelbrot("tim's_error", TIMS_ERROR, 4, &[]).setup("w = z^(z - 1)").by_z().bof(),
    mandelbrot("fn(z)+fn(pix)", "z = fn1(z) + p2*fn2(c)", 64, &["0", "0", "1"]).corners([-3.6, 3.6, -2.7, 2.7]).by_z(),
    map("sqr(fn)", "z = sqr(fn1(z))", 64, &[]),
    map("sqr(1/fn)", "z = sqr(1/fn1(z))", 64, &[]).corners(WIDE),
    map("fn*fn", "z = fn1(z)*fn2(z)", 64, &[]).corners(WIDE),
    map("fn*z+z", "z = p1*fn1(z)*z + p2*z", 64, &["1", "0", "1"]),
    map("fn+fn", "z = p1*fn1(z) + p2*fn2(z)", 64, &["1", "0", "1"]),
    map("fn(z*z)", "z = fn1(z*z)", 4, &[]),
    map("sierpinski", SIERPINSKI, 127, &[]).seeds(&[]),
    map("newton", NEWTON, 4, &["3"]).setup(NEWTON_SETUP).escape(Escape::WithinStep).seeds(&[]),
    map("complexnewton", COMPLEX_NEWTON, 4, &["3", "0", "1"]).escape(Escape::WithinStep).seeds(&[]),
    map("lyapunov", "", 4, &["0", "0.5", "0"]).escape(Escape::Never),
];

/// A value of `bailoutest`.
#[derive(Debug, PartialEq)]
pub struct BailoutTest {
    pub name: &'static str,
    /// The condition under which a pixel escapes, in Fractint's language.
    pub escapes: &'static str,
    /// What the `fmod` colourings measure, in frac's language.
    pub measure: &'static str,
}

const fn test(name: &'static str, escapes: &'static str, measure: &'static str) -> BailoutTest {
    BailoutTest {
        name,
        escapes,
        measure,
    }
}

/// Each `bailoutest`. The first is the default.
#[rustfmt::skip]
pub const TESTS: &[BailoutTest] = &[
    test("mod", "|z| >= bailout", "ssq(z)"),
    test("real", "real(z)*real(z) >= bailout", "sqr(real(z))"),
    test("imag", "imag(z)*imag(z) >= bailout", "sqr(imag(z))"),
    test("or", "real(z)*real(z) >= bailout || imag(z)*imag(z) >= bailout", "max(sqr(real(z)), sqr(imag(z)))"),
    test("and", "real(z)*real(z) >= bailout && imag(z)*imag(z) >= bailout", "ssq(z)"),
    test("manh", "sqr(real(abs(z)) + imag(abs(z))) >= bailout", "sqr(abs(real(z)) + abs(imag(z)))"),
    test("manr", "sqr(real(z) + imag(z)) >= bailout", "sqr(real(z) + imag(z))"),
];

impl FractalType {
    /// Writes the condition to escape of a type that tests [before the step](Escape::BeforeStep).
    ///
    /// It looks along the axis on which `function`, the name of `fn1`, grows.
    pub fn first_test(&self, function: &str, version: u32) -> String {
        let [across, up] = ["real", "imag"].map(|part| format!("{part}(abs(z)) >= sqrt(bailout)"));
        match function {
            "sin" | "cosxx" => up,
            "cos" if self.name == "lambdafn" => up,
            "sinh" | "cosh" => across,
            "exp" => {
                let [x, y] = if version > 2002 {
                    ["8", "1000"]
                } else {
                    ["640", "1e8"]
                };
                format!(
                    "real(abs(z)) >= {x} || imag(abs(z)) >= {y} || (z >= bailout && cos(imag(z)) >= 0)"
                )
            }
            _ => format!("{across} || {up}"),
        }
    }
}
