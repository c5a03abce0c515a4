//! Compiling: the stages that come before there is a picture, in a row.

use std::sync::Arc;

use super::{
    compiled::{Compiled, Formula},
    compiler::Compiler,
    front_end::{FrontEnd, Text},
    mapping,
    parameter::Parameter,
    value::Value,
};
use crate::{
    check::tree::Program,
    color::srgb::rounded,
    diagnostic::{Error, Failure, Problem, Remedy, Source, Sources, did_you_mean, warning},
    import::{Entry, fractint, ultra_fractal},
    ir::Constant,
    limits::Stop,
    math::backend::SimdLevel,
    modules::{self, Resolved},
    prepare::{Driver, Instance, Ramps, TableCache},
    types::Type,
};

impl Compiler {
    /// Compiles a formula. All its name and type errors are reported together.
    ///
    /// One of Fractint's or Ultra Fractal's is translated first, and [`Formula::source`] is then the translation.
    ///
    /// # Errors
    ///
    /// [`Error::Formula`] for a mistake in the text, a module or a setting, or for a limit that one of them passes.
    /// [`Error::Cancelled`] or [`Error::TimedOut`] if the [stop](Self::stop) ends the work. Another variant if the
    /// palette, a gradient or the entry does not fit the formula.
    pub fn compile(&self, source: impl Into<Source>) -> Result<Formula, Error> {
        let source = source.into();
        let name = self.entry.as_deref();
        // A text that is too long is not searched for entries. The parser refuses it.
        if source.text().len() <= self.limits.source_bytes {
            if let Some(collection) = ultra_fractal::Collection::recognise(&source) {
                return self.compile_entry(collection.picture(name, &(), &self.limits)?.into());
            }
            let collection = fractint::Collection::new(source.clone());
            if collection.is_meant(name)? {
                return self.compile_entry(collection.entry(name, &(), &self.limits)?.into());
            }
        }
        Ok(Formula(Arc::new(self.compile_native(source)?)))
    }

    /// Returns the value of a constant expression, like `cot([1, 2])`.
    ///
    /// # Errors
    ///
    /// As for [`compile`](Self::compile). An expression that needs a pixel, like `current`, is a mistake.
    pub fn evaluate(&self, expression: &str) -> Result<Value, Error> {
        let mut sources = Sources::default();
        let main = Text::add(Source::new("expression", expression), &mut sources);
        let front_end = self.front_end(main, Vec::new(), Resolved::default(), &sources);
        self.evaluate_with(front_end)
            .map_err(|failure| sources.explain(failure))
    }

    fn evaluate_with(&self, front_end: FrontEnd) -> Result<Value, Failure> {
        let (program, _warnings) = front_end.expression()?;
        let instance = self.instantiate(program)?;
        let program = &instance.program;
        let cache = TableCache::default();
        let expression = program.layer(program.formula()).body;
        let constants = self.driver(&instance, &cache).evaluate(expression)?;

        // A condition has become a number, and only its slot still knows.
        let result = program.functions[expression].results[0];
        Ok(match (program.slots[result.index()].kind, &constants[..]) {
            (Type::Condition, [Constant::Real(truth)]) => Value::Condition(*truth > 0.0),
            (_, parts) => Value::of(parts),
        })
    }

    /// Translates another program's entry, and compiles the translation.
    pub(crate) fn compile_entry(&self, mut entry: Entry) -> Result<Formula, Error> {
        // Some settings, like `fn1=sin`, change the translation itself. The others are left for its parameters. A new
        // translation may have other parameters, so those are then offered again.
        let mut rest = self.clone();
        let mut position = 0;
        while let Some(setting) = rest.settings.get(position) {
            let (name, value) = split_setting(setting);
            let Some(changed) = entry.with(name, value)? else {
                position += 1;
                continue;
            };
            entry = changed;

            // The last setting of a name counts.
            let bare = |name: &str| name.trim().trim_start_matches('$').to_owned();
            let name = bare(name);
            let later = rest.settings.split_off(position + 1);
            rest.settings
                .retain(|earlier| bare(split_setting(earlier).0) != name);
            rest.settings.extend(later);
            position = 0;
        }

        let (source, warnings) = entry.translate();
        let mut compiled = rest.compile_native(source)?;
        compiled.warnings.splice(0..0, warnings);
        compiled.entry = Some(entry);
        Ok(Formula(Arc::new(compiled)))
    }

    /// Compiles a text that is in frac's own language.
    pub(super) fn compile_native(&self, source: Source) -> Result<Compiled, Error> {
        let mut sources = Sources::default();
        self.run_stages(source, &mut sources)
            .map_err(|failure| sources.explain(failure))
    }

    /// Does the work of [`compile_native`](Self::compile_native), and leaves in `sources` all that a failure may point into.
    fn run_stages(&self, source: Source, sources: &mut Sources) -> Result<Compiled, Failure> {
        let front_end = self.front_end_of_file(source, sources)?;
        let catalog = front_end.modules.catalog.clone();
        let (program, mut warnings) = front_end.file()?;
        if self.palette.is_some() && !program.reads_colors {
            warnings.push(unused_palette(&program));
        }

        // Each parameter's value joins the instance, so that the later ones and the mapping can read it.
        let mut instance = self.instantiate(program)?;
        let cache = TableCache::default();
        let mut parameters = Vec::new();
        let mut needs_depth = false;
        for index in 0..instance.program.parameters.len() {
            let declared = &instance.program.parameters[index];
            let evaluated =
                Parameter::evaluate(declared, &self.driver(&instance, &cache), sources)?;
            if let Some(problem) = evaluated.problem {
                // `$depth` counts as 0 for now, and the value may be fine at the depth of the picture.
                if self.depth.is_some() || !evaluated.parameter.reads_depth() {
                    return Err(problem.into());
                }
                needs_depth = true;
            }
            parameters.push(evaluated.parameter);
            instance.parameters.push(evaluated.constants);
        }
        let view = mapping::evaluate(&self.driver(&instance, &cache))?;
        let colors = finish_colors(&self.driver(&instance, &cache))?;

        // Compiling again for another depth or limit must not meet a module that has been edited since, or this deadline.
        let compiler = Self {
            catalog,
            stop: Stop::new(),
            ..self.clone()
        };
        let locate = |warning| sources.locate(warning);
        Ok(Compiled {
            variables: instance.program.readable_in(instance.program.formula()),
            instance,
            sources: sources.clone(),
            compiler,
            parameters,
            warnings: warnings.into_iter().map(locate).collect(),
            view,
            colors,
            needs_depth,
            entry: None,
        })
    }

