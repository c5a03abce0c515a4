//! The way in: checks a whole file, section by section, or a lone expression.

use super::{
    color_table::ColorTable,
    fixed_indices::fixed_indices,
    parameters::unknown_setting,
    since::Construct,
    state::{Checked, Checker, Declared, Environment, FunctionState, Scope},
    tree::{Layer, Parameter, Program},
    variables::{kind_of_argument, namesakes},
};
use crate::{
    diagnostic::{Span, error},
    syntax::ast::{self, Expr, Name, Origin, Setting},
    types::{FunctionId, LayerId, Type},
};

/// Checks a formula, into which its modules have been linked. Of two settings for one name, the later counts.
pub fn check_file(
    file: &ast::File,
    settings: &[Setting],
    environment: &Environment,
) -> Checked<Program> {
    let definitions = &file.definitions;
    let limit = environment.limits.parameters;
    if let Some(extra) = definitions.parameters.get(limit) {
        let message = format!("this passes the limit of {limit} parameters");
        return Err(vec![error(extra.name.span, message)]);
    }

    if let Some(extra) = file.layers.get(LayerId::MAX_COUNT) {
        let message = format!("this passes the limit of {} layers", LayerId::MAX_COUNT);
        return Err(vec![error(extra.name.span, message)]);
    }

    // Any expression may name any function, gradient or parameter, so those are declared first.
    let mut checker = Checker::new(environment);
    if file.keeps_nan {
        checker.keep_nan();
    }
    checker.declare_functions(&definitions.functions);
    checker.replace_functions(&definitions.functions, settings);
    checker.declare_layers(&file.layers);
    let mut pending_stops = Vec::new();
    checker.declare_gradients(&definitions.colors, &mut pending_stops);
    checker.declare_state(&definitions.states, &definitions.parameters);
    let parameters = checker.parameters(&definitions.parameters, settings);

    // `formula` comes last, so that it can explain the unknown variables of all the others.
    let mapping = checker.mapping(&file.mapping);
    let colors = checker.color_table(&definitions.colors, &mut pending_stops);
    let stops = checker.stops(&pending_stops);
    let own_functions = checker.check_functions(&definitions.functions);
    checker.check_state_sections();
    let scatter = file
        .scatter
        .as_ref()
        .map(|section| checker.scatter(section));
    if scatter.is_some() {
        checker.require(Construct::Scatter);
    }
    let formula = checker.check_layers(file);

    // These rules follow calls, and so need every function.
    checker.check_stored_conditions(&parameters);
    let layers = checker.layers.finished.iter();
    let mut bodies: Vec<_> = layers.map(|finished| finished.layer.body).collect();
    bodies.push(formula.body);
    let mut others = vec![mapping];
    others.extend(&bodies);
    others.extend(stops.iter().map(|stops| stops.values));
    checker.check_placement(scatter, &parameters, &others);
    checker.lint_repeated_equalize(bodies);

    checker.finish(|checker| Program {
        mapping,
        colors,
        stops,
        scatter,
        definitions: own_functions,
        ..checker.into_program(formula, parameters)
    })
}

/// Checks an expression by itself. The program's `formula` has its parts as results, and the rest is empty.
pub fn check_expression(expr: &Expr, environment: &Environment) -> Checked<Program> {
    let mut checker = Checker::new(environment);
    let body = checker.add_constant(Origin::Formula, expr.span, |this| {
        let value = this.expression(expr);
        let value = this.string_as_color(value);
        match value.kind {
            Type::Real | Type::Triple | Type::Condition | Type::List => [value],
            // For a string, a region or a statement, this gives the error.
            _ => [this.convert(value, Type::Complex)],
        }
    });
    checker.check_stored_conditions(&[]);
    checker.check_placement(None, &[], &[body]);
    let formula = Layer::new(None, body);
    checker.finish(|checker| checker.into_program(formula, Vec::new()))
}

