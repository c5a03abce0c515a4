//! Palettes with a line for each entry: Fractint's `.map` and GIMP's `.gpl`.

type ParsedColors = Result<Vec<[u8; 3]>, String>;

/// Returns the lines that hold something, with their numbers.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty())
}

/// Returns the levels that a line starts with, up to three.
fn levels(line: &str) -> Vec<u8> {
    let mut rest = line;
    let level = || {
        let start = rest.trim_start_matches(|c: char| c.is_whitespace() || c == ',');
        let (digits, after) = start.split_at(
            start
                .find(|c: char| !c.is_ascii_digit())
                .unwrap_or(start.len()),
        );
        rest = after;
        let has_fraction = matches!(after.as_bytes(), [b'.', b'0'..=b'9', ..]);
        // Some programs that wrote these files scaled to 256.
        digits
            .parse::<u16>()
            .ok()
            .filter(|&level| level <= 256 && !has_fraction)
            .map(|level| level.min(255) as u8)
    };
    std::iter::from_fn(level).take(3).collect()
}

fn entry(line: &str) -> Option<[u8; 3]> {
    levels(line).try_into().ok()
}

fn entries(rows: &[(usize, &str)], format: &str) -> ParsedColors {
    let complaint = |number| {
        format!(
            "line {number} of the palette must start with three whole numbers from 0 to 255, as in a {format}"
        )
    };
    rows.iter()
        .map(|&(number, line)| entry(line).ok_or_else(|| complaint(number)))
        .collect()
}

fn is_content((_, line): &(usize, &str)) -> bool {
    !line.starts_with([';', '#'])
}

/// Fractint reads 256 lines and no more, so people sign their maps below the entries.
pub fn parse_map(text: &str) -> ParsedColors {
    const FULL: usize = 256;
    let rows: Vec<_> = lines(text).filter(is_content).collect();
    let (colors, rest) = rows.split_at(
        rows.iter()
            .take_while(|(_, line)| entry(line).is_some())
            .count(),
    );
    let is_damaged_entry = |(_, line): &(usize, &str)| {
        line.split([' ', '\t', ','])
            .filter(|word| !word.is_empty())
            .take(2)
            .all(|word| {
                word.trim_start_matches('-')
                    .starts_with(|c: char| c.is_ascii_digit())
            })
    };
    let are_notes = colors.len() == FULL
        || (!colors.is_empty()
            && !rest.first().is_some_and(is_damaged_entry)
            && rest.iter().all(|(_, line)| entry(line).is_none()));
    entries(if are_notes { colors } else { &rows }, "Fractint map")
}

pub fn parse_gpl(text: &str) -> ParsedColors {
    let is_header = |(_, line): &(usize, &str)| {
        ["Name:", "Columns:", "Channels:"]
            .iter()
            .any(|key| line.starts_with(key))
    };
    entries(
        &lines(text)
            .skip(1)
            .filter(is_content)
            .skip_while(is_header)
            .collect::<Vec<_>>(),
        "GIMP palette",
    )
}
