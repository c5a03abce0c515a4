//! Merges the definitions of a formula's modules into its own.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    resolve::{Module, Resolved},
    visibility::Visibility,
};
use crate::{
    diagnostic::{Problem, Span, error},
    limits::{Limits, recurse},
    syntax::{
        self,
        ast::{Definitions, ModuleId, Origin, Parameter},
    },
};

/// Parses the modules, and adds what they define to `own`, except where the formula has the name already.
///
/// # Errors
///
/// If a module does not parse, or two define a name that the formula does not.
pub fn link(
    own: &mut Definitions,
    resolved: &Resolved,
    limits: &Limits,
) -> Result<Visibility, Problem> {
    let mut visibility = Visibility::default();
    if resolved.modules.is_empty() {
        return Ok(visibility);
    }

    // Who defines and includes what has to be recorded before merging loses it.
    let mut parsed = Vec::new();
    for (index, module) in resolved.modules.iter().enumerate() {
        let id = ModuleId::new(index);
        let definitions = parse(module, id, limits)?;
        let includes = definitions.includes.iter();
        let included = includes.flat_map(|include| &resolved.targets[include]);
        visibility.add(id, &definitions, included.copied());
        parsed.push(definitions);
    }

    merge_parameters(own, &mut parsed, resolved)?;
    merge_functions(own, &mut parsed, resolved)?;
    merge_gradients(own, &mut parsed, resolved)?;
    for definitions in &mut parsed {
        own.states.append(&mut definitions.states);
    }
    Ok(visibility)
}

/// Parses a module, and marks its definitions as its own.
fn parse(module: &Module, id: ModuleId, limits: &Limits) -> Result<Definitions, Problem> {
    let mut definitions = syntax::parse_module(module.source.text(), module.base, limits)?;
    let origin = if module.is_bundled {
        Origin::BundledModule(id)
    } else {
        Origin::Module(id)
    };
    for function in definitions
        .functions
        .iter_mut()
        .chain(&mut definitions.states)
    {
        function.origin = origin;
    }
    for parameter in &mut definitions.parameters {
        parameter.origin = origin;
    }
    for define in &mut definitions.colors {
        define.origin = origin;
    }
    Ok(definitions)
}

/// The names of one kind that have been merged so far.
struct Namespace<'a> {
    /// The kind, as in "a function".
    noun: &'static str,
    formula_names: FxHashSet<String>,
    /// The module that each other name came from.
    homes: FxHashMap<String, &'a Module>,
}

impl<'a> Namespace<'a> {
    fn new<'n>(noun: &'static str, formula_names: impl Iterator<Item = &'n str>) -> Self {
        Self {
            noun,
            formula_names: formula_names.map(String::from).collect(),
            homes: FxHashMap::default(),
        }
    }

    /// Returns whether a module's definition counts, as it does unless the formula has its own.
    ///
    /// A name that another module has too is an error. One that a single text repeats is the checker's to report.
    fn admit(&mut self, name: &str, span: Span, module: &'a Module) -> Result<bool, Problem> {
        if self.formula_names.contains(name) {
            return Ok(false);
        }
        match self.homes.insert(name.into(), module) {
            Some(earlier) if earlier.base != module.base => {
                let message = format!(
                    "both {} and {} define {} `{name}`",
                    earlier.source.name(),
                    module.source.name(),
                    self.noun
                );
                Err(error(span, message)
                    .hint("rename one of them, or define it in the formula, which wins over both"))
            }
            _ => Ok(true),
        }
    }
}

fn merge_functions(
    own: &mut Definitions,
    parsed: &mut [Definitions],
    resolved: &Resolved,
) -> Result<(), Problem> {
    let public = own.functions.iter().filter(|function| !function.is_private);
    let mut names = Namespace::new("a function", public.map(|function| &*function.name.text));
    for (module, definitions) in resolved.modules.iter().zip(parsed) {
        for function in definitions.functions.drain(..) {
            if function.is_private
                || names.admit(&function.name.text, function.name.span, module)?
            {
                own.functions.push(function);
            }
        }
    }
    Ok(())
}

