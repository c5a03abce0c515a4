//! The stroke font of `text_intersect`.

/// A character is 7 units wide and 11 high.
const CELL: [f64; 2] = [7.0, 11.0];

/// The glyphs are printable ASCII, from the space on. A glyph is strokes separated by spaces, and a stroke is points of two
/// digits: x in 0..=4 and y in 0..=8. The baseline is at 2, and small letters reach 6.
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

type LineSegment = [[f64; 2]; 2];

/// A `Lettering` is a line of text, as strokes.
pub struct Lettering {
    strokes: Vec<Vec<LineSegment>>,
    /// For each character, this holds an index into `strokes`.
    characters: Vec<u8>,
}

fn segments(glyph: &str) -> Vec<LineSegment> {
    let point = |digits: &[u8]| {
        [
            1.0 + 1.25 * f64::from(digits[0] - b'0'),
            0.5 + 1.25 * f64::from(digits[1] - b'0'),
        ]
    };
    let mut segments = Vec::new();
    for stroke in glyph.split(' ') {
        segments.extend(
            stroke
                .as_bytes()
                .windows(4)
                .step_by(2)
                .map(|ends| [point(ends), point(&ends[2..])]),
        );
    }
    segments
}

fn squared_distance([x, y]: [f64; 2], [[ax, ay], [bx, by]]: LineSegment) -> f64 {
    let (x, y, dx, dy) = (x - ax, y - ay, bx - ax, by - ay);
    let along = ((x * dx + y * dy) / (dx * dx + dy * dy).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    let (x, y) = (x - along * dx, y - along * dy);
    x * x + y * y
}

impl Lettering {
    pub fn new(text: &str) -> Self {
        let characters: Vec<u8> = text
            .chars()
            .map(|c| {
                if c.is_ascii_graphic() {
                    c as u8 - b' '
                } else {
                    0
                }
            })
            .collect();
        let strokes = (0..)
            .zip(GLYPHS)
            .map(|(k, glyph)| segments(if characters.contains(&k) { glyph } else { "" }));
        Self {
            strokes: strokes.collect(),
            characters,
        }
    }

    /// Returns the distance from `point` to a stroke as a share of `thickness`, or -1 if it is farther.
    pub fn distance(&self, point: [f64; 2], height: f64, thickness: f64) -> f64 {
        /// Characters farther along the line than this are taken to be out of reach, whatever the thickness.
        const MAX_NEIGHBOURS: f64 = 256.0;
        let unit = height / CELL[1];
        let (x, y, reach) = (point[0] / unit, point[1] / unit, thickness / unit.abs());
        let length = self.characters.len() as f64 * CELL[0];
        if !(reach > 0.0
            && y >= -reach
            && y <= CELL[1] + reach
            && x >= -reach
            && x <= length + reach)
        {
            return -1.0;
        }
        let (cell, neighbours) = (
            x.clamp(0.0, length) / CELL[0],
            (reach / CELL[0]).min(MAX_NEIGHBOURS),
        );
        let first = (cell - neighbours - 1.0) as usize;
        let near = self
            .characters
            .iter()
            .enumerate()
            .take((cell + neighbours) as usize + 1)
            .skip(first);
        let least = near
            .flat_map(|(k, &glyph)| {
                let strokes = &self.strokes[usize::from(glyph)];
                strokes
                    .iter()
                    .map(move |&segment| squared_distance([x - k as f64 * CELL[0], y], segment))
            })
            .fold(f64::INFINITY, f64::min);
        let share = least.sqrt() / reach;
        if share <= 1.0 { share } else { -1.0 }
    }
}
