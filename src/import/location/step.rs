//! One step of an orbit, in Fraktaler 3's terms, which can express the other programs' formulas too.

/// Something that is done to z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Opcode {
    /// Drops the sign of the real part.
    AbsX,
    /// Drops the sign of the imaginary part.
    AbsY,
    /// Changes the sign of the real part.
    NegX,
    /// Changes the sign of the imaginary part.
    NegY,
    Power(u32),
    /// Keeps z for a later `Mul`.
    Store,
    /// Multiplies z by what the last `Store` kept.
    Mul,
    /// Turns z anticlockwise about 0, by so many degrees.
    Rotate(f64),
}

/// The opcodes that act on z in turn, after which the pixel's point is added. No `Mul` comes before the first `Store`.
#[derive(Clone, Debug, PartialEq)]
pub struct Step(pub Vec<Opcode>);

/// The most words in a step. Each can double the degree, which has to stay a finite double.
const MAX_WORDS: usize = 256;

impl Step {
    /// Reads Fraktaler 3's words, such as `absx store sqr mul rot{45} add`.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut words: Vec<_> = text.split_whitespace().collect();
        if words.len() > MAX_WORDS {
            return Err(format!("has more than {MAX_WORDS} words"));
        }
        words.pop_if(|word| *word == "add");

        let mut opcodes = Vec::new();
        for word in words {
            opcodes.push(match word {
                "absx" => Opcode::AbsX,
                "absy" => Opcode::AbsY,
                "negx" => Opcode::NegX,
                "negy" => Opcode::NegY,
                "sqr" => Opcode::Power(2),
                "store" => Opcode::Store,
                "mul" if opcodes.contains(&Opcode::Store) => Opcode::Mul,
                "mul" => return Err("has a `mul` with no `store` before it".into()),
                "add" => return Err("has an `add` that is not its last word".into()),
                _ => Opcode::Rotate(degrees(word).ok_or_else(|| unknown(word))?),
            });
        }
        Ok(Self(opcodes))
    }

    /// Returns the power to which the step raises the size of a large z.
    pub fn degree(&self) -> f64 {
        let mut degree = 1.0;
        let mut stored = 1.0;
        for opcode in &self.0 {
            match opcode {
                Opcode::Power(power) => degree *= f64::from(*power),
                Opcode::Store => stored = degree,
                Opcode::Mul => degree += stored,
                _ => {}
            }
        }
        degree
    }

    /// Whether it turns z by an angle whose sine or cosine has to be rounded.
    pub fn has_rounded_rotation(&self) -> bool {
        let is_rounded =
            |opcode: &Opcode| matches!(opcode, Opcode::Rotate(degrees) if degrees % 90.0 != 0.0);
        self.0.iter().any(is_rounded)
    }
}

/// Returns the angle of `rot{DEGREES}`.
fn degrees(word: &str) -> Option<f64> {
    let number = word.strip_prefix("rot{")?.strip_suffix('}')?;
    number
        .parse()
        .ok()
        .filter(|degrees: &f64| degrees.is_finite())
}

fn unknown(word: &str) -> String {
    format!(
        "has the word `{word:.40}`, which is none of absx, absy, negx, negy, sqr, store, mul, rot{{DEGREES}} and add"
    )
}
