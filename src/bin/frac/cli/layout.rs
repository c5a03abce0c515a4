//! Lays text out for a terminal.

/// A longer cell does not widen its column, so that one long value does not push the others off the screen.
const WIDEST_COLUMN: usize = 44;
/// The width of a paragraph, which fits a terminal of 80 columns.
const LINE_WIDTH: usize = 78;

/// Lines up the cells of some rows in columns. The rows may differ in length.
pub fn table(rows: &[Vec<String>]) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let mut widths = vec![0; columns];
    for row in rows {
        for (cell, width) in row.iter().zip(&mut widths) {
            let length = cell.chars().count();
            if length <= WIDEST_COLUMN {
                *width = length.max(*width);
            }
        }
    }

    let mut text = String::new();
    for row in rows {
        let mut line = String::new();
        for (cell, &width) in row.iter().zip(&widths) {
            line += &format!("{cell:width$}  ");
        }
        text += line.trim_end();
        text += "\n";
    }
    text
}

/// Breaks a paragraph into lines, and indents them by two spaces.
pub fn wrapped(paragraph: &str) -> String {
    let mut lines = vec![String::from(" ")];
    for word in paragraph.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < LINE_WIDTH => *line += &format!(" {word}"),
            _ => lines.push(format!("  {word}")),
        }
    }
    lines.join("\n") + "\n"
}

/// Writes a colour as levels, and as a formula or a flag can give it.
pub fn color_text([red, green, blue]: [u8; 3]) -> String {
    format!("{red}, {green}, {blue} (#{red:02x}{green:02x}{blue:02x})")
}
