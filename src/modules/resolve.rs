//! Follows the `include`s of a formula, and of what it includes.

use std::{ops::Range, rc::Rc};

use rustc_hash::FxHashMap;

use super::catalog::{Catalog, is_bundled};
use crate::{
    diagnostic::{Failure, Problem, Source, Sources, Span, error, warning},
    limits::{Limits, Stop, recurse},
    syntax::{self, ast::ModuleId},
};

/// One distinct text among a formula's modules.
///
/// Files with the same text are *copies* of one module, so that a library which is reached by two paths does not clash
/// with itself. Its definitions count once, but each copy includes its own neighbours.
#[derive(Clone)]
pub struct Module {
    /// The first copy that was found.
    pub source: Source,
    /// The offset of the text's first byte among the [`Sources`].
    pub base: u32,
    pub is_bundled: bool,
    /// The string of the `include` that first led to it.
    pub included_at: Span,
}

/// All that a formula includes, directly or by way of other modules.
#[derive(Clone, Default)]
pub struct Resolved {
    /// Indexed by [`ModuleId`], in the order in which they were first included.
    pub modules: Vec<Module>,
    /// The modules that the string of each `include` names: one, unless copies of its text have different neighbours.
    pub targets: FxHashMap<Span, Vec<ModuleId>>,
    /// A catalog with which the formula resolves in the same way, and reads no file.
    pub catalog: Catalog,
    pub warnings: Vec<Problem>,
}

impl Resolved {
    /// Whether two copies of a module include different neighbours.
    pub fn has_diverging_copies(&self) -> bool {
        self.targets.values().any(|modules| modules.len() > 1)
    }
}

/// Finds the modules of the formula, which must be the first of `sources`, and adds them to those.
///
/// # Errors
///
/// If a module is missing, modules form a ring, a limit is passed, or `stop` says so.
pub fn resolve(
    catalog: &Catalog,
    sources: &mut Sources,
    limits: &Limits,
    stop: &Stop,
) -> Result<Resolved, Failure> {
    let formula = sources.first().clone();
    if formula.text().len() > limits.source_bytes {
        // The parser will refuse it.
        return Ok(Resolved::default());
    }
    let mut resolver = Resolver {
        catalog,
        limits,
        stop,
        sources,
        resolved: Resolved::default(),
        by_key: FxHashMap::default(),
        by_text: FxHashMap::default(),
        includes: Vec::new(),
        open: Vec::new(),
        bytes: formula.text().len(),
    };
    resolver.resolved.catalog.is_format_3 = catalog.is_format_3;
    resolver.follow("", &includes_of(&formula, 0))?;
    if !catalog.is_format_3 {
        resolver.check_tokens(&formula)?;
    }
    Ok(resolver.resolved)
}

/// An `include` in some text.
struct Include {
    name: String,
    /// The string, with its quotes.
    span: Span,
}

fn includes_of(source: &Source, base: u32) -> Rc<[Include]> {
    let include = |string: Range<usize>| Include {
        name: source.text()[string.start + 1..string.end - 1].into(),
        span: Span::new(string).shifted(base),
    };
    let strings = syntax::includes(source.text());
    strings.into_iter().map(include).collect()
}

/// A file whose `include`s are being followed.
struct OpenFile {
    key: String,
    /// What messages call it.
    name: String,
    module: ModuleId,
}

/// The state of a depth-first walk over the files that a formula includes.
struct Resolver<'a> {
    catalog: &'a Catalog,
    limits: &'a Limits,
    stop: &'a Stop,
    sources: &'a mut Sources,
    resolved: Resolved,
    /// The module of each file that has been visited.
    by_key: FxHashMap<String, ModuleId>,
    by_text: FxHashMap<String, ModuleId>,
    /// Each module's `include`s, which all its copies share.
    includes: Vec<Rc<[Include]>>,
    /// The path from the formula to the current file, outermost first.
    open: Vec<OpenFile>,
    /// The length of the formula and the files so far.
    bytes: usize,
}