impl<'a> Checker<'a> {
    fn declare_functions(&mut self, functions: &'a [ast::Function]) {
        for definition in functions {
            let Name { text, span } = &definition.name;
            let state = FunctionState::Waiting;
            let private = self.private.entry(definition.origin).or_default();
            let (own, other) = if definition.is_private {
                (private, &mut self.declared)
            } else {
                (&mut self.declared, private)
            };
            let is_of_same_text = |other: &Declared| other.definition.origin == definition.origin;
            let earlier = own.insert(text, Declared { definition, state });
            if earlier.is_some() || other.get(text.as_str()).is_some_and(is_of_same_text) {
                let message = format!("there is already a function `{text}`");
                self.report(error(*span, message));
            }
            self.require_for_heading(definition);
        }
    }

    /// Puts the functions that settings give in place of the declared ones.
    fn replace_functions(&mut self, functions: &[ast::Function], settings: &'a [Setting]) {
        let kinds = |function: &'a ast::Function| {
            let parameters = function.parameters.iter();
            parameters.map(|argument| (kind_of_argument(argument), argument.is_reference))
        };
        for setting in settings {
            let Setting::Function(replacement) = setting else {
                continue;
            };

            // A setting may leave out the sigil, which a shell would take for its own.
            let name = &replacement.name;
            let mut candidates = [name.text.clone()].into_iter().chain(namesakes(&name.text));
            let found = candidates.find(|name| self.declared.contains_key(name.as_str()));
            let Some(declared) = found.and_then(|name| self.declared.get_mut(name.as_str())) else {
                let public = functions.iter().filter(|function| !function.is_private);
                let known = public.map(|function| function.name.text.as_str());
                let is_private = functions
                    .iter()
                    .any(|other| other.name.bare() == name.bare());
                let hint = is_private.then_some("nothing can replace a `private` function");
                self.report(unknown_setting("function", name, known).hint_if(hint));
                continue;
            };

            if kinds(declared.definition).eq(kinds(replacement)) {
                declared.definition = replacement;
            } else {
                let wanted = declared.definition.signature();
                let message = format!("a replacement must take the same arguments as `{wanted}`");
                self.report(error(name.span, message));
            }
        }
    }

    /// Checks the functions that nothing has called yet. Returns the text of each public one that is not a module's.
    fn check_functions(&mut self, functions: &[ast::Function]) -> Vec<Span> {
        let mut own = Vec::new();
        for ast::Function {
            name,
            origin,
            is_private,
            ..
        } in functions
        {
            // The name is looked up as its own text would. A setting that replaces a public one is the formula's.
            self.scope = Scope::of(*origin);
            let Some(Declared { definition, .. }) = self.declaration(&name.text) else {
                continue;
            };
            // A bundled one waits for a call. It may need a function of the formula that its other users never define.
            if !matches!(definition.origin, Origin::BundledModule(_)) {
                self.declared_function(&name.text, name.span);
            }
            if definition.origin == Origin::Formula && !is_private {
                own.push(definition.span);
            }
        }
        self.scope = Scope::default();
        own
    }

    /// Makes [`Program::mapping`].
    fn mapping(&mut self, mapping: &ast::Mapping) -> FunctionId {
        self.add_constant(Origin::Formula, mapping.span, |this| {
            let [left, bottom, right, top] = mapping
                .edges
                .each_ref()
                .map(|edge| this.expect(edge, Type::Real));
            let width = this.expect(&mapping.width, Type::Real);
            let height = this.expect(&mapping.height, Type::Real);
            let [rotation, skew] = [&mapping.rotation, &mapping.skew].map(|angle| match angle {
                Some(angle) => this.expect(angle, Type::Real),
                None => this.number(0.0, mapping.span),
            });
            [left, bottom, right, top, width, height, rotation, skew]
        })
    }

    /// Returns a program with no colour table. It has no mapping either, and `formula` stands in for that.
    fn into_program(mut self, formula: Layer, parameters: Vec<Parameter>) -> Program {
        self.require_constructs_used(&parameters);
        let layers = self.layers.finished.into_iter();
        Program {
            fixed_indices: fixed_indices(&self.functions, &self.slots),
            slots: self.slots,
            functions: self.functions,
            parameters,
            mapping: formula.body,
            colors: ColorTable::default(),
            stops: Vec::new(),
            gradients: self.gradients,
            reads_colors: self.reads_colors,
            reads_depth: self.reads_depth,
            scatter: None,
            layers: layers
                .map(|finished| finished.layer)
                .chain([formula])
                .collect(),
            imports: self.layers.imports,
            definitions: Vec::new(),
            since: self.since,
        }
    }
}
