//! Parsing, linking and checking, in a way that a [`Stop`] can end.

use std::{panic, sync::Arc, thread, time::Duration};

use crate::{
    check::{self, Checked, Environment, tree::Program},
    diagnostic::{Failure, Problem, Source, Sources},
    limits::{Limits, Stop},
    modules::{self, Resolved, Visibility},
    routine::HostFunction,
    syntax,
};

/// The bytes of text past which the work gets a thread of its own. Less takes a few milliseconds at most.
const LONG_TEXT: usize = 16 << 10;
/// How often that thread is looked at: rarely enough to cost nothing, and often enough to add no delay that shows.
const POLL_INTERVAL: Duration = Duration::from_micros(200);

/// A text that has been added to the [`Sources`].
#[derive(Clone)]
pub struct Text {
    pub source: Source,
    /// The offset of its first byte among them.
    pub base: u32,
}

impl Text {
    pub fn add(source: Source, sources: &mut Sources) -> Self {
        let base = sources.add(source.clone());
        Self { source, base }
    }
}

/// All that goes into a checked [`Program`]. It owns everything, so that another thread can outlive the caller with it.
#[derive(Clone)]
pub struct FrontEnd {
    /// The formula, or the lone expression.
    pub main: Text,
    pub settings: Vec<Text>,
    pub modules: Resolved,
    /// All of the texts above.
    pub sources: Sources,
    pub limits: Limits,
    pub host_functions: Vec<Arc<HostFunction>>,
    pub stop: Stop,
}

/// A program and its warnings, or why there is none.
pub type Outcome = Result<(Program, Vec<Problem>), Failure>;

impl FrontEnd {
    /// Takes the main text as a formula.
    pub fn file(self) -> Outcome {
        self.run(Self::check_file)
    }

    /// Takes the main text as an expression.
    pub fn expression(self) -> Outcome {
        self.run(Self::check_expression)
    }

    fn check_file(&self) -> Outcome {
        let Text { source, base } = &self.main;
        let mut file = syntax::parse_file(source.text(), *base, &self.limits)?;
        let visibility = modules::link(&mut file.definitions, &self.modules, &self.limits)?;

        // How a setting is parsed depends on its parameter, which may be a module's.
        let parameters = &file.definitions.parameters;
        let mut settings = Vec::new();
        for Text { source, base } in &self.settings {
            let setting = syntax::parse_setting(source.text(), *base, &self.limits, parameters)?;
            settings.push(setting);
        }

        let checked = check::check_file(&file, &settings, &self.environment(&visibility));
        self.with_earlier_warnings(checked)
    }

    /// Puts the warnings about comments and modules before the checker's problems, which they may well explain.
    fn with_earlier_warnings(&self, checked: Checked<Program>) -> Outcome {
        let mut all = syntax::hidden_code(self.main.source.text(), self.main.base);
        for module in &self.modules.modules {
            all.extend(syntax::hidden_code(module.source.text(), module.base));
        }
        all.extend_from_slice(&self.modules.warnings);
        match checked {
            Ok((program, warnings)) => Ok((program, [all, warnings].concat())),
            Err(problems) => Err(Failure::Problems([all, problems].concat())),
        }
    }

    fn check_expression(&self) -> Outcome {
        let Text { source, base } = &self.main;
        let expr = syntax::parse_expression(source.text(), *base, &self.limits)?;
        let no_modules = Visibility::default();
        check::check_expression(&expr, &self.environment(&no_modules)).map_err(Failure::Problems)
    }

    fn environment<'a>(&'a self, visibility: &'a Visibility) -> Environment<'a> {
        Environment {
            limits: &self.limits,
            stop: &self.stop,
            host_functions: &self.host_functions,
            sources: &self.sources,
            modules: &self.modules,
            visibility,
        }
    }

    /// Runs `work`, but returns as soon as the stop says so.
    ///
    /// pest cannot be interrupted. So a long text gets a thread of its own, which the caller stops waiting for, and
    /// which ends soon after the parser does. Where there are no threads, as in a browser, the work is done here.
    fn run(self, work: fn(&Self) -> Outcome) -> Outcome {
        self.stop.check()?;
        let spawn = |this: Self| thread::Builder::new().spawn(move || work(&this)).ok();
        let outcome = if self.length() > LONG_TEXT
            && let Some(thread) = spawn(self.clone())
        {
            while !thread.is_finished() {
                self.stop.check()?;
                thread::sleep(POLL_INTERVAL);
            }
            let joined = thread.join();
            joined.unwrap_or_else(|bug| panic::resume_unwind(bug))
        } else {
            work(&self)
        };

        // A checker that was stopped has passed over statements, and its program must not be used.
        self.stop.check()?;
        outcome
    }

    /// Returns the bytes of text to parse. The bundled modules are known to be quick, and do not count.
    fn length(&self) -> usize {
        let texts = self.settings.iter().chain([&self.main]);
        let files = self
            .modules
            .modules
            .iter()
            .filter(|module| !module.is_bundled);
        let sources = texts
            .map(|text| &text.source)
            .chain(files.map(|module| &module.source));
        sources.map(|source| source.text().len()).sum()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Barrier, mpsc};

    use super::*;
    use crate::diagnostic::Error;

    #[test]
    fn cancelling_does_not_wait_for_the_parser_of_a_long_text() {
        // The parser's stand-in cancels the work, and then does not end until the test lets it.
        static RELEASE: Barrier = Barrier::new(2);
        let parser = |this: &FrontEnd| {
            this.stop.cancel();
            RELEASE.wait();
            this.check_expression()
        };
        let mut sources = Sources::default();
        let front_end = FrontEnd {
            main: Text::add(" ".repeat(LONG_TEXT + 1).into(), &mut sources),
            settings: Vec::new(),
            modules: Resolved::default(),
            sources,
            limits: Limits::default(),
            host_functions: Vec::new(),
            stop: Stop::new(),
        };

        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || {
            let outcome = front_end.run(parser);
            sender.send(matches!(outcome, Err(Failure::Other(Error::Cancelled))))
        });
        // The timeout only turns a deadlock into a failure.
        assert_eq!(receiver.recv_timeout(Duration::from_secs(60)), Ok(true));
        RELEASE.wait();
    }
}
