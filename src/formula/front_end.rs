//! Parsing and checking, in a way that a [`Stop`] can end.

use std::{sync::Arc, thread, time::Duration};

use crate::{
    Limits, Source, Stop,
    check::{self, Checked, tree::Program},
    diagnostic::{Failure, Sources},
    modules::{self, Resolved, Visibility},
    routine::HostFunction,
    syntax,
};

/// Shorter texts take a few milliseconds at most.
const LONG_TEXT: usize = 16 << 10;
const POLL_INTERVAL: Duration = Duration::from_micros(200);

#[derive(Clone)]
pub struct FrontEnd {
    /// This holds each text with the offset of its first byte: the formula or expression, then the settings.
    pub texts: Vec<(u32, Source)>,
    /// Those texts and the modules.
    pub sources: Sources,
    pub modules: Resolved,
    pub limits: Limits,
    pub host_functions: Vec<Arc<HostFunction>>,
    pub stop: Stop,
}

pub type FrontEndResult = Result<Checked<Program>, Failure>;

impl FrontEnd {
    pub fn file(&self) -> FrontEndResult {
        let ((base, source), settings) = (&self.texts[0], &self.texts[1..]);
        let mut file = syntax::parse_file(source.text(), *base, &self.limits)?;
        let visibility = modules::link(&mut file.definitions, &self.modules, &self.limits)?;
        let parameters = &file.definitions.parameters;
        let settings = settings.iter().map(|(base, text)| {
            syntax::parse_setting(text.text(), *base, &self.limits, parameters)
        });
        let settings = settings.collect::<Result<Vec<_>, _>>()?;
        let mut checked = check::check_file(&file, &settings, &self.context(&visibility));
        let (Ok((_, problems)) | Err(problems)) = &mut checked;
        let modules = self
            .modules
            .modules
            .iter()
            .map(|module| (&module.source, module.base));
        let texts = [(source, *base)].into_iter().chain(modules);
        problems.splice(
            0..0,
            texts.flat_map(|(source, base)| syntax::hidden_code(source.text(), base)),
        );
        problems.extend(self.modules.warnings.iter().cloned());
        Ok(checked)
    }

    pub fn expression(&self) -> FrontEndResult {
        let (base, source) = &self.texts[0];
        Ok(check::check_expression(
            &syntax::parse_expression(source.text(), *base, &self.limits)?,
            &self.context(&Visibility::default()),
        ))
    }

    fn context<'a>(&'a self, visibility: &'a Visibility) -> check::Environment<'a> {
        check::Environment {
            sources: &self.sources,
            visibility,
            has_diverging_copies: self.modules.has_diverging_copies(),
            limits: &self.limits,
            host_functions: &self.host_functions,
            stop: &self.stop,
        }
    }

    /// pest cannot be interrupted. So a long text gets a thread of its own, which the caller stops waiting for, and
    /// which ends soon after the parser does.
    pub fn run(self, stages: fn(&Self) -> FrontEndResult) -> FrontEndResult {
        self.stop.check()?;
        let files = self
            .modules
            .modules
            .iter()
            .filter(|module| !module.is_bundled)
            .map(|module| &module.source);
        let sources = self.texts.iter().map(|(_, source)| source).chain(files);
        let is_long = sources.map(|source| source.text().len()).sum::<usize>() > LONG_TEXT;
        let spawn = |this: Self| thread::Builder::new().spawn(move || stages(&this)).ok();
        let outcome = match is_long.then(|| spawn(self.clone())).flatten() {
            None => stages(&self),
            Some(thread) => {
                while !thread.is_finished() {
                    self.stop.check()?;
                    thread::sleep(POLL_INTERVAL);
                }
                thread
                    .join()
                    .unwrap_or_else(|bug| std::panic::resume_unwind(bug))
            }
        };
        self.stop.check()?;
        outcome
    }
}

#[test]
fn cancelling_does_not_wait_for_the_parser_of_a_long_text() {
    use std::sync::{Barrier, mpsc};

    // The parser's stand-in cancels the work, and then does not end until the test lets it.
    static RELEASE: Barrier = Barrier::new(2);
    let parser = |this: &FrontEnd| {
        this.stop.cancel();
        RELEASE.wait();
        this.expression()
    };
    let texts = vec![(0, Source::from(" ".repeat(LONG_TEXT + 1)))];
    let front_end = FrontEnd {
        texts,
        sources: Sources::default(),
        modules: Resolved::default(),
        limits: Limits::default(),
        host_functions: Vec::new(),
        stop: Stop::new(),
    };
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        sender.send(matches!(
            front_end.run(parser),
            Err(Failure::Other(crate::Error::Cancelled))
        ))
    });
    // The timeout only turns a deadlock into a failure.
    assert_eq!(receiver.recv_timeout(Duration::from_secs(60)), Ok(true));
    RELEASE.wait();
}
