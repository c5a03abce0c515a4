//! `logmap` and `ranges`, which take a count to an index. Either is written as the function `$map`.

use crate::import::fractint::read::keys::Keys;
use crate::import::text::Lines;

/// The last version that built its `logmap` table by a rule of its own, and not from the later formulas.
const LAST_TABLE: u32 = 1920;

/// The highest count that a table has an entry for.
const LONGEST_TABLE: u32 = 32767;

/// Whether the map is a formula for any count, and not a table of bytes.
fn is_computed(keys: &Keys) -> bool {
    keys.ranges.is_empty()
        && (keys.is_logmap_computed || (keys.maxiter > LONGEST_TABLE && keys.version > LAST_TABLE))
}

/// Whether a mapped index is always below 256.
pub fn gives_bytes(keys: &Keys) -> bool {
    call(keys).is_some() && !is_computed(keys)
}

/// Writes the statement that maps `$index`. It is `None` if there is no map.
pub fn call(keys: &Keys) -> Option<String> {
    let has_ranges = !keys.ranges.is_empty();
    let most = if has_ranges || keys.maxiter <= LONGEST_TABLE {
        "$maxiter".into()
    } else {
        LONGEST_TABLE.to_string()
    };
    if !has_ranges && keys.logmap == 0 {
        None
    } else if is_computed(keys) {
        Some("$index = $map($index);".into())
    } else {
        Some(format!("$index = $map(min($index, {most})) % 256;"))
    }
}

/// Writes the function `$map($k)`. It is `None` if there is no map.
pub fn map(keys: &Keys) -> Option<Lines> {
    // The counts up to the floor all get the index 1.
    let floor = if keys.logmap.abs() > 1 {
        keys.logmap.abs()
    } else {
        0
    };
    let body = match keys.logmap {
        _ if !keys.ranges.is_empty() => ranges(&keys.ranges),
        0 => return None,
        _ if keys.version <= LAST_TABLE && !is_computed(keys) => table(keys, floor),
        -1 => Lines::from_iter(["return $k == 0 ? 1 : trunc(255 * log($k) / log($maxiter)) + 1;"]),
        _ => curve(keys, floor),
    };
    let mut lines = Lines::default();
    lines.block("function $map($k)", body);
    Some(lines)
}

/// Writes the body of a map by the logarithm, or by the square root for a negative `logmap`.
///
/// The curve is scaled to reach the last index at `maxiter`. Where it would skip indices, each count gets the next one.
fn curve(keys: &Keys, floor: i64) -> Lines {
    let mut lines = Lines::default();
    if floor > 0 {
        lines.push(format!("$floor = min({floor}, $maxiter - 1);"));
        lines.push("$k -= $floor;");
    }
    let (colors, span) = if floor == 0 {
        (255, "$maxiter")
    } else {
        (254, "$maxiter - $floor")
    };
    if keys.logmap > 0 {
        let low = if floor > 0 && keys.version < 2002 {
            "$k + 1"
        } else {
            "$k"
        };
        lines.push(format!("$scale = {colors} / log({span});"));
        lines.push(format!(
            "return $k <= 1 ? 1 : $k / log($k) <= $scale ? {low} : trunc($scale * log($k)) + 1;"
        ));
    } else {
        lines.push(format!("$scale = {colors} / sqrt({span});"));
        lines.push("return $k <= 0 ? 1 : $k <= trunc($scale * $scale) ? $k + 1 : trunc($scale * sqrt($k)) + 1;");
    }
    lines
}

/// Writes the body of the map of `ranges`. Each bound is the last count of the next index, and the last range has no end.
///
/// A negative number before a bound gives its range two indices, which alternate in stripes of that width.
fn ranges(bounds: &[i64]) -> Lines {
    let mut lines = Lines::default();
    let mut first_count = 0;
    let mut index = 0;
    let mut stripe = None;
    for (k, &bound) in bounds.iter().enumerate() {
        let is_last = k + 1 == bounds.len();
        if bound < 0 && !is_last {
            stripe = Some(-bound);
            continue;
        }

        let (value, indices) = match stripe.take() {
            Some(width) => (
                format!("{index} + floor(($k - {first_count}) / {width}) % 2"),
                2,
            ),
            None => (index.to_string(), 1),
        };
        lines.push(if is_last {
            format!("return {value};")
        } else {
            format!("if ($k <= {bound}) {{ return {value}; }}")
        });
        first_count = first_count.max(bound + 1);
        index += indices;
    }
    lines
}

/// Writes the body of an old version's map. Its table never falls, so it is written as the first count of each index, and
/// searched by halves.
fn table(keys: &Keys, floor: i64) -> Lines {
    let most = i64::from(keys.maxiter.min(LONGEST_TABLE));
    let floor = floor.min(most - 1);
    let colors = if floor == 0 { 255.0 } else { 254.0 };
    let span = (most - floor) as f64;

    // The last count of an index. Fractint worked these out in fixed point, with 16 bits after the point.
    let cut = |x: f64| (x * 65_536.0).trunc() / 65_536.0;
    let last = |index: i64| match index as f64 {
        _ if index == 0 || (index == 1 && floor > 0) => floor * index,
        j if keys.logmap < -2 => (j * span.sqrt() / colors).powi(2) as i64 + floor,
        j => libm::exp(cut(j * cut(libm::log(span)) / colors)) as i64 + floor,
    };
    let mut firsts = vec![0, 1];
    for index in 1..255 {
        let earlier = firsts[firsts.len() - 1];
        // An index is skipped only by `logmap=old`, and at the very end.
        let least = if keys.logmap == -1 {
            earlier
        } else {
            (earlier + 1).min(most)
        };
        firsts.push((last(index) + 1).max(least));
    }

    let rows: Vec<_> = firsts
        .chunks(16)
        .map(|row| {
            row.iter()
                .map(i64::to_string)
                .collect::<Vec<_>>()
                .join(", ")
        })
        .collect();
    let mut lines = Lines::from_iter([
        format!("// The first count of each index, for counts up to {most}."),
        "firsts = list(".into(),
    ]);
    for (k, row) in rows.iter().enumerate() {
        let end = if k + 1 < rows.len() { "," } else { ");" };
        lines.push(format!("  {row}{end}"));
    }
    lines.push("$index = 0;");
    lines.push("for ($step = 128; $step >= 1; $step /= 2) { if (real(firsts[$index + $step]) <= $k) { $index += $step; } }");
    lines.push("return $index;");
    lines
}
