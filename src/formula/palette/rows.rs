//! Palettes with a line for each entry: Fractint's `.map` and GIMP's `.gpl`.

/// The entries that Fractint reads from a map. It ignores the rest of the file.
const FULL_MAP: usize = 256;

/// A line that is not blank, without the space around it.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    /// Counted from 1, with the blank lines.
    pub number: usize,
    pub text: &'a str,
}

pub fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let lines = (1..).zip(text.lines()).map(|(number, text)| Line {
        number,
        text: text.trim(),
    });
    lines.filter(|line| !line.text.is_empty())
}

impl Line<'_> {
    fn is_comment(self) -> bool {
        self.text.starts_with([';', '#'])
    }

    /// Returns the colour that the line starts with. A name or a remark may follow it.
    fn color(self) -> Option<[u8; 3]> {
        let (red, rest) = split_level(self.text)?;
        let (green, rest) = split_level(rest)?;
        let (blue, _) = split_level(rest)?;
        Some([red, green, blue])
    }

    /// Whether its first two words start like numbers, so that it was meant as a colour, and not as prose.
    fn looks_like_color(self) -> bool {
        let words = self
            .text
            .split([' ', '\t', ','])
            .filter(|word| !word.is_empty());
        words.take(2).all(|word| {
            word.trim_start_matches('-')
                .starts_with(|c: char| c.is_ascii_digit())
        })
    }
}

/// Reads a whole number from 0 to 255 after any separators. Returns it, and the rest of the text.
fn split_level(text: &str) -> Option<(u8, &str)> {
    let text = text.trim_start_matches(|c: char| c.is_whitespace() || c == ',');
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit());
    let has_fraction = matches!(rest.as_bytes(), [b'.', b'0'..=b'9', ..]);
    let level: u16 = text[..text.len() - rest.len()].parse().ok()?;
    // Some programs that wrote these files scaled to 256.
    (level <= 256 && !has_fraction).then_some((level.min(255) as u8, rest))
}

/// Reads a colour from every line. `format` is what an error calls the file.
fn colors(lines: &[Line], format: &str) -> Result<Vec<[u8; 3]>, String> {
    let color = |line: &Line| {
        line.color().ok_or_else(|| {
            let number = line.number;
            format!("line {number} of the palette must start with three whole numbers from 0 to 255, as in a {format}")
        })
    };
    lines.iter().map(color).collect()
}

pub fn parse_map(text: &str) -> Result<Vec<[u8; 3]>, String> {
    let lines: Vec<_> = lines(text).filter(|line| !line.is_comment()).collect();
    let count = lines
        .iter()
        .take_while(|line| line.color().is_some())
        .count();
    let (entries, rest) = lines.split_at(count);

    // People sign their maps below the entries. After a short map, though, a line that is no colour may be a damaged
    // one, and dropping it in silence would lose the rest.
    let is_prose = !rest.first().is_some_and(|line| line.looks_like_color())
        && rest.iter().all(|line| line.color().is_none());
    let is_signature = count == FULL_MAP || (count > 0 && is_prose);
    colors(if is_signature { entries } else { &lines }, "Fractint map")
}

pub fn parse_gpl(text: &str) -> Result<Vec<[u8; 3]>, String> {
    let is_header = |line: &Line| {
        ["Name:", "Columns:", "Channels:"]
            .iter()
            .any(|key| line.text.starts_with(key))
    };
    // The first line is "GIMP Palette".
    let lines = lines(text).skip(1).filter(|line| !line.is_comment());
    let entries: Vec<_> = lines.skip_while(is_header).collect();
    colors(&entries, "GIMP palette")
}
