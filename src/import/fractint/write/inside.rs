//! The words of `inside=`, most of which watch the orbit.

use super::{code::Lines, pixel, variables::Variables};
use crate::import::fractint::entry::Entry;

/// `startrail` looks at so many iterations, whatever `maxiter` is.
pub const TRAIL_LENGTH: u32 = 15;

/// An `InsideCode` is how one word colours the inside.
#[derive(Default)]
pub struct InsideCode {
    pub before: Lines,
    /// These statements end each iteration that goes on.
    pub during: Lines,
    /// This variable is above 0 if the word has stopped the pixel, which is then inside.
    pub stop: Option<&'static str>,
    pub index: String,
}

/// Writes the index for the angle of `z`.
pub fn angle(entry: &Entry) -> String {
    format!(
        "trunc(abs(arg(z) * {} / $m_pi))",
        if entry.keys.version > 2002 { 256 } else { 180 }
    )
}

/// Writes `fmod`, which is the same for the outside.
pub fn latest_small_measure(entry: &Entry) -> InsideCode {
    let (measure, proximity) = (entry.keys.test.measure, entry.keys.proximity);
    InsideCode {
        before: Lines::from_iter(["$small = 0;"]),
        during: Lines::from_iter([format!(
            "if ({measure} < {proximity:?}) {{ $small = {measure}; }}"
        )]),
        stop: None,
        index: format!("trunc(256 * $small / {proximity:?})"),
    }
}

/// Writes a word's colouring. `number` is that of the current iteration.
pub fn inside(entry: &Entry, variables: &Variables, word: &str, number: &str) -> InsideCode {
    let plain = |index: &str| InsideCode {
        index: index.into(),
        ..InsideCode::default()
    };
    let least = |statement: String, index| InsideCode {
        before: Lines::from_iter(["$least = 100000;"]),
        during: Lines::from_iter([statement]),
        ..plain(index)
    };
    match word {
        "zmag" => plain("trunc(ssq(z) * trunc($maxiter / 2) + 1)"),
        "bof60" => least(
            "$least = min(ssq(z), $least);".into(),
            "trunc(75 * sqrt($least))",
        ),
        "bof61" => least(
            format!("if (ssq(z) < $least) {{ $least = ssq(z); $nearest = {number} + 1; }}"),
            "$nearest",
        ),
        "atan" => plain(&angle(entry)),
        "fmod" => latest_small_measure(entry),
        "epsiloncross" => cross(entry, number),
        "startrail" => trail(entry, variables, number),
        "period" if entry.keys.periodicity > 0 => period(entry, variables, number),
        _ => plain("$maxiter"),
    }
}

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
    // Real variables would forget a NaN.
    let [slope, first] = ["slope", "first_slope"].map(|name| variables.fresh(name));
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
