//! Drops an entry's comments, obeys its directives, and joins its continued lines.

use std::ops::Range;

use rustc_hash::FxHashSet;

use crate::diagnostic::{Problem, Span, error};

const PREDEFINED: [&str; 6] = ["ultrafractal", "ver20", "ver30", "ver40", "ver50", "ver60"];

/// The text that is parsed, and the way back from it to the file.
#[derive(Default)]
pub struct Clean {
    pub text: String,
    /// In rising order.
    pieces: Vec<Piece>,
}

/// Where a stretch of text that was copied unchanged starts.
struct Piece {
    in_clean: usize,
    in_file: usize,
}

impl Clean {
    /// Cleans a body that starts at the offset `start` of its file.
    ///
    /// # Errors
    ///
    /// Fails for a directive that is unknown or out of place.
    pub fn new(body: &str, start: usize) -> Result<Self, Problem> {
        let mut this = Self::default();
        let mut directives = Directives::new();
        let mut is_in_string = false;
        let mut is_continued = false;
        let mut is_in_comment = false;
        let mut end = start;
        for line in body.split('\n') {
            end += line.len() + 1;
            if is_in_comment {
                is_in_comment = line.trim_end().ends_with('\\');
                continue;
            }
            let line = if is_continued {
                line.trim_start()
            } else {
                line
            };
            let offset = end - 1 - line.len();
            let code = without_comment(line, &mut is_in_string);
            is_in_comment = line[code.len()..].trim_end().ends_with('\\');

            if !is_continued && let Some(directive) = code.trim_start().strip_prefix('$') {
                directives.obey(directive, Span::new(offset..offset + code.len()))?;
                is_in_string = false;
                continue;
            }

            let joined = code.trim_end().strip_suffix('\\');
            is_continued = joined.is_some();
            is_in_string &= is_continued;
            if directives.is_active() {
                this.pieces.push(Piece {
                    in_clean: this.text.len(),
                    in_file: offset,
                });
                this.text += joined.unwrap_or(code);
                if !is_continued {
                    this.text.push('\n');
                }
            }
        }
        Ok(this)
    }

    /// Returns the place in the file of some bytes of the clean text.
    pub fn span(&self, range: Range<usize>) -> Span {
        let in_file = |at: usize| {
            let after = self.pieces.partition_point(|piece| piece.in_clean <= at);
            let piece = self.pieces[..after].last();
            piece.map_or(0, |piece| piece.in_file + at - piece.in_clean)
        };
        let start = in_file(range.start);
        let end = if range.is_empty() {
            start
        } else {
            in_file(range.end - 1) + 1
        };
        Span::new(start..end)
    }
}

/// Returns a line up to any `;` that is outside strings. `is_in_string` carries on from one line to the next.
fn without_comment<'a>(line: &'a str, is_in_string: &mut bool) -> &'a str {
    for (at, byte) in line.bytes().enumerate() {
        match byte {
            b'"' => *is_in_string = !*is_in_string,
            b';' if !*is_in_string => return &line[..at],
            _ => {}
        }
    }
    line
}

/// What the directives so far have decided.
struct Directives {
    defined: FxHashSet<String>,
    /// For each `$ifdef` that is open, whether the part of it that we are in counts.
    open: Vec<bool>,
    /// How many of those do not.
    inactive: usize,
}

impl Directives {
    fn new() -> Self {
        Self {
            defined: PREDEFINED.into_iter().map(String::from).collect(),
            open: Vec::new(),
            inactive: 0,
        }
    }

    fn is_active(&self) -> bool {
        self.inactive == 0
    }

    fn enter(&mut self, counts: bool) {
        self.open.push(counts);
        self.inactive += usize::from(!counts);
    }

    fn leave(&mut self, span: Span) -> Result<bool, Problem> {
        let counted = self.open.pop();
        let counted = counted.ok_or_else(|| error(span, "there is no `$ifdef` for this"))?;
        self.inactive -= usize::from(!counted);
        Ok(counted)
    }

    fn obey(&mut self, directive: &str, span: Span) -> Result<(), Problem> {
        let directive = directive.to_lowercase();
        match directive.split_whitespace().collect::<Vec<_>>()[..] {
            ["define" | "undef", _] if !self.is_active() => {}
            ["define", name] => drop(self.defined.insert(name.into())),
            ["undef", name] => drop(self.defined.remove(name)),
            ["ifdef", name] => self.enter(self.defined.contains(name)),
            ["else"] => {
                let counted = self.leave(span)?;
                self.enter(!counted);
            }
            ["endif"] => drop(self.leave(span)?),
            _ => {
                return Err(error(span, "this is no directive")
                    .hint("they are `$define X`, `$undef X`, `$ifdef X`, `$else` and `$endif`"));
            }
        }
        Ok(())
    }
}
