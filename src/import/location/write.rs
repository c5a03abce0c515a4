//! Writes a location as a formula in frac's own language.

use crate::math::turn::sin_cos;

use super::{
    place::{Bailout, Location, MAX_LIMIT, Norm},
    step::{Opcode, Step},
};
use crate::view::Viewport;

const COLORS: &str = "\
  colors {
    define {
      gradient(256) {
        [4 8 40] [20 80 170] [150 215 240] [255 250 225] [250 165 30]
        [130 25 30] [4 8 40]
      }
    }
  }";

/// A little under the natural logarithm of the largest double, which is 709.8.
const MAX_LOG: f64 = 700.0;

impl Location {
    /// Returns the formula's text, with this viewport as its mapping.
    pub fn translate(&self, viewport: &Viewport) -> String {
        let Self { program, limit, .. } = self;
        let least = self.limit.min(1);
        let mapping = viewport.to_mapping();
        let main_loop = match &self.steps[..] {
            [step] => self.plain_loop(step),
            _ => self.hybrid_loop(),
        };
        let main_loop = main_loop.join("\n    ");
        let smooth_count = self.smooth_count().join("\n      ");
        format!(
            "\
// A location from {program}. The colours are frac's own.
fractal {{
  params {{
    $limit = {limit}
      in ({least}, {MAX_LIMIT});  // Iterations before a point counts as inside.
    $cycles = 1 in (0.1, 100);  // How often the colours repeat.
    $shift = 0 in (0, 1);  // Where in the colour table to start.
  }}
  {mapping}
  {COLORS}

  formula {{
    z = 0;
    {main_loop}
    if ($count < $limit) {{
      {smooth_count}
      set_gradient(fmod($shift + $cycles * equalize($smooth), 1));
    }}
  }}
}}
"
        )
    }

    /// Writes a loop that leaves the number of steps in `$count`, and the degree of the last in `$power`.
    fn plain_loop(&self, step: &Step) -> Vec<String> {
        let (size, bound) = self.bailout.comparison();
        let mut lines = vec![
            format!("$power = {};", step.degree()),
            format!("while ($count < $limit && {size} < {bound:?}) {{"),
        ];
        lines.extend(step.statements().iter().map(|line| format!("  {line}")));
        lines.push("}".into());
        lines
    }

    /// Writes the same for a hybrid. Each iteration takes all its steps, since a deep zoom can neither rebase nor skip
    /// in a loop that chooses its step by `$count`.
    fn hybrid_loop(&self) -> Vec<String> {
        let (size, bound) = self.bailout.comparison();
        let length = self.steps.len();
        let mut lines = vec![
            "$extra = 0;".into(),
            format!("$power = {};", self.steps[length - 1].degree()),
            format!("// Each iteration takes all {length} steps of the hybrid."),
            format!("while ($count < $limit / {length} && {size} < {bound:?}) {{"),
        ];
        for (taken, step) in (1..).zip(&self.steps) {
            lines.extend(step.statements().iter().map(|line| format!("  {line}")));
            if taken == length {
                break;
            }
            // An overflow can give NaN, which fails every comparison.
            let has_escaped = if self.can_overflow(step) {
                format!("!({size} < {bound:?})")
            } else {
                format!("{size} >= {bound:?}")
            };
            lines.push(format!(
                "  if ({has_escaped}) {{ $extra = {taken}; $power = {}; break; }}",
                step.degree()
            ));
        }
        lines.push("}".into());
        lines.push(format!("$count = min({length} * $count + $extra, $limit);"));
        lines
    }

    /// Writes the statements that set `$smooth`.
    ///
    /// The last step took |z| to somewhere from R to R^`$power`, for the escape radius R. `$smooth` runs from `$count`
    /// down to `$count` - 1 over that range, so the bands of colour meet whatever the degree of each step.
    fn smooth_count(&self) -> Vec<String> {
        let radius = self.bailout.radius;
        // `mag(z)` would overflow from 1e154 on, which a power of 39 reaches from a radius of 10,000.
        let mut log_size = "real(log(z))".to_string();
        let mut power = "max($power, 2)".to_string();
        if self.steps.iter().any(|step| self.can_overflow(step)) {
            log_size = format!("min({log_size}, {MAX_LOG})");
            power = format!("min({power}, {MAX_LOG} / log({radius:?}))");
        }
        let mut overshoot = format!("{log_size} / log({radius:?})");
        // By another norm, z can escape while |z| is still below R.
        if self.bailout.norm != Norm::Euclidean {
            overshoot = format!("max({overshoot}, 1)");
        }
        vec![
            format!("$overshoot = {overshoot};"),
            format!("$smooth = $count - log($overshoot) / log({power});"),
        ]
    }

