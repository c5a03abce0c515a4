//! Follows the `include`s of a formula, and of what it includes.

use rustc_hash::FxHashMap;

use super::catalog::{Catalog, is_bundled};
use crate::{
    Limits, Source, Stop,
    diagnostic::{Failure, Sources, Span, error},
    limits::recurse,
    syntax,
};

#[derive(Clone)]
pub struct Module {
    pub source: Source,
    /// This is the offset of the text's first byte among the [`Sources`].
    pub base: u32,
    pub is_bundled: bool,
}

/// `Resolved` holds all that a formula includes.
#[derive(Clone, Default)]
pub struct Resolved {
    /// No two of these have the same text, so a file that is reached by two paths counts once.
    pub modules: Vec<Module>,
    /// This maps the string of each `include` to its place in `modules`.
    pub targets: FxHashMap<Span, usize>,
    /// With this catalog, the formula resolves in the same way, and reads no file.
    pub catalog: Catalog,
}

struct Resolver<'a> {
    catalog: &'a Catalog,
    limits: &'a Limits,
    stop: &'a Stop,
    sources: &'a mut Sources,
    resolved: Resolved,

    by_text: FxHashMap<String, usize>,
    /// `open` holds the modules whose `include`s are being followed, outermost first.
    open: Vec<usize>,
    bytes: usize,
}

/// Finds the modules of the formula, which must be the first of `sources`, and adds them to those.
pub fn resolve(
    catalog: &Catalog,
    sources: &mut Sources,
    limits: &Limits,
    stop: &Stop,
) -> Result<Resolved, Failure> {
    let formula = sources.first().clone();
    let (resolved, by_text, open) = Default::default();
    let mut resolver = Resolver {
        catalog,
        limits,
        stop,
        sources,
        resolved,
        by_text,
        open,
        bytes: formula.text().len(),
    };
    // The parser refuses a text that is too long.
    if resolver.bytes <= limits.source_bytes {
        resolver.follow("", &formula, 0)?;
    }
    Ok(resolver.resolved)
}

impl Resolver<'_> {
    fn follow(&mut self, from: &str, source: &Source, base: u32) -> Result<(), Failure> {
        let mut seen = FxHashMap::default();
        for string in syntax::includes(source.text()) {
            self.stop.check()?;
            let (name, span) = (
                &source.text()[string.start + 1..string.end - 1],
                Span::new(string).shifted(base),
            );
            if let Some(&index) = seen.get(name) {
                self.resolved.targets.insert(span, index);
                continue;
            }
            let (key, found) = self.catalog.find(name, from, span, self.limits)?;
            self.resolved
                .catalog
                .texts
                .insert(key.clone(), found.clone());
            let index = match self.by_text.get(found.text()) {
                Some(&index) => self.check_ring(index, span).map(|()| index),
                None => recurse(|| self.add(&key, found, span)),
            }?;
            seen.insert(name, index);
            self.resolved.targets.insert(span, index);
        }
        Ok(())
    }

    fn check_ring(&self, index: usize, span: Span) -> Result<(), Failure> {
        let Some(start) = self.open.iter().position(|&open| open == index) else {
            return Ok(());
        };
        let names: Vec<_> = self.open[start..]
            .iter()
            .chain([&index])
            .map(|&k| self.resolved.modules[k].source.name())
            .collect();
        Err(error(
            span,
            format!(
                "{} includes itself, and modules cannot form a ring",
                names[0]
            ),
        )
        .hint_if((names.len() > 2).then(|| format!("the ring is {}", names.join(" -> "))))
        .into())
    }

    fn add(&mut self, key: &str, source: Source, span: Span) -> Result<usize, Failure> {
        let Limits {
            source_bytes,
            nesting,
            ..
        } = *self.limits;
        self.bytes += source.text().len();
        if self.bytes > source_bytes {
            let message = format!(
                "with its modules, the formula is longer than the limit of {source_bytes} bytes"
            );
            return Err(error(span, message).into());
        }
        if self.open.len() >= nesting {
            return Err(error(
                span,
                format!("modules are nested more than {nesting} levels deep"),
            )
            .into());
        }
        let (index, base) = (
            self.resolved.modules.len(),
            self.sources.add(source.clone()),
        );
        self.by_text.insert(source.text().into(), index);
        self.resolved.modules.push(Module {
            source: source.clone(),
            base,
            is_bundled: is_bundled(key),
        });
        self.open.push(index);
        self.follow(key, &source, base)?;
        self.open.pop();
        Ok(index)
    }
}
