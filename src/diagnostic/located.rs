//! A message with its place in the text, and how it is shown.

use std::{fmt, ops::Range};

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::{
    problem::{Problem, Severity},
    remedy::Remedy,
    source::Source,
};

/// A message about a place in a formula. `Display` shows it with the line underlined. It is an error in its own right, for
/// a caller that passes on just one.
///
/// ```
/// let text = "fractal { mapping { (0, 0, 1, 1) => (8, 8) } formula { z = sine(1); } }";
/// let error = frac::Formula::compile(text).unwrap_err();
/// let diagnostic = &error.diagnostics()[0];
/// assert_eq!(diagnostic.message(), "unknown function `sine`");
/// assert_eq!(diagnostic.hints(), ["did you mean `sin`?"]);
/// assert_eq!(&text[diagnostic.range()], "sine");
/// assert_eq!((diagnostic.line(), diagnostic.column()), (1, 60));
/// ```
#[derive(Clone, thiserror::Error)]
pub struct Diagnostic {
    problem: Problem,
    origin: Source,
    /// The problem's span, as bytes of `origin`.
    range: Range<usize>,
}

impl Diagnostic {
    pub(super) fn new(problem: Problem, source: Source, range: Range<usize>) -> Self {
        debug_assert!(range.end <= source.text().len());
        Self {
            problem,
            origin: source,
            range,
        }
    }

    /// Returns whether this is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.problem.severity
    }

    /// Returns the cause, in one line.
    pub fn message(&self) -> &str {
        &self.problem.message
    }

    /// Returns ways to mend the problem.
    pub fn hints(&self) -> &[String] {
        &self.problem.hints
    }

    /// Returns what the user can do about it outside the text.
    pub fn remedy(&self) -> Option<&Remedy> {
        self.problem.remedy.as_deref()
    }

    /// Adds a program's own hint, which `advice` gives if the program offers the [`remedy`](Self::remedy).
    #[must_use]
    pub fn advised(&self, advice: impl Fn(&Remedy) -> Option<String>) -> Self {
        let mut advised = self.clone();
        advised.problem.hints.extend(self.remedy().and_then(advice));
        advised
    }

    /// Returns the text that this is about: the formula, a module, or a value given for a parameter.
    pub fn source(&self) -> &Source {
        &self.origin
    }

    /// Returns the bytes of [`Source::text`] that this is about.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// Returns the line that the range starts on, counted from 1.
    pub fn line(&self) -> usize {
        self.before().bytes().filter(|&byte| byte == b'\n').count() + 1
    }

    /// Returns the column that the range starts at, counted in characters from 1.
    pub fn column(&self) -> usize {
        self.line_before().chars().count() + 1
    }

    /// Returns what `Display` shows, with a terminal's colours.
    pub fn to_ansi(&self) -> String {
        self.render(&Renderer::styled())
    }

    /// Returns the changes that the hints name, each as its edits of the source.
    #[cfg(feature = "handlers")]
    pub(crate) fn fixes(&self) -> impl Iterator<Item = Vec<(Range<usize>, String)>> {
        // A problem counts the offsets of its edits from the start of its own span.
        let absolute = |at: i64| self.range.start.saturating_add_signed(at as isize);
        let edit = move |(range, text): &(Range<i64>, String)| {
            (absolute(range.start)..absolute(range.end), text.clone())
        };
        self.problem
            .fixes
            .iter()
            .map(move |fix| fix.iter().map(edit).collect())
    }

    /// Returns all the text before the range.
    fn before(&self) -> &str {
        &self.origin.text()[..self.range.start]
    }

    /// Returns the part of its first line that is before the range.
    fn line_before(&self) -> &str {
        self.before().rsplit('\n').next().unwrap_or_default()
    }

    fn render(&self, renderer: &Renderer) -> String {
        /// The most characters of one piece of text that are shown. A line may be megabytes long.
        const MAX_SHOWN: usize = 400;
        let clipped = |text: &str| printable(&text.chars().take(MAX_SHOWN).collect::<String>());

        // Only the first line of the range is shown. If the marked part may have been cut, what
        // follows it would mislead.
        let from_start = &self.origin.text()[self.range.start..];
        let rest_of_line = from_start.split('\n').next().unwrap_or_default();
        let (marked, after) = rest_of_line.split_at(self.range.len().min(rest_of_line.len()));
        let after = if marked.len() > MAX_SHOWN { "" } else { after };

        // Replacing control characters changes lengths, so the mark is measured after that.
        let before = printable(self.line_before());
        let marked = clipped(marked);
        let mark = before.len()..before.len() + marked.len();
        let snippet = Snippet::source(format!("{before}{marked}{}\n", clipped(after)))
            .line_start(self.line())
            .path(printable(self.origin.name()))
            .annotation(AnnotationKind::Primary.span(mark));

        let level = match self.severity() {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let hints = self
            .hints()
            .iter()
            .map(|hint| Level::HELP.message(clipped(hint)));
        let title = level.primary_title(clipped(self.message()));
        renderer.render(&[title.element(snippet).elements(hints)])
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:?} at {:?}:{}:{}: {:?}",
            self.severity(),
            self.origin.name(),
            self.line(),
            self.column(),
            self.message()
        )
    }
}

/// Returns `text` with U+FFFD for each character that could control a terminal. Tabs and `\n` stay.
///
/// ```
/// assert_eq!(frac::printable("\x1b[2Jhello\n"), "\u{fffd}[2Jhello\n");
/// ```
pub fn printable(text: &str) -> String {
    // The marks for bidirectional text can make a line read as something that it is not.
    let reorders = |c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(
        |c: char| (c.is_control() && c != '\n' && c != '\t') || reorders(c),
        "\u{fffd}",
    )
}
