//! Merges the definitions of a formula's modules into its own.

use rustc_hash::{FxHashMap, FxHashSet};

use super::resolve::{Module, Resolved};
use crate::{
    Limits,
    diagnostic::{Problem, error},
    limits::recurse,
    syntax::{
        self,
        ast::{Definitions, Name, Origin, Parameter},
    },
};

/// An `Imported` is a definition, with the module that it comes from unless it is the formula's own.
type Imported<'a, T> = (Option<&'a Module>, T);

/// Parses the modules, and adds what they define to `own`, except where that has the name already.
pub fn link(own: &mut Definitions, resolved: &Resolved, limits: &Limits) -> Result<(), Problem> {
    if resolved.modules.is_empty() {
        return Ok(());
    }
    let parse = |module: &Module| syntax::parse_module(module.source.text(), module.base, limits);
    let mut parsed = resolved
        .modules
        .iter()
        .map(parse)
        .collect::<Result<Vec<_>, _>>()?;

    let mut parameters = Vec::new();
    gather_parameters(None, own, &mut parsed, resolved, &mut parameters);
    let own_names = parameters.iter().filter(|(module, _)| module.is_none());
    let own_names: FxHashSet<_> = own_names
        .map(|(_, parameter)| parameter.name.bare().to_string())
        .collect();
    let imported = parameters
        .iter()
        .filter_map(|(module, parameter)| Some(((*module)?, &parameter.name)));
    check_clashes("a parameter", imported, Name::bare, &own_names)?;
    own.parameters = order(parameters, &own_names);

    let each = || resolved.modules.iter().zip(&parsed);
    let own_functions: FxHashSet<_> = own
        .functions
        .iter()
        .map(|function| function.name.text.clone())
        .collect();
    let imported =
        each().flat_map(|(module, parsed)| parsed.functions.iter().map(move |f| (module, &f.name)));
    check_clashes("a function", imported, |name| &name.text, &own_functions)?;
    let own_gradients: FxHashSet<_> = own
        .colors
        .iter()
        .filter_map(|define| Some(define.name.clone()?.text))
        .collect();
    let imported = each().flat_map(|(module, parsed)| {
        parsed
            .colors
            .iter()
            .filter_map(move |define| Some((module, define.name.as_ref()?)))
    });
    check_clashes("a gradient", imported, |name| &name.text, &own_gradients)?;

    let imported: FxHashSet<_> = parsed
        .iter()
        .flat_map(|parsed| &parsed.functions)
        .map(|f| &f.name.text)
        .collect();
    for function in own
        .functions
        .iter_mut()
        .filter(|function| imported.contains(&function.name.text))
    {
        function.origin = Origin::Override;
    }
    for (
        module,
        Definitions {
            mut functions,
            mut colors,
            ..
        },
    ) in resolved.modules.iter().zip(parsed)
    {
        let origin = if module.is_bundled {
            Origin::BundledModule
        } else {
            Origin::Module
        };
        functions.retain(|function| !own_functions.contains(&function.name.text));
        functions
            .iter_mut()
            .for_each(|function| function.origin = origin);
        colors.retain(|define| {
            define
                .name
                .as_ref()
                .is_some_and(|name| !own_gradients.contains(&name.text))
        });
        own.functions.extend(functions);
        own.colors.extend(colors);
    }
    Ok(())
}

/// Refuses a name that two modules define, unless the formula has its own. One that a single text repeats is the
/// checker's to report.
fn check_clashes<'a>(
    what: &str,
    names: impl Iterator<Item = (&'a Module, &'a Name)>,
    key: fn(&Name) -> &str,
    own: &FxHashSet<String>,
) -> Result<(), Problem> {
    let mut homes = FxHashMap::default();
    for (module, name) in names.filter(|(_, name)| !own.contains(key(name))) {
        if let Some(other) = homes
            .insert(key(name), module)
            .filter(|other| other.base != module.base)
        {
            let (first, second) = (other.source.name(), module.source.name());
            return Err(error(
                name.span,
                format!("both {first} and {second} define {what} `{}`", key(name)),
            )
            .hint("rename one of them, or define it in the formula, which wins over both"));
        }
    }
    Ok(())
}

/// Moves the parameters of a text to `all`, with those of each module at the place where it is first included.
fn gather_parameters<'a>(
    module: Option<&'a Module>,
    text: &mut Definitions,
    parsed: &mut [Definitions],
    resolved: &'a Resolved,
    all: &mut Vec<Imported<'a, Parameter>>,
) {
    let mut parameters = std::mem::take(&mut text.parameters).into_iter().peekable();
    for include in std::mem::take(&mut text.includes) {
        let earlier =
            std::iter::from_fn(|| parameters.next_if(|parameter| parameter.span < include));
        all.extend(earlier.map(|parameter| (module, parameter)));
        let index = resolved.targets[&include];
        let mut inner = std::mem::take(&mut parsed[index]);
        recurse(|| {
            gather_parameters(
                Some(&resolved.modules[index]),
                &mut inner,
                parsed,
                resolved,
                all,
            )
        });
        parsed[index] = inner;
    }
    all.extend(parameters.map(|parameter| (module, parameter)));
}

/// Drops the modules' parameters that the formula has too. A parameter can use only those above it, so the formula's
/// moves up to that place if it is lower, along with those between that it mentions.
fn order(all: Vec<Imported<Parameter>>, own_names: &FxHashSet<String>) -> Vec<Parameter> {
    fn take(
        index: usize,
        left: &mut [Option<Parameter>],
        places: &FxHashMap<String, usize>,
        to: &mut Vec<Parameter>,
    ) {
        let Some(parameter) = left[index].take() else {
            return;
        };
        for &above in parameter
            .mentions
            .iter()
            .filter_map(|name| places.get(name))
            .filter(|&&place| place < index)
        {
            recurse(|| take(above, left, places, to));
        }
        to.push(parameter);
    }
    let (mut left, mut bare_names) = (Vec::new(), Vec::new());
    for (module, parameter) in all {
        bare_names.push(parameter.name.bare().to_string());
        left.push(
            Some(parameter)
                .filter(|parameter| module.is_none() || !own_names.contains(parameter.name.bare())),
        );
    }
    let kept = || {
        left.iter()
            .enumerate()
            .filter_map(|(index, parameter)| Some((&parameter.as_ref()?.name, index)))
    };
    let places: FxHashMap<_, _> = kept()
        .map(|(name, index)| (name.text.clone(), index))
        .collect();
    let by_bare_name: FxHashMap<_, _> = kept()
        .map(|(name, index)| (name.bare().to_string(), index))
        .collect();

    let mut ordered = Vec::new();
    for (index, name) in bare_names.iter().enumerate() {
        take(
            if left[index].is_some() {
                index
            } else {
                by_bare_name[name]
            },
            &mut left,
            &places,
            &mut ordered,
        );
    }
    ordered
}
