//! The stages that come before there is a picture, in a row.

use std::sync::Arc;

use super::{
    compiled::{Compiled, Formula},
    compiler::Compiler,
    front_end::FrontEnd,
    parameter::Parameter,
    value::Value,
};
use crate::{
    Error, Source, Stop, View, Viewport,
    check::tree::Program,
    diagnostic::{Failure, Remedy, Sources, did_you_mean, error, warning},
    import::fractint::{self, Collection, Entry},
    ir::Constant,
    math::backend::SimdLevel,
    modules,
    prepare::{Driver, Instance, TableCache},
    types::Type,
};

impl Compiler {
    /// Compiles a formula. All its name and type errors are reported together.
    ///
    /// One of Fractint's is translated first, and [`Formula::source`] is then the translation.
    pub fn compile(&self, source: impl Into<Source>) -> Result<Formula, Error> {
        let collection = Collection::new(source.into());
        match collection.source.text().len() <= self.limits.source_bytes
            && collection.is_meant(self.entry.as_deref())?
        {
            true => {
                self.compile_entry(collection.entry(self.entry.as_deref(), &(), &self.limits)?)
            }
            false => Ok(Formula(Arc::new(self.compile_own(collection.source)?))),
        }
    }

    pub(crate) fn compile_entry(&self, mut entry: Entry) -> Result<Formula, Error> {
        let mut this = Self {
            settings: Vec::new(),
            ..self.clone()
        };
        for setting in &self.settings {
            let (name, value) = setting.text().split_once('=').unwrap_or_default();
            match entry.with(name, value)? {
                Some(changed) => {
                    let name = name.trim().trim_start_matches('$');
                    this.settings.retain(|earlier| {
                        earlier
                            .text()
                            .trim_start_matches('$')
                            .split('=')
                            .next()
                            .map(str::trim)
                            != Some(name)
                    });
                    entry = changed;
                }
                None => this.settings.push(setting.clone()),
            }
        }
        let (source, warnings) = fractint::translate(&entry);
        let mut compiled = this.compile_own(source)?;
        compiled.warnings.splice(0..0, warnings);
        Ok(Formula(Arc::new(Compiled {
            entry: Some(entry),
            ..compiled
        })))
    }

    pub(super) fn compile_own(&self, source: Source) -> Result<Compiled, Error> {
        let mut sources = Sources::default();
        self.compile_from(source, &mut sources)
            .map_err(|failure| sources.explain(failure))
    }

    fn compile_from(&self, source: Source, sources: &mut Sources) -> Result<Compiled, Failure> {
        let front_end = self.front_end_of_file(source, sources)?;
        let catalog = front_end.modules.catalog.clone();
        let (program, mut warnings) = front_end.run(FrontEnd::file)?.map_err(Failure::Problems)?;
        if self.palette.is_some() && !program.reads_colors {
            let message =
                "the palette does nothing, because this formula never reads the colour table";
            let named = program.gradients.first().map(|(name, _)| name);
            warnings.push(
                warning(program.functions[program.formula].span, message)
                    .hint("`set_gradient($t)` and `set_color($index)` take their colours from it")
                    .hint_if(
                        named.map(|name| {
                            format!("a palette can also replace the gradient `{name}`")
                        }),
                    )
                    .remedy(named.map(|name| Remedy::ReplaceGradient {
                        name: name.to_string(),
                    })),
            );
        }

        let (mut instance, cache) = (self.instantiate(program)?, TableCache::default());
        let (mut parameters, mut needs_depth) = (Vec::new(), false);
        for index in 0..instance.program.parameters.len() {
            let (declared, driver) = (
                &instance.program.parameters[index],
                self.driver(&instance, &cache),
            );
            let (parameter, value, complaint) = Parameter::evaluate(declared, &driver, sources)?;
            match complaint {
                Some(_) if self.depth.is_none() && parameter.reads_depth() => needs_depth = true,
                Some(problem) => return Err(problem.into()),
                None => {}
            }
            parameters.push(parameter);
            instance.parameters.push(value);
        }
        let (view, viewport) = self.view(&self.driver(&instance, &cache))?;
        let warnings = warnings
            .into_iter()
            .map(|warning| sources.locate(warning))
            .collect();
        // Compiling again for another depth or limit must not meet a module that has been edited since.
        let compiler = Self {
            stop: Stop::new(),
            catalog,
            ..self.clone()
        };
        Ok(Compiled {
            instance,
            sources: sources.clone(),
            compiler,
            parameters,
            warnings,
            view,
            viewport,
            needs_depth,
            entry: None,
        })
    }

    /// Returns the value of a constant expression, like `cot([1, 2])`.
    pub fn evaluate(&self, expression: &str) -> Result<Value, Error> {
        let mut sources = Sources::default();
        let front_end = self.front_end(vec![Source::new("expression", expression)], &mut sources);
        let evaluate = || -> Result<Value, Failure> {
            let instance = self.instantiate(
                front_end
                    .run(FrontEnd::expression)?
                    .map_err(Failure::Problems)?
                    .0,
            )?;
            let program = &instance.program;
            let kind = program.slots[program.functions[program.formula].results[0].index()].kind;
            Ok(
                match &self
                    .driver(&instance, &TableCache::default())
                    .evaluate(program.formula)?[..]
                {
                    [Constant::Real(truth)] if kind == Type::Condition => {
                        Value::Condition(*truth > 0.0)
                    }
                    parts => Value::of(parts),
                },
            )
        };
        evaluate().map_err(|failure| sources.explain(failure))
    }

