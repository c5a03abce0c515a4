//! Compiles a text for its errors and warnings, and puts each at a place in that text.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{document::Analysis, fixes::QuickFix, names::DefinitionSite};
use crate::{
    diagnostic::{Diagnostic, Error, Remedy, Severity, Source},
    files::Input,
    formula::Compiler,
    import::fractint::Collection,
    limits::Stop,
    render::RenderOptions,
};

/// Where to show a finding that has no place in the text.
const TOP: Range<usize> = 0..0;

/// An error or a warning, at a place in the text that is being edited.
pub struct Finding {
    /// An error if the text cannot be rendered as it is.
    pub severity: Severity,
    /// The bytes to mark. For a finding in a module, they are the string of the `include` that leads there.
    pub range: Range<usize>,
    /// One line. For a finding in another file, it starts with that file's name and the line.
    pub message: String,
    /// What the command prints after `help:`.
    pub hints: Vec<String>,
    /// What the user can do about it outside the text.
    pub remedy: Option<Remedy>,
    /// The changes that the hints name.
    pub fixes: Vec<QuickFix>,
    /// For a finding in a module, its place there.
    pub origin: Option<DefinitionSite>,
}

impl Finding {
    fn error(message: &str, range: Range<usize>) -> Self {
        Self {
            severity: Severity::Error,
            range,
            message: message.into(),
            hints: Vec::new(),
            remedy: None,
            fixes: Vec::new(),
            origin: None,
        }
    }
}

impl Analysis {
    /// Does what `frac check` does. That can take any time, so after each stage `report` is given all that has been
    /// found so far.
    ///
    /// # Errors
    ///
    /// Fails only if it is stopped. What is wrong with the text goes to `report`.
    pub fn check(&self, stop: &Stop, report: &mut dyn FnMut(&[Finding])) -> Result<(), Error> {
        let Some(file) = &self.fractint else {
            return self.check_own_language(stop, report);
        };
        let mut findings = Vec::new();
        let outcome = self.check_entries(file, stop, &mut findings);
        report(&findings);
        outcome
    }

    /// Checks a formula or a module.
    fn check_own_language(
        &self,
        stop: &Stop,
        report: &mut dyn FnMut(&[Finding]),
    ) -> Result<(), Error> {
        let mut compiler = Compiler::new().stop(stop.clone());
        compiler.catalog = self.catalog.clone();

        // A module cannot be compiled by itself, so an empty formula is made up to include it.
        let is_module = self.own.is_module();
        let compiled = if is_module {
            compiler
                .catalog
                .texts
                .insert(self.key.clone(), self.source.clone());
            formula_including(&self.key)
        } else {
            self.source.clone()
        };
        let locate = |diagnostic: &Diagnostic| {
            let finding = self.locate(diagnostic, &self.source, TOP);
            if !is_module {
                return Some(finding);
            }
            // That formula draws nothing, which is no fault of the module's.
            let is_about_formula =
                *diagnostic.source() == compiled && finding.severity == Severity::Warning;
            (!is_about_formula).then(|| self.excuse(finding))
        };

        let mut findings = Vec::new();
        let outcome = compiler.compile(compiled.clone()).and_then(|formula| {
            findings.extend(formula.warnings().iter().filter_map(locate));
            report(&findings);

            // Some mistakes show only when the bytecode is made, which takes longer.
            let options = RenderOptions::new().stop(stop.clone());
            formula.check(&options)
        });
        findings.extend(findings_of(outcome, TOP, locate)?);
        report(&findings);
        Ok(())
    }

    /// Makes an unknown name in a module a mere warning, since a module may leave a name to the formula. One that has
    /// a fix is likely misspelt, and stays an error.
    fn excuse(&self, mut finding: Finding) -> Finding {
        if self.unknown_name(&finding.range).is_some() && finding.fixes.is_empty() {
            finding.severity = Severity::Warning;
            finding
                .hints
                .push("a formula that includes this module has to define it".into());
        }
        finding
    }

