//! Undoes what mail does to entries: the `> ` of a reply, and the quoted-printable encoding.

use quoted_printable::ParseMode;

use crate::diagnostic::decode;

fn is_quoted(line: &str) -> bool {
    line.trim_start().starts_with('>')
}

/// Returns the width of the quote marks and their space, on the line where a name starts at this offset. It is `None` if
/// the line is not quoted.
pub fn quote_width(text: &str, offset: usize) -> Option<usize> {
    let before = &text[text[..offset].rfind('\n').map_or(0, |end| end + 1)..offset];
    let marks = before.trim_start_matches(['>', ' ', '\t']).len();
    let last = before[..before.len() - marks].rfind('>')?;
    Some(last + 1 + usize::from(before[last + 1..].starts_with(' ')))
}

/// Returns the text with spaces in place of the quote marks, so that every offset stays.
///
/// Only the lines after a quoted `{` lose theirs, since a formula's line may well go on with `> 4`.
pub fn unquoted(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut is_in_quote = false;
    for line in text.split_inclusive('\n') {
        if line
            .split(';')
            .next()
            .is_some_and(|code| code.contains('{'))
        {
            is_in_quote = is_quoted(line);
        }
        let rest = if is_in_quote {
            line.trim_start_matches(['>', ' ', '\t'])
        } else {
            line
        };
        plain.push_str(&line[..line.len() - rest.len()].replace('>', " "));
        plain.push_str(rest);
    }
    plain
}

/// Returns what follows each `=`, as far as the end of its line.
fn after_equals(text: &str) -> impl Iterator<Item = &str> {
    text.lines().flat_map(|line| {
        line.match_indices('=')
            .map(|(at, _)| line[at + 1..].trim_end())
    })
}

/// Returns an entry decoded, if it is quoted-printable: each `=` starts an escape or ends a line, and one stands for `=`.
/// Its lines are indented by `margin` spaces that were quote marks.
pub fn decoded(entry: &str, margin: usize) -> Option<String> {
    let is_escape = |rest: &str| {
        rest.is_empty()
            || rest
                .as_bytes()
                .get(..2)
                .is_some_and(|code| code.iter().all(u8::is_ascii_hexdigit))
    };
    if !entry.contains("=3D") || !after_equals(entry).all(is_escape) {
        return None;
    }

    let indent = format!("\n{}", " ".repeat(margin));
    let plain =
        decode(&quoted_printable::decode(entry.replace(&indent, "\n"), ParseMode::Robust).ok()?);
    // The lines that were joined come back after it, so that later entries keep their line numbers.
    let joined = entry.lines().count().saturating_sub(plain.lines().count());
    Some(plain + &"\n".repeat(joined))
}

/// Returns what mail may have done to an entry that cannot be read.
pub fn damage(entry: &str) -> Option<&'static str> {
    let is_encoded = |rest: &str| rest.is_empty() || rest == "20" || rest.starts_with("3D");
    let code = entry
        .lines()
        .map(|line| line.split(';').next().unwrap_or(line));
    if code.clone().flat_map(after_equals).any(is_encoded) {
        Some(
            "mail may have left this entry partly quoted-printable: `=3D` stands for `=`, `=20` for a space, and a final `=` joins two lines",
        )
    } else if code.skip(1).any(is_quoted) {
        Some("some lines of this entry start with `>`, as if mail had quoted them")
    } else {
        None
    }
}
