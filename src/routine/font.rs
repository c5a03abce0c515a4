//! The stroke font of `text_intersect`.

use std::ops::Range;

use crate::math::{
    backend::{Backend, CHUNK},
    lanes::Lanes,
};

/// The size of the cell that each character stands in, in the font's units.
const CELL_WIDTH: f64 = 7.0;
const CELL_HEIGHT: f64 = 11.0;

/// The glyphs of printable ASCII, from the space on.
///
/// Spaces separate a glyph's strokes. A stroke is a line through points of two digits each: x from 0
/// to 4, and y from 0 to 8. The baseline is at 2, and small letters reach 6.
#[rustfmt::skip]
const GLYPHS: [&str; 95] = [
    "", "2824 2222", "1816 3836", "1218 3238 0444 0646", "473818070615354443321203 2821",
    "0248 0818170708 3343423233", "4216172837360403122244", "2826", "38161432", "18363412", "2327 0644 0446",
    "2327 0545", "232211", "0545", "2222", "0248",
    "120307183847433212 1337", "172822 1232", "07183847460242", "07183847463525 354443321203", "32380444",
    "480805354443321203", "38180703123243443505", "084812", "15060718384746351504031232434435",
    "12324347381807061545", "2626 2323", "2626 232211", "470543", "0646 0444", "074503", "07183847462524 2222",
    "3436161444473818070312 1242",
    "0206284642 0444", "02083847463505 3544433202", "4738180703123243", "02082846442202", "48080242 0535",
    "480802 0535", "47381807031232434525", "0802 4842 0545", "1838 2822 1232", "4843321203", "0802 4804 1542",
    "080242", "0208254842", "02084248", "120307183847433212", "02083847463505", "120307183847433212 2442",
    "02083847463505 2542", "473818070615354443321203", "0848 2822", "080312324348", "082248", "0812253248",
    "0842 0248", "082548 2522", "08480242",
    "38181232", "0842", "18383212", "062846", "0141", "1827",
    "16364542 441403123243", "0802 0516364543321203", "4536160503123243", "4842 4536160503123243",
    "04444536160503123242", "4738281712 0636", "4641301001 4536160503123243", "0802 0516364542", "162622 1232 2828",
    "2636312010 3838", "0802 3603 1442", "182822 1232", "0602 05162522 25364542", "0602 0516364542",
    "120305163645433212", "0600 0516364543321203", "4640 4536160503123243", "0602 04263645", "4616051434433202",
    "1813223243 0636", "0603123243 4642", "062246", "0612243246", "0642 0246", "0622 462210", "06460242",
    "38272615242332", "2821", "18272635242312", "05163445",
];

/// The x and y of two ends, in the font's units from the lower left corner of a cell.
type LineSegment = [[f64; 2]; 2];

/// Some segments of one glyph, side by side, so that a point is measured against them all at once.
struct SegmentChunk {
    start_x: [f64; CHUNK],
    start_y: [f64; CHUNK],
    /// From the start to the end.
    dx: [f64; CHUNK],
    dy: [f64; CHUNK],
}

/// A line of text, as strokes.
pub struct Lettering {
    /// The segments of each glyph of the font. Those that the text lacks are left empty.
    glyphs: Vec<Vec<SegmentChunk>>,
    /// For each character of the text, an index into `glyphs`.
    characters: Vec<u8>,
}

/// Decodes one of [`GLYPHS`].
fn segments(glyph: &str) -> Vec<LineSegment> {
    // The grid of digits is stretched to 5 x 10 units, and centred in the cell.
    let point = |x: u8, y: u8| {
        [
            1.0 + 1.25 * f64::from(x - b'0'),
            0.5 + 1.25 * f64::from(y - b'0'),
        ]
    };
    let mut segments = Vec::new();
    for stroke in glyph.split(' ') {
        for ends in stroke.as_bytes().windows(4).step_by(2) {
            segments.push([point(ends[0], ends[1]), point(ends[2], ends[3])]);
        }
    }
    segments
}

impl SegmentChunk {
    /// Takes from 1 to [`CHUNK`] segments. They are repeated to fill the chunk, which changes no least distance.
    fn new(segments: &[LineSegment]) -> Self {
        let each = |part: fn(LineSegment) -> f64| {
            std::array::from_fn(|k| part(segments[k % segments.len()]))
        };
        Self {
            start_x: each(|[start, _]| start[0]),
            start_y: each(|[start, _]| start[1]),
            dx: each(|[start, end]| end[0] - start[0]),
            dy: each(|[start, end]| end[1] - start[1]),
        }
    }