    /// Checks each entry of a Fractint file. If it is stopped, `findings` keeps those of the entries so far.
    fn check_entries(
        &self,
        file: &Collection,
        stop: &Stop,
        findings: &mut Vec<Finding>,
    ) -> Result<(), Error> {
        let input = match self.read_collection() {
            Ok(input) => input,
            Err(error) => {
                findings.extend(findings_of(Err(error), TOP, |_| None)?);
                return Ok(());
            }
        };
        let (_, repaired) = file.headings();

        // An entry is chosen by its name in any case, so only the first of a name can be reached.
        let mut seen = FxHashSet::default();
        for entry in self.entries() {
            if !seen.insert(entry.name.to_lowercase()) {
                continue;
            }
            stop.check()?;
            let formula = input
                .recipe(Some(&entry.name))
                .and_then(|recipe| recipe.compile(stop));
            let warnings = formula.map(|formula| formula.warnings().into());
            let locate =
                |diagnostic: &_| Some(self.locate(diagnostic, repaired, entry.name_range.clone()));
            findings.extend(findings_of(warnings, entry.name_range.clone(), locate)?);
        }

        // A formula that several pictures use has been reported once for each.
        findings.sort_by_key(|finding| finding.range.start);
        findings.dedup_by(|a, b| a.range == b.range && a.message == b.message);
        Ok(())
    }

    /// Opens a Fractint file as the command would, with the folders in which the files that it names may be.
    fn read_collection(&self) -> Result<Input, Error> {
        let input = Input::read(self.source.name(), self.source.text().as_bytes())?;
        Ok(self.catalog.folders.iter().fold(input, Input::include))
    }

    /// Finds a diagnostic's place in the text.
    ///
    /// `own` is the text as the compiler saw it, which for a Fractint file may have been repaired of what mail did to it.
    /// A diagnostic that is about neither that nor a module is put at `elsewhere`.
    fn locate(&self, diagnostic: &Diagnostic, own: &Source, elsewhere: Range<usize>) -> Finding {
        let source = diagnostic.source();
        let message = diagnostic.message();
        let within = |file: &str| format!("in {file}, line {}: {message}", diagnostic.line());
        let mut finding = Finding {
            severity: diagnostic.severity(),
            hints: diagnostic.hints().into(),
            remedy: diagnostic.remedy().cloned(),
            ..Finding::error(message, elsewhere)
        };

        let mut modules = self.includes.found.iter();
        if source == own {
            finding.range = self.clamped(diagnostic.range());
            // The edits of a repaired text would land in the wrong places.
            if own.text() == self.source.text() {
                finding.fixes = self.fixes(diagnostic);
            }
        } else if let Some(module) = modules.find(|module| module.index.source == *source) {
            finding.range = self.own.tokens[module.by_way_of].clone();
            finding.message = within(&module.key);
            finding.origin = Some(DefinitionSite::new(
                Some(&module.key),
                source,
                diagnostic.range(),
            ));
        } else if self.fractint.is_some() {
            finding.message = within(source.name());
        }
        finding
    }
}

/// Returns a formula that includes the module with this key, and does nothing else.
fn formula_including(key: &str) -> Source {
    let text = format!(
        "fractal {{ include \"{key}\"; mapping {{ (0, 0, 1, 1) => (1, 1) }} formula {{ }} }}"
    );
    Source::new("a formula that includes this", &text)
}

/// Turns warnings, or an error, into findings. An error that has no place is put at `elsewhere`, and one that only says
/// that the work was stopped is passed on.
fn findings_of(
    outcome: Result<Vec<Diagnostic>, Error>,
    elsewhere: Range<usize>,
    locate: impl Fn(&Diagnostic) -> Option<Finding>,
) -> Result<Vec<Finding>, Error> {
    match outcome {
        Ok(diagnostics) | Err(Error::Formula(diagnostics)) => {
            Ok(diagnostics.iter().filter_map(locate).collect())
        }
        Err(stopped @ (Error::Cancelled | Error::TimedOut)) => Err(stopped),
        Err(other) => Ok(vec![Finding::error(&other.to_string(), elsewhere)]),
    }
}
