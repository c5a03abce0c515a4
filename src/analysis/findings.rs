//! Compiles a text for its errors and warnings, and puts each at a place in that text.

use std::ops::Range;

use super::{document::Analysis, index::is_word, names::DefinitionSite};
use crate::{
    Compiler, Diagnostic, Error, RenderOptions, Severity, Source, Stop, diagnostic::Remedy,
    files::Input, import::fractint::Collection, library, modules,
};

/// A `Finding` is an error or a warning.
pub struct Finding {
    /// This says which.
    pub severity: Severity,
    /// One about a module is at the `include` that leads there.
    pub range: Range<usize>,
    /// This is the message.
    pub message: String,
    /// These are its hints.
    pub hints: Vec<String>,
    /// What the user can do about it outside the text.
    pub remedy: Option<Remedy>,
    /// These are the changes that the hints name.
    pub fixes: Vec<QuickFix>,
    /// If it is about a module, this is its place there.
    pub origin: Option<DefinitionSite>,
}

/// A `QuickFix` is a change that may mend a finding.
pub struct QuickFix {
    /// This says what it does.
    pub title: String,
    /// Each text replaces its range. They are in order.
    pub edits: Vec<(Range<usize>, String)>,
}

impl Analysis {
    /// Does what `frac check` does. That can take any time, so `report` is given all that has been found after each stage.
    ///
    /// It fails only if it is stopped.
    pub fn check(&self, stop: &Stop, report: &mut dyn FnMut(&[Finding])) -> Result<(), Error> {
        if let Some(file) = &self.fractint {
            let mut findings = Vec::new();
            let outcome = self.check_entries(file, stop, &mut findings);
            report(&findings);
            return outcome;
        }
        let mut compiler = Compiler::new().stop(stop.clone());
        compiler.catalog = self.catalog.clone();
        let user = self.user_of_module(&mut compiler);
        let locate = |diagnostic: &Diagnostic| match &user {
            Some(user)
                if diagnostic.source() == user && diagnostic.severity() == Severity::Warning =>
            {
                None
            }
            Some(_) => Some(self.excuse(self.locate(diagnostic, &self.source, 0..0))),
            None => Some(self.locate(diagnostic, &self.source, 0..0)),
        };
        let mut findings = Vec::new();
        let outcome = compiler
            .compile(user.clone().unwrap_or_else(|| self.source.clone()))
            .and_then(|formula| {
                findings.extend(formula.warnings().iter().filter_map(locate));
                report(&findings);
                // Some mistakes show only when the bytecode is made.
                Ok(formula
                    .renderer(RenderOptions::new().stop(stop.clone()).max_samples(1))?
                    .warnings())
            });
        findings.extend(diagnostics(outcome, 0..0, locate)?);
        report(&findings);
        Ok(())
    }

    /// If the text is a module, returns a formula that includes it.
    fn user_of_module(&self, compiler: &mut Compiler) -> Option<Source> {
        if !self.own.is_module() {
            return None;
        }
        let key = &self.key;
        compiler
            .catalog
            .texts
            .insert(key.into(), self.source.clone());
        let text = format!(
            "fractal {{ include \"{key}\"; mapping {{ (0, 0, 1, 1) => (1, 1) }} formula {{ }} }}"
        );
        Some(Source::new("a formula that includes this", &text))
    }

    /// A module may use a name that it leaves to the formula. So one that is unknown, and is no slip, is only a warning.
    fn excuse(&self, mut finding: Finding) -> Finding {
        if self.unknown_name(&finding.range).is_some() && finding.fixes.is_empty() {
            finding.severity = Severity::Warning;
            finding
                .hints
                .push("a formula that includes this module has to define it".into());
        }
        finding
    }

    /// Returns the number of the token that is all of this range, if that is a name with no meaning.
    fn unknown_name(&self, range: &Range<usize>) -> Option<usize> {
        let is_name = |at: usize| is_word(self.own.token(at)) && !self.is_keyword(at);
        self.own.touched(range.start).filter(|&at| {
            self.own.tokens[at] == *range && is_name(at) && self.meaning(at).is_none()
        })
    }