    /// Returns the squared distances from a point to one vector of the segments, from `first` on.
    #[inline(always)]
    fn squared_distances<B: Backend>(
        &self,
        backend: B,
        first: usize,
        [x, y]: [f64; 2],
    ) -> Lanes<B> {
        let x = x - Lanes::load(backend, &self.start_x[first..]);
        let y = y - Lanes::load(backend, &self.start_y[first..]);
        let dx = Lanes::load(backend, &self.dx[first..]);
        let dy = Lanes::load(backend, &self.dy[first..]);

        // The nearest point is this share of the way along. A dot is a segment of no length.
        let squared_length = (dx * dx + dy * dy).max(f64::MIN_POSITIVE);
        let along = ((x * dx + y * dy) / squared_length).clamp(0.0, 1.0);
        let gap_x = x - along * dx;
        let gap_y = y - along * dy;
        gap_x * gap_x + gap_y * gap_y
    }
}

impl Lettering {
    /// Returns the number of each character's glyph, which is all that tells two letterings apart.
    pub fn characters(&self) -> &[u8] {
        &self.characters
    }

    /// Lays out a line. What is not printable ASCII becomes a space.
    pub fn new(text: &str) -> Self {
        let index = |c: char| {
            if c.is_ascii_graphic() {
                c as u8 - b' '
            } else {
                0
            }
        };
        let characters: Vec<u8> = text.chars().map(index).collect();
        let glyphs = (0..)
            .zip(GLYPHS)
            .map(|(k, glyph)| segments(if characters.contains(&k) { glyph } else { "" }))
            .map(|segments| segments.chunks(CHUNK).map(SegmentChunk::new).collect())
            .collect();
        Self { glyphs, characters }
    }

    /// Returns the distance from the point `x`, `y` to the nearest stroke as a share of `thickness`, or -1 if that is
    /// above 1. The text runs up and right from 0, and is `height` high.
    #[inline(always)]
    pub fn distance<B: Backend>(&self, [x, y, height, thickness]: [Lanes<B>; 4]) -> Lanes<B> {
        const MISS: f64 = -1.0;
        let backend = x.backend();

        // From here on, all is in the font's units.
        let unit = height / CELL_HEIGHT;
        let x = x / unit;
        let y = y / unit;
        let reach = thickness / unit.abs();
        let length = self.characters.len() as f64 * CELL_WIDTH;

        // Most points are nowhere near the text. A NaN fails here too.
        let is_near = reach.gt(0.0)
            & y.ge(-reach)
            & y.le(CELL_HEIGHT + reach)
            & x.ge(-reach)
            & x.le(length + reach);
        if !is_near.any() {
            return x.splat(MISS);
        }

        // Only the characters within reach can matter. To bound the work for a pixel, those that are farther along the
        // line than this are taken to be out of reach, whatever the thickness.
        const MAX_BEFORE: f64 = 257.0;
        const MAX_AFTER: f64 = 256.0;
        let cell = x.clamp(0.0, length) / CELL_WIDTH;
        let neighbours = reach / CELL_WIDTH;
        let firsts = numbers(cell - neighbours.min(MAX_BEFORE));
        let lasts = numbers(cell + neighbours.min(MAX_AFTER));

        // The near points are few, and have different characters, so each has the whole vector for its segments.
        let xs = numbers(x);
        let ys = numbers(y);
        let mut least = [f64::INFINITY; CHUNK];
        let mut near = is_near.bits();
        while near != 0 {
            let k = near.trailing_zeros() as usize;
            let places = firsts[k] as usize..self.characters.len().min(lasts[k] as usize + 1);
            least[k] = self.least_squared_distance(backend, [xs[k], ys[k]], places);
            near &= near - 1;
        }

        let share = Lanes::load(backend, &least).sqrt() / reach;
        share.replace(!(is_near & share.le(1.0)), MISS)
    }

    /// Returns the squared distance from a point to the nearest stroke of the characters at these places in the text.
    #[inline(always)]
    fn least_squared_distance<B: Backend>(
        &self,
        backend: B,
        [x, y]: [f64; 2],
        places: Range<usize>,
    ) -> f64 {
        let mut least = Lanes::load(backend, &[f64::INFINITY; CHUNK]);
        for place in places {
            let in_cell = [x - place as f64 * CELL_WIDTH, y];
            for chunk in &self.glyphs[usize::from(self.characters[place])] {
                for first in (0..CHUNK).step_by(B::WIDTH) {
                    // In this order, a NaN is passed over.
                    least = chunk.squared_distances(backend, first, in_cell).min(least);
                }
            }
        }
        let lesser = |a: f64, &b: &f64| if b < a { b } else { a };
        numbers(least)[..B::WIDTH]
            .iter()
            .fold(f64::INFINITY, lesser)
    }
}

/// Returns each lane's number. Only the first `B::WIDTH` mean anything.
#[inline(always)]
fn numbers<B: Backend>(values: Lanes<B>) -> [f64; CHUNK] {
    let mut numbers = [0.0; CHUNK];
    values.store(&mut numbers);
    numbers
}
