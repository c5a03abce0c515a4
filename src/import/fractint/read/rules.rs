//! The values of the keys that say how a pixel is coloured.

use super::values::{count, is_off, numbers};
use crate::view::Decimal;

/// A value of `inside=`: the palette index of a pixel that never escapes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Inside {
    /// The same index for all.
    Index(u32),
    /// The count at which the loop ends.
    Maxiter,
    /// By the size of the last z.
    Zmag,
    /// By how near the orbit comes to 0, as on page 60 of *The Beauty of Fractals*.
    Bof60,
    /// By the iteration on which it comes nearest, as on page 61.
    Bof61,
    /// By the angle of the last z.
    Atan,
    /// By the size of the last z that was within `proximity` of 0.
    Fmod,
    /// By the axis that the orbit first comes near.
    EpsilonCross,
    /// By how soon the slope of z is again what it was at first.
    StarTrail,
    /// By the period of the cycle that the orbit falls into.
    Period,
}

impl Inside {
    const WORDS: [(&str, Self); 9] = [
        ("maxiter", Self::Maxiter),
        ("zmag", Self::Zmag),
        ("bof60", Self::Bof60),
        ("bof61", Self::Bof61),
        ("atan", Self::Atan),
        ("fmod", Self::Fmod),
        ("epsiloncross", Self::EpsilonCross),
        ("startrail", Self::StarTrail),
        ("period", Self::Period),
    ];

    /// Reads a value in lower case. Older versions saved some of the words as negative numbers.
    pub fn parse(value: &str) -> Result<Self, String> {
        match value {
            "-1" => Ok(Self::Maxiter),
            "-60" => Ok(Self::Bof60),
            "-61" => Ok(Self::Bof61),
            "-100" => Ok(Self::EpsilonCross),
            "-101" => Ok(Self::StarTrail),
            "-102" => Ok(Self::Period),
            _ => word_or_index("inside", value, &Self::WORDS, Self::Index),
        }
    }

    /// Returns the word that names it, unless it is an index.
    pub fn word(self) -> Option<&'static str> {
        let (word, _) = Self::WORDS.into_iter().find(|&(_, rule)| rule == self)?;
        Some(word)
    }

    /// Whether the index depends on the orbit.
    pub fn reads_z(self) -> bool {
        !matches!(self, Self::Index(_) | Self::Maxiter)
    }
}

/// A value of `outside=`: the palette index of a pixel that escapes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outside {
    /// The same index for all.
    Index(u32),
    /// The count.
    Iter,
    /// The count, plus the real part of the last z.
    Real,
    /// The count, plus its imaginary part.
    Imag,
    /// The count, plus both parts.
    Summ,
    /// The count, times the real part over the imaginary.
    Mult,
    /// By the angle of the last z.
    Atan,
    /// By the total distance that the orbit has gone.
    Tdis,
    /// As [`Inside::Fmod`].
    Fmod,
}

impl Outside {
    const WORDS: [(&str, Self); 8] = [
        ("iter", Self::Iter),
        ("real", Self::Real),
        ("imag", Self::Imag),
        ("summ", Self::Summ),
        ("mult", Self::Mult),
        ("atan", Self::Atan),
        ("tdis", Self::Tdis),
        ("fmod", Self::Fmod),
    ];

    /// Reads a value in lower case. Older versions saved `iter` as -1.
    pub fn parse(value: &str) -> Result<Self, String> {
        match value {
            "-1" => Ok(Self::Iter),
            _ => word_or_index("outside", value, &Self::WORDS, Self::Index),
        }
    }

    /// Whether the index depends on the orbit, and not just on its length.
    pub fn reads_z(self) -> bool {
        !matches!(self, Self::Index(_) | Self::Iter)
    }
}

fn word_or_index<T: Copy>(
    key: &str,
    value: &str,
    words: &[(&str, T)],
    index: fn(u32) -> T,
) -> Result<T, String> {
    if let Some(&(_, rule)) = words.iter().find(|(word, _)| *word == value) {
        return Ok(rule);
    }
    count(value).map(index).map_err(|_| {
        let words: Vec<_> = words.iter().map(|(word, _)| *word).collect();
        format!(
            "frac does not draw `{key}={value}`; it draws an index, or one of {}",
            words.join(" ")
        )
    })
}

/// A value of `potential=`, which colours by the continuous potential in place of `inside` and `outside`.
#[derive(Clone, Copy, Debug)]
pub struct Potential {
    /// The index at the edge of the set.
    pub top: f64,
    /// How fast the index falls away from there.
    pub slope: f64,
    /// The bailout that takes the place of `bailout=`.
    pub bailout: Option<u32>,
}

impl Potential {
    /// Reads one to three numbers. A top of 0 turns the potential off.
    pub fn parse(value: &str) -> Result<Option<Self>, String> {
        let numbers = numbers(value, &[1, 2, 3])?;
        // Kept finite, since they are written into the translation.
        let number = |k: usize| numbers.get(k).map_or(0.0, Decimal::to_f64).clamp(-1e9, 2e9);
        let potential = Self {
            top: number(0),
            slope: number(1),
            bailout: Some(number(2) as u32).filter(|&bailout| bailout > 0),
        };
        Ok((potential.top != 0.0).then_some(potential))
    }
}

/// A value of `distest=`, which draws the set's edge by estimating each pixel's distance from it.
#[derive(Clone, Copy, Debug)]
pub struct DistanceEstimate {
    /// At 1, the edge is coloured as the inside. Above 1, all else is also shaded by its distance. Below 0, the edge
    /// has the index `-mode`.
    pub mode: i64,
    /// The thickness of the edge, in hundredths of a pixel.
    pub thickness: f64,
    /// The width and height of the screen whose pixels those are, if not the picture's own.
    pub screen: Option<[u32; 2]>,
}

impl DistanceEstimate {
    /// Reads one to four numbers. A mode of 0 turns the estimate off.
    pub fn parse(value: &str) -> Result<Option<Self>, String> {
        const USUAL_THICKNESS: i32 = 71;
        if is_off(value) {
            return Ok(None);
        }
        let numbers = numbers(value, &[1, 2, 3, 4])?;
        let [mode, thickness, width, height] =
            [0, 1, 2, 3].map(|k| numbers.get(k).map(|x| x.to_f64() as i32));
        let screen = width
            .zip(height)
            .filter(|&(width, height)| width > 1 && height > 1);
        Ok(mode.filter(|&mode| mode != 0).map(|mode| Self {
            mode: mode.into(),
            thickness: thickness.unwrap_or(USUAL_THICKNESS).into(),
            screen: screen.map(|(width, height)| [width as u32, height as u32]),
        }))
    }
}