impl Resolver<'_> {
    /// Resolves the `include`s of the file with the key `from`.
    fn follow(&mut self, from: &str, includes: &[Include]) -> Result<(), Failure> {
        // A name that the text repeats is not read again.
        let mut found = FxHashMap::default();
        for include in includes {
            self.stop.check()?;
            let module = match found.get(&include.name) {
                Some(&module) => module,
                None => self.find(include, from)?,
            };
            found.insert(&include.name, module);
            let targets = self.resolved.targets.entry(include.span).or_default();
            if !targets.contains(&module) {
                targets.push(module);
            }
        }
        Ok(())
    }

    fn find(&mut self, include: &Include, from: &str) -> Result<ModuleId, Failure> {
        let Include { name, span } = include;
        match self.catalog.find(name, from, *span, self.limits) {
            Ok((key, source)) => recurse(|| self.visit(key, source, *span)),
            Err(problem) => self.neighbour_of_first_copy(include, from, problem),
        }
    }

    /// Lets a copy that lacks a neighbour share that of the first copy. Otherwise, returns `problem`.
    ///
    /// Formulas that were written for the rules of format 3 may rely on that, so it is only a warning.
    fn neighbour_of_first_copy(
        &mut self,
        include: &Include,
        from: &str,
        problem: Problem,
    ) -> Result<ModuleId, Failure> {
        let Some(&[module, ..]) = self.resolved.targets.get(&include.span).map(Vec::as_slice)
        else {
            // A copy within its own first copy, as by a link to a parent folder, would go round for ever.
            let ring = self.open.split_last().and_then(|(current, outer)| {
                let start = outer
                    .iter()
                    .position(|file| file.module == current.module)?;
                Some(ring(&outer[start..], include.span))
            });
            return Err(ring.unwrap_or(problem).into());
        };
        let shared = self.resolved.modules[module.index()].source.name();
        let message = format!(
            "the copy of this module in {from} cannot include `{}`, so {shared} is taken for both",
            include.name
        );
        let warning = warning(include.span, message).hint(problem.message);
        self.resolved.warnings.push(warning);
        Ok(module)
    }

    /// Returns the module of a file, and follows its `include`s if the file is new.
    fn visit(&mut self, key: String, source: Source, span: Span) -> Result<ModuleId, Failure> {
        if let Some(start) = self.open.iter().position(|file| file.key == key) {
            return Err(ring(&self.open[start..], span).into());
        }
        if let Some(&module) = self.by_key.get(&key) {
            return Ok(module);
        }

        let known = self.by_text.get(source.text()).copied();
        if let Some(module) = known
            && self.catalog.is_format_3
        {
            self.resolved.catalog.texts.insert(key, source);
            return Ok(module);
        }

        // A picture stores every copy, so every copy counts.
        self.bytes += source.text().len();
        self.check_limits(span)?;
        let module = known.unwrap_or_else(|| self.add_module(&key, &source, span));
        self.by_key.insert(key.clone(), module);

        self.open.push(OpenFile {
            key: key.clone(),
            name: source.name().into(),
            module,
        });
        self.follow(&key, &self.includes[module.index()].clone())?;
        self.open.pop();
        self.resolved.catalog.texts.insert(key, source);
        Ok(module)
    }

    fn add_module(&mut self, key: &str, source: &Source, included_at: Span) -> ModuleId {
        let module = ModuleId::new(self.resolved.modules.len());
        let base = self.sources.add(source.clone());
        self.by_text.insert(source.text().into(), module);
        self.includes.push(includes_of(source, base));
        self.resolved.modules.push(Module {
            source: source.clone(),
            base,
            is_bundled: is_bundled(key),
            included_at,
        });
        module
    }

    fn check_limits(&self, span: Span) -> Result<(), Problem> {
        if self.bytes > self.limits.source_bytes {
            return Err(too_long(span, self.limits.source_bytes, "bytes"));
        }
        let nesting = self.limits.nesting;
        if self.open.len() >= nesting {
            let message = format!("modules are nested more than {nesting} levels deep");
            return Err(error(span, message));
        }
        Ok(())
    }

    /// Refuses the module that takes the tokens of all texts together past their limit.
    fn check_tokens(&self, formula: &Source) -> Result<(), Failure> {
        // A token takes at least a byte, so nearly all formulas need no count.
        let limit = self.limits.tokens;
        if self.bytes <= limit || self.resolved.modules.is_empty() {
            return Ok(());
        }
        let mut tokens = syntax::tokens(formula.text()).count();
        for module in &self.resolved.modules {
            self.stop.check()?;
            tokens += syntax::tokens(module.source.text()).count();
            if tokens > limit {
                return Err(too_long(module.included_at, limit, "tokens").into());
            }
        }
        Ok(())
    }
}

fn too_long(span: Span, limit: usize, unit: &str) -> Problem {
    let message =
        format!("with its modules, the formula is longer than the limit of {limit} {unit}");
    error(span, message)
}

/// Returns the error for the `include` at `span`, in the last of these files, which leads back to the first.
fn ring(files: &[OpenFile], span: Span) -> Problem {
    let first = &files[0].name;
    let names: Vec<_> = files.iter().map(|file| file.name.as_str()).collect();
    let path = format!("the ring is {} -> {first}", names.join(" -> "));
    let message = format!("{first} includes itself, and modules cannot form a ring");
    error(span, message).hint_if((files.len() > 1).then_some(path))
}