fn merge_gradients(
    own: &mut Definitions,
    parsed: &mut [Definitions],
    resolved: &Resolved,
) -> Result<(), Problem> {
    let own_names = own.colors.iter().flat_map(|define| &define.name);
    let mut names = Namespace::new("a gradient", own_names.map(|name| &*name.text));
    for (module, definitions) in resolved.modules.iter().zip(parsed) {
        for define in definitions.colors.drain(..) {
            if let Some(name) = &define.name
                && names.admit(&name.text, name.span, module)?
            {
                own.colors.push(define);
            }
        }
    }
    Ok(())
}

/// A place in the list of all parameters.
enum Place {
    Declared(Box<Parameter>),
    /// A module's parameter with this bare name, which gives way to the formula's.
    Overridden(String),
    /// A parameter that has gone to its final place.
    Moved,
}

/// Merges the parameters. They go by their bare names, as settings do, so `$a` overrides or clashes with `a`.
fn merge_parameters(
    own: &mut Definitions,
    parsed: &mut [Definitions],
    resolved: &Resolved,
) -> Result<(), Problem> {
    let own_names = own.parameters.iter().map(|parameter| parameter.name.bare());
    let mut names = Namespace::new("a parameter", own_names);
    let mut all = Vec::new();
    let own_parameters = std::mem::take(&mut own.parameters);
    gather_parameters(own_parameters, &own.includes, parsed, resolved, &mut all);

    let mut places = Vec::new();
    for parameter in all {
        let name = parameter.name.bare();
        let counts = match parameter.origin.module() {
            Some(id) => names.admit(name, parameter.name.span, &resolved.modules[id.index()])?,
            None => true,
        };
        places.push(if counts {
            Place::Declared(Box::new(parameter))
        } else {
            Place::Overridden(name.into())
        });
    }
    own.parameters = Reordering::run(places);
    Ok(())
}

/// Adds the parameters of a text to `all`, with those of each module at the place where it is first included.
fn gather_parameters(
    parameters: Vec<Parameter>,
    includes: &[Span],
    parsed: &mut [Definitions],
    resolved: &Resolved,
    all: &mut Vec<Parameter>,
) {
    let mut parameters = parameters.into_iter().peekable();
    for include in includes {
        while let Some(earlier) = parameters.next_if(|parameter| parameter.span < *include) {
            all.push(earlier);
        }
        for module in &resolved.targets[include] {
            // Taking both leaves nothing for a later `include` of the same module.
            let inner = &mut parsed[module.index()];
            let parameters = std::mem::take(&mut inner.parameters);
            let includes = std::mem::take(&mut inner.includes);
            recurse(|| gather_parameters(parameters, &includes, parsed, resolved, all));
        }
    }
    all.extend(parameters);
}

/// Puts the parameters in their final order.
///
/// A parameter can use only those above it. So when the formula overrides a module's parameter further down, its own
/// moves up to the module's place, along with the parameters between that it mentions.
struct Reordering {
    places: Vec<Place>,
    /// The index in `places` of each parameter, by its full name.
    indexes: FxHashMap<String, usize>,
    ordered: Vec<Parameter>,
}

impl Reordering {
    fn run(places: Vec<Place>) -> Vec<Parameter> {
        let mut indexes = FxHashMap::default();
        let mut by_bare_name = FxHashMap::default();
        for (index, place) in places.iter().enumerate() {
            if let Place::Declared(parameter) = place {
                indexes.insert(parameter.name.text.clone(), index);
                by_bare_name.insert(parameter.name.bare().to_string(), index);
            }
        }
        let mut this = Self {
            places,
            indexes,
            ordered: Vec::new(),
        };
        for index in 0..this.places.len() {
            match &this.places[index] {
                Place::Overridden(name) => this.take(by_bare_name[name]),
                Place::Declared(_) => this.take(index),
                Place::Moved => {}
            }
        }
        this.ordered
    }

    /// Moves a parameter to the end of the final order, after any above it that it mentions.
    fn take(&mut self, index: usize) {
        let Place::Declared(parameter) = std::mem::replace(&mut self.places[index], Place::Moved)
        else {
            return;
        };
        for name in &parameter.mentions {
            if let Some(&mentioned) = self.indexes.get(name)
                && mentioned < index
            {
                recurse(|| self.take(mentioned));
            }
        }
        self.ordered.push(*parameter);
    }
}