    /// Whether a step can take z from within the escape radius to beyond the largest double.
    fn can_overflow(&self, step: &Step) -> bool {
        step.degree() * libm::log(self.bailout.radius) > MAX_LOG
    }
}

impl Bailout {
    /// Returns an expression in z, and the number that it stays below until z escapes.
    fn comparison(self) -> (String, f64) {
        let Self { radius, norm } = self;
        match norm {
            Norm::Euclidean => ("ssq(z)".into(), radius * radius),
            Norm::Maximum => ("max(abs(real(z)), abs(imag(z)))".into(), radius),
            Norm::Power(1.0) => ("abs(real(z)) + abs(imag(z))".into(), radius),
            Norm::Power(p) => (
                format!("abs(real(z)) ^ {p:?} + abs(imag(z)) ^ {p:?}"),
                libm::pow(radius, p),
            ),
        }
    }
}

impl Step {
    /// Writes the step in few statements, as a person would: `z = [abs(real(z)), imag(z)] ^ 2 + current;`.
    fn statements(&self) -> Vec<String> {
        let mut writer = StepWriter::default();
        for run in self.0.chunk_by(|a, b| a.is_sign() && b.is_sign()) {
            match run[0] {
                Opcode::AbsX | Opcode::AbsY | Opcode::NegX | Opcode::NegY => {
                    writer.assign();
                    writer.pending = Pending::Operand(with_signs(run));
                }
                Opcode::Power(power) => {
                    // `^` binds tighter than `*`, and from the right.
                    if matches!(writer.pending, Pending::Compound(_)) {
                        writer.assign();
                    }
                    writer.append(&format!("^ {power}"));
                }
                Opcode::Store => {
                    writer.assign();
                    writer.lines.push("stored = z;".into());
                }
                Opcode::Mul => writer.append("* stored"),
                Opcode::Rotate(degrees) => {
                    let (sin, cos) = sin_cos(degrees);
                    writer.append(&format!("* [{cos:?}, {sin:?}]"));
                }
            }
        }
        writer.append("+ current");
        writer.assign();
        writer.lines
    }
}

impl Opcode {
    fn is_sign(self) -> bool {
        matches!(self, Self::AbsX | Self::AbsY | Self::NegX | Self::NegY)
    }
}

/// The statements of a step so far, and the value that z is to get next.
#[derive(Default)]
struct StepWriter {
    lines: Vec<String>,
    pending: Pending,
}

#[derive(Default)]
enum Pending {
    /// z has its value already.
    #[default]
    Nothing,
    /// An expression in brackets.
    Operand(String),
    /// An expression with an operator outside all brackets.
    Compound(String),
}

impl StepWriter {
    /// Applies an operator with its right operand to the pending value.
    fn append(&mut self, operation: &str) {
        let left = match &self.pending {
            Pending::Nothing => "z",
            Pending::Operand(text) | Pending::Compound(text) => text,
        };
        self.pending = Pending::Compound(format!("{left} {operation}"));
    }

    fn assign(&mut self) {
        if let Pending::Operand(text) | Pending::Compound(text) = std::mem::take(&mut self.pending)
        {
            self.lines.push(format!("z = {text};"));
        }
    }
}

/// Writes z after a run of opcodes that change only its signs.
fn with_signs(run: &[Opcode]) -> String {
    let part = |name: &str, abs: Opcode, negate: Opcode| {
        // An `abs` undoes every negation before it.
        let last_abs = run.iter().rposition(|&opcode| opcode == abs);
        let negations = run[last_abs.unwrap_or(0)..]
            .iter()
            .filter(|&&opcode| opcode == negate);
        let sign = if negations.count() % 2 == 1 { "-" } else { "" };
        match last_abs {
            Some(_) => format!("{sign}abs({name}(z))"),
            None => format!("{sign}{name}(z)"),
        }
    };
    format!(
        "[{}, {}]",
        part("real", Opcode::AbsX, Opcode::NegX),
        part("imag", Opcode::AbsY, Opcode::NegY)
    )
}