    /// Returns the oldest stored format whose readers understand a formula. One with errors asks for no later one.
    #[cfg(feature = "files")]
    pub(crate) fn since(&self, source: Source) -> crate::version::FormatVersion {
        let program = self.checked(source);
        program.map_or(crate::version::FormatVersion::FIRST, |program| {
            program.since
        })
    }

    /// Whether a formula checks, and its `auto` could choose another limit by the final `$count` than by a loop's
    /// iterations.
    #[cfg(feature = "files")]
    pub(crate) fn count_misleads_auto(&self, source: Source) -> bool {
        let program = self.checked(source);
        program.is_some_and(|program| program.count_misleads_auto(program.formula()))
    }

    /// Returns a formula's program if it has no errors of syntax, names or types. Nothing is evaluated.
    #[cfg(feature = "files")]
    fn checked(&self, source: Source) -> Option<Program> {
        let front_end = self.front_end_of_file(source, &mut Sources::default());
        let (program, _warnings) = front_end.and_then(FrontEnd::file).ok()?;
        Some(program)
    }

    /// Adds a formula, the settings and the modules that it includes to `sources`, in that order.
    fn front_end_of_file(
        &self,
        source: Source,
        sources: &mut Sources,
    ) -> Result<FrontEnd, Failure> {
        let main = Text::add(source, sources);
        let settings = self.settings.iter().cloned();
        let settings = settings.map(|text| Text::add(text, sources)).collect();
        let modules = modules::resolve(&self.catalog, sources, &self.limits, &self.stop)?;
        Ok(self.front_end(main, settings, modules, sources))
    }

    fn front_end(
        &self,
        main: Text,
        settings: Vec<Text>,
        modules: Resolved,
        sources: &Sources,
    ) -> FrontEnd {
        FrontEnd {
            main,
            settings,
            modules,
            sources: sources.clone(),
            limits: self.limits.clone(),
            host_functions: self.host_functions.clone(),
            stop: self.stop.clone(),
        }
    }

    /// Joins a program to this compiler's colours and inputs. The parameters have no values yet.
    fn instantiate(&self, mut program: Program) -> Result<Instance, Error> {
        if let Some(palette) = &self.palette {
            palette.check(&self.limits)?;
            program.colors.fill(palette.colors());
        }
        for (name, palette) in &self.gradients {
            palette.check(&self.limits)?;
            let mut gradients = program.gradients.iter_mut();
            let Some((_, colors)) = gradients.find(|(known, _)| known == name) else {
                return Err(unknown_gradient(name, &program));
            };
            colors.fill(palette.colors());
        }
        Ok(Instance {
            ramps: Ramps::new(program.stops.len()),
            program,
            parameters: Vec::new(),
            depth: self.depth.unwrap_or(0.0),
            auto_factors: self.auto_factors.clone(),
            inputs: self.inputs,
            limits: self.limits.clone(),
        })
    }

    /// Returns a driver for constant expressions, which has no picture.
    fn driver<'a>(&'a self, instance: &'a Instance, cache: &'a TableCache) -> Driver<'a> {
        Driver {
            instance,
            mapping: None,
            turn: None,
            pixel_axes: None,
            ranks: &[],
            level: SimdLevel::best(),
            stop: &self.stop,
            cache,
        }
    }
}

/// Works out every `stops`, so that a mistake in one shows now. Returns the colour table, rounded.
fn finish_colors(driver: &Driver) -> Result<Vec<Option<[u8; 3]>>, Failure> {
    for index in 0..driver.instance.program.stops.len() {
        driver.ramp(index)?;
    }
    let entries = driver.levels(None)?.into_iter();
    Ok(entries.map(|entry| entry.map(rounded)).collect())
}

/// Returns the name and the value that [`Compiler::set`] has joined.
fn split_setting(setting: &Source) -> (&str, &str) {
    setting.text().split_once('=').unwrap_or_default()
}

fn unused_palette(program: &Program) -> Problem {
    let message = "the palette does nothing, because this formula never reads the colour table";
    let problem = warning(program.body(program.formula()).span, message)
        .hint("`set_gradient($t)` and `set_color($index)` take their colours from it");
    match program.gradients.first() {
        Some((name, _)) => problem
            .hint(format!("a palette can also replace the gradient `{name}`"))
            .remedy(Remedy::ReplaceGradient { name: name.clone() }),
        None => problem,
    }
}

fn unknown_gradient(name: &str, program: &Program) -> Error {
    let names: Vec<_> = program.gradients.iter().map(|(name, _)| &**name).collect();
    let advice = match did_you_mean(name, names.iter().copied()) {
        Some(guess) => guess,
        None if names.is_empty() => "it has none with a name".into(),
        None => format!("it has {}", names.join(", ")),
    };
    Error::Invalid(format!("the formula has no gradient `{name}`; {advice}"))
}
