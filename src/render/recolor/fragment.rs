//! The kept values of some samples of one block, packed without loss.

use bytemuck::{cast_slice, cast_slice_mut};

use super::blocks::{Mask, Part};

/// How the numbers of one column are packed. Counts and flags need far less than doubles.
#[derive(Clone, Copy)]
enum Packing {
    /// One double for all samples.
    Same,
    /// An `f32` for each.
    Singles,
    Doubles,
}

impl Packing {
    /// By the numbers that stand for them.
    const ALL: [Self; 3] = [Self::Same, Self::Singles, Self::Doubles];

    /// Returns the smallest that keeps every bit of these values.
    fn of(values: &[f64]) -> Self {
        // A fold over each chunk is vectorised, and a column that needs doubles still shows that at once.
        let keeps_all =
            |unpacked: &dyn Fn(&[f64]) -> u64| values.chunks(64).all(|c| unpacked(c) == 0);
        let first = values[0].to_bits();
        let single = |value: f64| f64::from(value as f32).to_bits();
        if keeps_all(&|chunk| chunk.iter().fold(0, |lost, x| lost | (x.to_bits() ^ first))) {
            Self::Same
        } else if keeps_all(&|chunk| {
            chunk
                .iter()
                .fold(0, |lost, &x| lost | (x.to_bits() ^ single(x)))
        }) {
            Self::Singles
        } else {
            Self::Doubles
        }
    }

    /// Returns the words of 64 bits that so many samples take.
    fn words(self, samples: usize) -> usize {
        match self {
            Self::Same => 1,
            Self::Singles => samples.div_ceil(2),
            Self::Doubles => samples,
        }
    }
}

/// The columns of the samples that one run has iterated in one block. It never changes.
pub struct Fragment {
    mask: Mask,
    /// For each column, the number of its [`Packing`], and then its values in the mask's reading order.
    words: Box<[u64]>,
}

impl Fragment {
    /// Takes the pixels of `mask` from the columns of a run. They must be some of the part's, and at least one.
    pub fn pack(part: &Part, mask: Mask, columns: &[Vec<f64>]) -> Self {
        let segments = part.segments(&mask);
        let mut values = vec![0.0; mask.count()];
        let mut words = Vec::with_capacity(columns.len() * (1 + values.len()));
        for column in columns {
            for segment in &segments {
                values[segment.rank..][..segment.length]
                    .copy_from_slice(&column[segment.lane..][..segment.length]);
            }
            let packing = Packing::of(&values);
            words.push(packing as u64);
            let start = words.len();
            match packing {
                Packing::Same => words.push(values[0].to_bits()),
                Packing::Doubles => words.extend_from_slice(cast_slice(&values)),
                Packing::Singles => {
                    words.resize(start + packing.words(values.len()), 0);
                    let singles: &mut [f32] = cast_slice_mut(&mut words[start..]);
                    for (single, &value) in singles.iter_mut().zip(&values) {
                        *single = value as f32;
                    }
                }
            }
        }
        Self {
            mask,
            words: words.into(),
        }
    }

    /// Takes back what [`mask`](Self::mask) and [`words`](Self::words) gave.
    #[cfg(feature = "handlers")]
    pub fn of_words(mask: Mask, words: Box<[u64]>) -> Self {
        Self { mask, words }
    }

    pub fn mask(&self) -> &Mask {
        &self.mask
    }

    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// Copies the samples that a part has too into their lanes. A column that is empty is not wanted, and stays so.
    ///
    /// Returns `None` if the words do not hold as many columns, which is never so for one that was packed for this key.
    pub fn unpack(&self, part: &Part, columns: &mut [Vec<f64>]) -> Option<()> {
        let segments = part.segments(&self.mask);
        let count = self.mask.count();
        let mut words = &self.words[..];
        for column in columns {
            let packing = *Packing::ALL.get(*words.split_off_first()? as usize)?;
            let packed = words.split_off(..packing.words(count))?;
            if column.is_empty() {
                continue;
            }
            for segment in &segments {
                let lanes = &mut column[segment.lane..][..segment.length];
                match packing {
                    Packing::Same => lanes.fill(f64::from_bits(packed[0])),
                    // Most segments of a list are single pixels, for which a call to copy memory is slow.
                    Packing::Doubles if segment.length == 1 => {
                        lanes[0] = f64::from_bits(packed[segment.rank]);
                    }
                    Packing::Doubles => {
                        lanes
                            .copy_from_slice(cast_slice(&packed[segment.rank..][..segment.length]));
                    }
                    Packing::Singles => {
                        let singles: &[f32] = cast_slice(packed);
                        for (lane, &single) in lanes.iter_mut().zip(&singles[segment.rank..]) {
                            *lane = single.into();
                        }
                    }
                }
            }
        }
        Some(())
    }
}
