//! Splits a picture into its `key=value` words, and reads the numbers in a value.
//!
//! An error here is only a message. Whoever knows the key gives it a place.

use std::ops::RangeInclusive;

use super::collection::{code, is_blank};
use crate::{diagnostic::Span, view::Decimal};

/// Some text from a picture, and the word of the file that it stands in.
#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

/// Splits a picture's `body`, which starts at `offset` in its file, at its blanks.
///
/// A `\` at the end of a line joins the next line to it, less its indent, even inside a word.
pub fn words(body: &str, mut offset: usize) -> Vec<Word> {
    let mut words = Vec::<Word>::new();
    // Whether the next character, unless it is a blank, belongs to the last word.
    let mut is_in_word = false;
    let mut is_joined = false;
    for (line, code) in body.split('\n').zip(code(body)) {
        let code = code.trim_end_matches(is_blank);
        let indent = if is_joined {
            code.len() - code.trim_start_matches(is_blank).len()
        } else {
            0
        };
        is_joined = code.ends_with('\\');
        let code = code.strip_suffix('\\').unwrap_or(code);

        for (at, c) in code.char_indices().skip_while(|&(at, _)| at < indent) {
            let span = Span::new(offset + at..offset + at + c.len_utf8());
            match words.last_mut().filter(|_| is_in_word) {
                _ if is_blank(c) => {}
                Some(word) => {
                    word.text.push(c);
                    word.span = word.span.to(span);
                }
                None => words.push(Word {
                    text: c.into(),
                    span,
                }),
            }
            is_in_word = !is_blank(c);
        }
        is_in_word &= is_joined;
        offset += line.len() + 1;
    }
    words
}

/// Whether this is how C prints an infinity or a NaN, as in `-1.#ind`, `1.#inf` or `+nan`.
fn is_lost(number: &str) -> bool {
    let digits = number.trim_start_matches(['+', '-']);
    ["1.#", "nan", "inf"]
        .iter()
        .any(|start| digits.starts_with(start))
}

/// Reads the numbers between the slashes of a value in lower case. One that is left out is 0.
///
/// There must be as many as one of `counts`, unless that is empty.
pub fn numbers(value: &str, counts: &[usize]) -> Result<Vec<Decimal>, String> {
    if let Some(lost) = value.split('/').find(|part| is_lost(part)) {
        return Err(format!(
            "this entry is damaged: `{}` is what the program that saved it wrote for a number that had overflowed or had no value",
            lost.to_ascii_uppercase()
        ));
    }

    let mut numbers = Vec::new();
    for part in value.split('/') {
        let number = if part.is_empty() {
            Ok(Decimal::default())
        } else {
            part.parse()
        };
        numbers.push(number.map_err(|cause| cause.to_string())?);
    }

    if !counts.is_empty() && !counts.contains(&numbers.len()) {
        let counts: Vec<_> = counts.iter().map(usize::to_string).collect();
        return Err(format!(
            "this takes {} numbers, not {}",
            counts.join(" or "),
            numbers.len()
        ));
    }
    Ok(numbers)
}

/// Reads one number, cut to a whole one.
pub fn whole(value: &str, range: RangeInclusive<i64>) -> Result<i64, String> {
    let number = numbers(value, &[1])?[0].to_f64() as i64;
    if range.contains(&number) {
        Ok(number)
    } else {
        Err(format!(
            "this must be from {} to {}",
            range.start(),
            range.end()
        ))
    }
}

/// Reads a whole number that fits Fractint's 32 bits.
pub fn signed(value: &str) -> Result<i64, String> {
    whole(value, i32::MIN.into()..=i32::MAX.into())
}

/// Reads such a number that is not negative.
pub fn count(value: &str) -> Result<u32, String> {
    whole(value, 0..=i32::MAX.into()).map(|count| count as u32)
}

pub fn is_on(value: &str) -> bool {
    matches!(value, "1" | "y" | "yes")
}

pub fn is_off(value: &str) -> bool {
    matches!(value, "0" | "n" | "no")
}