    /// Returns the oldest stored format whose readers understand a formula. One with errors asks for no later one.
    #[cfg(feature = "files")]
    pub(crate) fn since(&self, source: Source) -> crate::version::FormatVersion {
        let checked = self
            .front_end_of_file(source, &mut Sources::default())
            .and_then(|front| front.run(FrontEnd::file));
        match checked {
            Ok(Ok((program, _))) => program.since,
            _ => crate::version::FormatVersion::FIRST,
        }
    }

    /// Whether a formula checks, and its `auto` could choose another limit by the final `$count` than by a loop's
    /// iterations.
    #[cfg(feature = "files")]
    pub(crate) fn count_misleads_auto(&self, source: Source) -> bool {
        let checked = self
            .front_end_of_file(source, &mut Sources::default())
            .and_then(|front| front.run(FrontEnd::file));
        matches!(checked, Ok(Ok((program, _))) if program.count_misleads_auto())
    }

    fn front_end_of_file(
        &self,
        source: Source,
        sources: &mut Sources,
    ) -> Result<FrontEnd, Failure> {
        let front_end = self.front_end([&[source], &self.settings[..]].concat(), sources);
        Ok(FrontEnd {
            modules: modules::resolve(&self.catalog, sources, &self.limits, &self.stop)?,
            sources: sources.clone(),
            ..front_end
        })
    }

    fn front_end(&self, texts: Vec<Source>, sources: &mut Sources) -> FrontEnd {
        FrontEnd {
            texts: texts
                .into_iter()
                .map(|text| (sources.add(text.clone()), text))
                .collect(),
            sources: sources.clone(),
            modules: Default::default(),
            limits: self.limits.clone(),
            host_functions: self.host_functions.clone(),
            stop: self.stop.clone(),
        }
    }

    fn instantiate(&self, mut program: Program) -> Result<Instance, Error> {
        if let Some(palette) = &self.palette {
            palette.check(&self.limits)?;
            program.colors = palette.colors().iter().copied().map(Some).collect();
        }
        for (name, palette) in &self.gradients {
            palette.check(&self.limits)?;
            let names: Vec<_> = program
                .gradients
                .iter()
                .map(|(name, _)| name.as_str())
                .collect();
            let Some(index) = names.iter().position(|known| known == name) else {
                let known = match did_you_mean(name, names.iter().copied()) {
                    Some(guess) => guess,
                    None if names.is_empty() => "it has none with a name".into(),
                    None => format!("it has {}", names.join(", ")),
                };
                return Err(Error::Invalid(format!(
                    "the formula has no gradient `{name}`; {known}"
                )));
            };
            program.gradients[index].1 = palette.colors().into();
        }
        Ok(Instance {
            program,
            parameters: Vec::new(),
            depth: self.depth.unwrap_or_default(),
            auto_factor: self.auto_factor.unwrap_or(1.0),
            inputs: self.inputs,
            limits: self.limits.clone(),
        })
    }

    fn driver<'a>(&'a self, instance: &'a Instance, cache: &'a TableCache) -> Driver<'a> {
        Driver {
            instance,
            mapping: None,
            turn: None,
            ranks: &[],
            level: SimdLevel::best(),
            stop: &self.stop,
            cache,
        }
    }

    fn view(&self, driver: &Driver) -> Result<(View, Viewport), Failure> {
        let program = &driver.instance.program;
        let values = driver.evaluate(program.mapping)?;
        let [x0, y0, x1, y1, width, height, rotation, skew] = std::array::from_fn(|k| {
            values
                .get(k..=k)
                .map_or(0.0, |value| Value::of(value).as_real().unwrap_or(f64::NAN))
        });
        let problem = |message: String| error(program.functions[program.mapping].span, message);
        let side = |name: &str, size: f64| match (size + 0.5).floor() {
            rounded if rounded > self.limits.image_side.into() => Err(problem(format!(
                "the {name} is {size}, past the limit of {} pixels",
                self.limits.image_side
            ))),
            rounded if rounded >= 1.0 => Ok(rounded as u32),
            _ => Err(problem(format!(
                "the {name} must be at least 1 pixel, but it is {size}"
            ))),
        };
        let (width, height) = (side("width", width)?, side("height", height)?);
        let rounded = View::new([x0, y0, x1, y1], width, height);
        let viewport = match rounded {
            Ok(view) if !view.is_deep() => Ok(view.into()),
            _ if [x0, y0, x1, y1].iter().all(|edge| edge.is_finite()) => {
                let edges = driver.evaluate_exactly(program.mapping)?;
                Viewport::from_edges(&std::array::from_fn(|k| edges[k].clone()), width, height)
            }
            _ => View::new([x0, y0, x1, y1], width, height).map(Viewport::from),
        };
        let viewport = viewport
            .and_then(|upright| upright.rotated(rotation)?.skewed(skew))
            .map_err(|cause| problem(cause.to_string()))?;
        Ok((rounded.unwrap_or(viewport.view()), viewport))
    }
}
