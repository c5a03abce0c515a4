//! The rules of `inside=`, most of which watch the orbit.

use super::{pixel, variables::Variables};
use crate::import::fractint::{entry::Entry, read::rules::Inside};
use crate::import::text::Lines;

/// The iterations that `startrail` looks at, whatever `maxiter` is.
pub const TRAIL_LENGTH: u32 = 15;

/// How one rule colours a pixel.
#[derive(Default)]
pub struct InsideCode {
    /// The statements before the loop.
    pub before: Lines,
    /// The statements that end each iteration that goes on.
    pub during: Lines,
    /// The variable that is above 0 if the rule has stopped the pixel, which is then inside.
    pub stop: Option<&'static str>,
    /// The expression for the palette index, after the loop.
    pub index: String,
}

/// Writes the index for the angle of `z`. Half a turn is 180 indices up to version 20.02, and the whole palette after it.
pub fn angle(entry: &Entry) -> String {
    format!(
        "trunc(abs(arg(z) * {} / $m_pi))",
        if entry.keys.version > 2002 { 256 } else { 180 }
    )
}

/// Writes `fmod`, which is the same for the outside.
pub fn latest_small_measure(entry: &Entry) -> InsideCode {
    let measure = entry.keys.test.measure;
    let proximity = entry.keys.proximity;
    InsideCode {
        before: Lines::from_iter(["$small = 0;"]),
        during: Lines::from_iter([format!(
            "if ({measure} < {proximity:?}) {{ $small = {measure}; }}"
        )]),
        stop: None,
        index: format!("trunc(256 * $small / {proximity:?})"),
    }
}

/// Writes the entry's `inside` rule. `number` is the expression for that of the current iteration.
pub fn inside(entry: &Entry, variables: &Variables, number: &str) -> InsideCode {
    let plain = |index: &str| InsideCode {
        index: index.into(),
        ..InsideCode::default()
    };
    let least = |statement: String, index| InsideCode {
        before: Lines::from_iter(["$least = 100000;"]),
        during: Lines::from_iter([statement]),
        ..plain(index)
    };
    match entry.keys.inside {
        Inside::Index(level) => plain(&level.to_string()),
        Inside::Zmag => plain("trunc(ssq(z) * trunc($maxiter / 2) + 1)"),
        Inside::Bof60 => least(
            "$least = min(ssq(z), $least);".into(),
            "trunc(75 * sqrt($least))",
        ),
        Inside::Bof61 => least(
            format!("if (ssq(z) < $least) {{ $least = ssq(z); $nearest = {number} + 1; }}"),
            "$nearest",
        ),
        Inside::Atan => plain(&angle(entry)),
        Inside::Fmod => latest_small_measure(entry),
        Inside::EpsilonCross => cross(entry, number),
        Inside::StarTrail => trail(entry, variables, number),
        Inside::Period if entry.keys.periodicity > 0 => period(entry, variables, number),
        Inside::Period | Inside::Maxiter => plain("$maxiter"),
    }
}

/// Writes `epsiloncross`: a pixel stops with the index 2 once it is near the imaginary axis, or with 6 near the real one.
fn cross(entry: &Entry, number: &str) -> InsideCode {
    let width = entry.keys.cross_width();
    // Fractint makes an iteration with the number 0 before its loop, where nothing watches.
    let is_watched = if entry.starts_early() {
        format!("{number} > 0 && ")
    } else {
        String::new()
    };
    let stop = |(part, index)| {
        format!("if ({is_watched}abs({part}(z)) < {width:?}) {{ $cross = {index}; break; }}")
    };
    InsideCode {
        before: Lines::from_iter(["$cross = 0;"]),
        during: [("real", 2), ("imag", 6)].into_iter().map(stop).collect(),
        stop: Some("$cross"),
        index: "$cross > 0 ? $cross : $maxiter".into(),
    }
}

/// Writes `startrail`: the first iteration after which the slope of `z` is as it was after the first.
fn trail(entry: &Entry, variables: &Variables, number: &str) -> InsideCode {
    // These are complex, since real variables would turn a NaN into 0.
    let [slope, first] = ["slope", "first_slope"].map(|name| variables.fresh(name));

    // z is clamped to the range of 32-bit floats, and a built-in type goes on from there.
    let clamped = if entry.keys.kind.is_some() {
        "z".into()
    } else {
        variables.fresh("clamped")
    };
    InsideCode {
        before: Lines::from_iter([format!("$trail = 0; {first} = 0;")]),
        during: Lines::from_iter([
            format!(
                "{clamped} = [clamp(real(z), -3.4e38, 3.4e38), clamp(imag(z), -3.4e38, 3.4e38)];"
            ),
            format!("{slope} = imag({clamped}) / (real({clamped}) + 1e-6);"),
            format!("if ({number} <= 1) {{ {first} = {slope}; }}"),
            format!(
                "elseif ($trail == 0 && abs(real({slope} - {first})) < 0.05) {{ $trail = {number} - 1; }}"
            ),
        ]),
        stop: None,
        index: format!("$trail == 0 && abs(real({first})) < 0.05 ? {TRAIL_LENGTH} : $trail"),
    }
}

/// Writes `period`: late in the orbit, `z` is saved at ever longer intervals, and compared with those that follow.
fn period(entry: &Entry, variables: &Variables, number: &str) -> InsideCode {
    let saved = variables.fresh("saved");
    let mut watch = Lines::default();
    watch.block(
        &format!("if (bit_and({number}, $mask) == 0)"),
        Lines::from_iter([
            format!("{saved} = z; $saved_count = {number};"),
            "if ($saves % $interval == 0) { $mask = 2 * $mask + 1; }".into(),
            "$saves++;".into(),
        ]),
    );
    watch.block(
        &format!("elseif (abs(real(z - {saved})) < $close && abs(imag(z - {saved})) < $close)"),
        Lines::from_iter([
            format!("$period = {number} - $saved_count;"),
            "break;".into(),
        ]),
    );

    // Only the last fifth of the orbit is watched.
    let mut during = Lines::default();
    during.block(
        &format!("if ({number} > max(4 * trunc($maxiter / 5), 2 * $interval + 1))"),
        watch,
    );
    InsideCode {
        before: Lines::from_iter([
            format!("$period = 0; {saved} = 0; $saved_count = 0; $saves = 0; $mask = 16;"),
            "$interval = max(4, trunc(log10($maxiter)));".into(),
            format!("$close = {};", pixel::closeness(entry)),
        ]),
        during,
        stop: Some("$period"),
        index: "$period > 0 ? $period : $maxiter".into(),
    }
}