    fn check_entries(
        &self,
        file: &Collection,
        stop: &Stop,
        findings: &mut Vec<Finding>,
    ) -> Result<(), Error> {
        let input = Input::read(self.source.name(), self.source.text().as_bytes());
        let input = match input.and_then(|input| file.is_meant(None).map(|_| input)) {
            Ok(input) => self.catalog.folders.iter().fold(input, Input::include),
            Err(error) => {
                return diagnostics(Err(error), 0..0, |_| None).map(|found| findings.extend(found));
            }
        };
        let mut seen = rustc_hash::FxHashSet::default();
        for entry in self
            .entries()
            .into_iter()
            .filter(|entry| seen.insert(entry.name.to_lowercase()))
        {
            stop.check()?;
            let formula = input
                .recipe(Some(&entry.name))
                .and_then(|recipe| recipe.compile(stop));
            let locate = |diagnostic: &_| {
                Some(self.locate(diagnostic, file.headings().1, entry.name_range.clone()))
            };
            findings.extend(diagnostics(
                formula.map(|formula| formula.warnings().into()),
                entry.name_range.clone(),
                locate,
            )?);
        }
        // A formula that several pictures use is reported for each.
        findings.sort_by_key(|finding| finding.range.start);
        findings.dedup_by(|a, b| (&a.range, &a.message) == (&b.range, &b.message));
        Ok(())
    }

    /// `own` is the text as the compiler was given it. What is about no text of the user's goes to `elsewhere`.
    fn locate(&self, diagnostic: &Diagnostic, own: &Source, elsewhere: Range<usize>) -> Finding {
        let (source, message) = (diagnostic.source(), diagnostic.message());
        let mut finding = Finding {
            severity: diagnostic.severity(),
            hints: diagnostic.hints().into(),
            remedy: diagnostic.remedy().cloned(),
            ..plain(message, elsewhere)
        };
        if source == own {
            finding.range = self.clamped(diagnostic.range());
            if own.text() == self.source.text() {
                finding
                    .fixes
                    .extend(diagnostic.fixes().filter_map(|edits| self.titled(edits)));
                finding.fixes.extend(self.include_for(&finding.range));
            }
        } else if let Some(module) = self
            .includes
            .found
            .iter()
            .find(|module| module.index.source == *source)
        {
            finding.range = self.own.tokens[module.by_way_of].clone();
            finding.message = format!("in {}, line {}: {message}", module.key, diagnostic.line());
            let bundled = modules::is_bundled(&module.key).then(|| module.key.clone());
            finding.origin = Some(DefinitionSite {
                source: module.index.source.clone(),
                bundled,
                range: diagnostic.range(),
            });
        } else if self.fractint.is_some() {
            finding.message = format!(
                "in {}, line {}: {message}",
                source.name(),
                diagnostic.line()
            );
        }
        finding
    }

    fn titled(&self, edits: Vec<(Range<usize>, String)>) -> Option<QuickFix> {
        let (mut written, mut done) = (String::new(), edits.first()?.0.start);
        for (range, text) in &edits {
            self.source.text().get(range.clone())?;
            written.extend([self.source.text().get(done..range.start)?, text]);
            done = range.end;
        }
        let title = match written.trim() {
            "" => "Remove this".into(),
            written => format!("Write `{written}`"),
        };
        Some(QuickFix { title, edits })
    }

    /// If the range is the name of an unknown function that a bundled module has, returns the fix that includes that.
    fn include_for(&self, range: &Range<usize>) -> Option<QuickFix> {
        let (own, text) = (&self.own, self.source.text());
        let at = self
            .unknown_name(range)
            .filter(|&at| own.token(at + 1) == "(")?;
        let module = library::modules()
            .iter()
            .find(|module| module.defines(own.token(at)))?;
        let first = own.tokens[own.sections.first()?.tokens.start].start;
        let margin = &text[text[..first].trim_end_matches([' ', '\t']).len()..first];
        let line = format!("include \"{}\";", module.name());
        // It goes before any comment that belongs to the first section.
        let (start, written) = match own.token(0) {
            "fractal" => (own.tokens.get(1)?.end, format!("\n{margin}{line}")),
            _ => (0, format!("{line}\n")),
        };
        Some(QuickFix {
            title: format!("Add `{line}`"),
            edits: vec![(start..start, written)],
        })
    }
}

fn plain(message: &str, range: Range<usize>) -> Finding {
    let (hints, fixes, origin) = Default::default();
    Finding {
        severity: Severity::Error,
        range,
        message: message.into(),
        remedy: None,
        hints,
        fixes,
        origin,
    }
}

/// Turns warnings or an error into findings. An error that has no place goes to `elsewhere`.
fn diagnostics(
    outcome: Result<Vec<Diagnostic>, Error>,
    elsewhere: Range<usize>,
    locate: impl Fn(&Diagnostic) -> Option<Finding>,
) -> Result<Vec<Finding>, Error> {
    match outcome {
        Ok(diagnostics) | Err(Error::Formula(diagnostics)) => {
            Ok(diagnostics.iter().filter_map(locate).collect())
        }
        Err(stopped @ (Error::Cancelled | Error::TimedOut)) => Err(stopped),
        Err(other) => Ok(vec![plain(&other.to_string(), elsewhere)]),
    }
}
