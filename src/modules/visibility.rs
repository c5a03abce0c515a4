//! Which of the merged names each module knows of.

use std::cell::OnceCell;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::syntax::ast::{Definitions, ModuleId};

/// Tells whether a module's author could know of a name: whether that module, or one that it includes, defines it.
///
/// [`link`](super::link()) merges all definitions into one list, and makes this first. The checker asks it, so that a
/// name from the formula or from an unrelated module cannot change what a module's own code means.
#[derive(Default)]
pub struct Visibility {
    /// The modules that directly include each module.
    includers: FxHashMap<ModuleId, Vec<ModuleId>>,
    /// Keyed by the name with its `$` or `@`, as are the parameters.
    functions: FxHashMap<String, Definers>,
    parameters: FxHashMap<String, Definers>,
}

/// The modules that define one name, whether or not the formula overrides it.
#[derive(Default)]
struct Definers {
    modules: Vec<ModuleId>,
    /// Those modules and all that lead to them. Worked out on demand, since few names are ever asked about.
    known_in: OnceCell<FxHashSet<ModuleId>>,
}

impl Visibility {
    /// Records what a module defines, and the modules that it includes.
    pub(super) fn add(
        &mut self,
        module: ModuleId,
        definitions: &Definitions,
        included: impl Iterator<Item = ModuleId>,
    ) {
        for inner in included {
            self.includers.entry(inner).or_default().push(module);
        }
        let functions = definitions.functions.iter();
        for function in functions.filter(|function| !function.is_private) {
            let definers = self.functions.entry(function.name.text.clone());
            definers.or_default().modules.push(module);
        }
        for parameter in &definitions.parameters {
            let definers = self.parameters.entry(parameter.name.text.clone());
            definers.or_default().modules.push(module);
        }
    }

    pub fn knows_function(&self, module: ModuleId, name: &str) -> bool {
        let definers = self.functions.get(name);
        definers.is_some_and(|definers| self.known_in(definers).contains(&module))
    }

    pub fn knows_parameter(&self, module: ModuleId, name: &str) -> bool {
        let definers = self.parameters.get(name);
        definers.is_some_and(|definers| self.known_in(definers).contains(&module))
    }

    pub fn any_module_defines_function(&self, name: &str) -> bool {
        self.functions.contains_key(name)
    }

    pub fn any_module_defines_parameter(&self, name: &str) -> bool {
        self.parameters.contains_key(name)
    }

    fn known_in<'a>(&self, definers: &'a Definers) -> &'a FxHashSet<ModuleId> {
        definers.known_in.get_or_init(|| {
            let mut reached = FxHashSet::default();
            let mut pending = definers.modules.clone();
            while let Some(module) = pending.pop() {
                if reached.insert(module) {
                    pending.extend(self.includers.get(&module).into_iter().flatten());
                }
            }
            reached
        })
    }
}
