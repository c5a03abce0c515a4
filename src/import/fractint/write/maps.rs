//! `logmap` and `ranges`, which take a count to an index.

use super::code::Lines;
use crate::import::fractint::read::keys::Keys;

/// Up to this version, `logmap` was a table.
const LAST_TABLE: u32 = 1920;

/// A table has no entries past this count.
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
    (has_ranges || keys.logmap != 0).then(|| match is_computed(keys) {
        true => "$index = $map($index);".into(),
        false => format!("$index = $map(min($index, {most})) % 256;"),
    })
}

/// Writes the function `$map($k)`. It is `None` if there is no map.
pub fn map(keys: &Keys) -> Option<Lines> {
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
        flag => {
            let (colors, span) = if floor == 0 {
                (255, "$maxiter")
            } else {
                (254, "$maxiter - $floor")
            };
            let mut lines = Lines::default();
            if floor > 0 {
                lines.push(format!("$floor = min({floor}, $maxiter - 1);"));
                lines.push("$k -= $floor;");
            }
            lines.push(format!(
                "$scale = {colors} / {}({span});",
                if flag > 0 { "log" } else { "sqrt" }
            ));
            lines.push(match flag > 0 {
                true if floor > 0 && keys.version < 2002 => "return $k <= 1 ? 1 : $k / log($k) <= $scale ? $k + 1 : trunc($scale * log($k)) + 1;",
                true => "return $k <= 1 ? 1 : $k / log($k) <= $scale ? $k : trunc($scale * log($k)) + 1;",
                false => "return $k <= 0 ? 1 : $k <= trunc($scale * $scale) ? $k + 1 : trunc($scale * sqrt($k)) + 1;",
            });
            lines
        }
    };
    let mut lines = Lines::default();
    lines.block("function $map($k)", body);
    Some(lines)
}

fn ranges(bounds: &[i64]) -> Lines {
    let (mut lines, mut first, mut index, mut stripe) = (Lines::default(), 0, 0, None);
    for (k, &bound) in bounds.iter().enumerate() {
        if bound < 0 && k + 1 < bounds.len() {
            stripe = Some(-bound);
            continue;
        }
        let value = stripe.map_or(index.to_string(), |width| {
            format!("{index} + floor(($k - {first}) / {width}) % 2")
        });
        lines.push(if k + 1 == bounds.len() {
            format!("return {value};")
        } else {
            format!("if ($k <= {bound}) {{ return {value}; }}")
        });
        (first, index) = (
            first.max(bound + 1),
            index + 1 + i64::from(stripe.take().is_some()),
        );
    }
    lines
}

/// The table never falls, so it is written as the first count of each index, and searched.
fn table(keys: &Keys, floor: i64) -> Lines {
    let most = i64::from(keys.maxiter.min(LONGEST_TABLE));
    let floor = floor.min(most - 1);
    let colors = if floor == 0 { 255.0 } else { 254.0 };
    let (span, cut) = ((most - floor) as f64, |x: f64| {
        (x * 65_536.0).trunc() / 65_536.0
    });
    let last = |index: i64| match index as f64 {
        _ if index == 0 || (index == 1 && floor > 0) => floor * index,
        j if keys.logmap < -2 => (j * span.sqrt() / colors).powi(2) as i64 + floor,
        j => libm::exp(cut(j * cut(libm::log(span)) / colors)) as i64 + floor,
    };
    let mut firsts = vec![0, 1];
    for index in 1..255 {
        let (earlier, first) = (firsts[firsts.len() - 1], last(index) + 1);
        // An index is skipped only by the old kind, and at the very end.
        firsts.push(first.max(if keys.logmap == -1 {
            earlier
        } else {
            (earlier + 1).min(most)
        }));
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
    rows.iter().enumerate().for_each(|(k, row)| {
        lines.push(format!(
            "  {row}{}",
            if k + 1 < rows.len() { "," } else { ");" }
        ))
    });
    lines.push("$index = 0;");
    lines.push("for ($step = 128; $step >= 1; $step /= 2) { if (real(firsts[$index + $step]) <= $k) { $index += $step; } }");
    lines.push("return $index;");
    lines
}
