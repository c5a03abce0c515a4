//! Writes a place as a formula in frac's own language.

use super::place::{FormulaStep, Location, MAX_LIMIT};
use crate::Viewport;

const COLORS: &str = "\
  colors {
    define {
      gradient(256) {
        [4 8 40] [20 80 170] [150 215 240] [255 250 225] [250 165 30]
        [130 25 30] [4 8 40]
      }
    }
  }";

impl FormulaStep {
    fn statement(self) -> String {
        let part = |k: usize, name: &str| {
            let unsigned = if self.takes_abs[k] {
                format!("abs({name}(z))")
            } else {
                format!("{name}(z)")
            };
            if self.negates[k] {
                format!("-{unsigned}")
            } else {
                unsigned
            }
        };
        let base = match self == Self::of_power(self.power) {
            true => "z".into(),
            false => format!("[{}, {}]", part(0, "real"), part(1, "imag")),
        };
        format!("z = {base} ^ {} + current;", self.power)
    }
}

impl Location {
    /// Writes the loop, which leaves the number of steps in `$count` and the power of the last in `$power`.
    fn main_loop(&self) -> Vec<String> {
        let bound = self.escape_radius * self.escape_radius;
        let length = self.steps.len();
        if let [step] = self.steps[..] {
            let head = format!("while ($count < $limit && ssq(z) < {bound:?}) {{");
            return vec![
                format!("$power = {};", step.power),
                head,
                format!("  {}", step.statement()),
                "}".into(),
            ];
        }
        // A loop that chose its step by `$count` could neither rebase nor skip.
        let mut lines = vec![
            "$extra = 0;".into(),
            format!("$power = {};", self.steps[length - 1].power),
            format!("// Each iteration takes all {length} steps of the hybrid."),
            format!("while ($count < $limit / {length} && ssq(z) < {bound:?}) {{"),
        ];
        for (taken, step) in (1..).zip(&self.steps) {
            lines.push(format!("  {}", step.statement()));
            if taken < length {
                lines.push(format!(
                    "  if (ssq(z) >= {bound:?}) {{ $extra = {taken}; $power = {}; break; }}",
                    step.power
                ));
            }
        }
        lines.extend([
            "}".into(),
            format!("$count = min({length} * $count + $extra, $limit);"),
        ]);
        lines
    }

    /// Returns the formula's text, with this viewport as its mapping.
    pub fn translate(&self, viewport: &Viewport) -> String {
        let (program, limit, mapping, main_loop) = (
            self.program,
            self.limit,
            viewport.to_mapping(),
            self.main_loop().join("\n    "),
        );
        let least = self.limit.min(1);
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
      $smooth = $count - log(log(mag(z))) / log(max($power, 2));
      set_gradient(fmod($shift + $cycles * equalize($smooth), 1));
    }}
  }}
}}
"
        )
    }
}
