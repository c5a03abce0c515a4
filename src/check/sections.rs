//! A whole file, with the settings that replace its functions.

use super::{
    parameters::{signature, unknown_setting},
    scope::{kind_of_name, namesakes},
    since::Construct,
    state::{Checker, Declared, Environment, FunctionState, Scope},
    tree::{Parameter, Program, Slot},
};
use crate::{
    builtins::variables::COUNT,
    diagnostic::{Problem, error},
    syntax::ast::{self, Expr, Name, Origin, Setting},
    types::Type,
};

/// `Checked` holds the program and its warnings, or the errors and warnings.
pub type Checked<T> = Result<(T, Vec<Problem>), Vec<Problem>>;

pub fn check_file(
    file: &ast::File,
    settings: &[Setting],
    context: &Environment,
) -> Checked<Program> {
    let ast::Definitions {
        parameters,
        colors,
        functions,
        ..
    } = &file.definitions;
    let most = context.limits.parameters;
    if let Some(extra) = parameters.get(most) {
        return Err(vec![error(
            extra.name.span,
            format!("this passes the limit of {most} parameters"),
        )]);
    }
    let mut checker = Checker::new(context);
    checker.declare_functions(functions, settings);
    checker.declare_gradients(colors);
    let parameters = checker.parameters(parameters, settings);
    let mapping = checker.routine(Scope::default(), file.mapping.span, |this| {
        (
            Vec::new(),
            file.mapping
                .values
                .iter()
                .map(|value| this.expect(value, Type::Real).slot)
                .collect(),
        )
    });
    let colors = checker.color_table(colors);
    let mut definitions = Vec::new();
    for ast::Function { name, .. } in functions {
        let definition = checker.declared[name.text.as_str()].definition;
        // A bundled function is checked when it is called. Until then, it cannot be at odds with the formula.
        if !matches!(definition.origin, Origin::BundledModule(_)) {
            checker.function(&name.text, name.span);
        }
        if definition.origin == Origin::Formula {
            definitions.push(definition.span);
        }
    }

    let scatter = file
        .scatter
        .as_ref()
        .map(|section| checker.scatter(section));
    if scatter.is_some() {
        checker.require(Construct::Scatter);
    }
    let mut variables = vec![("$count".into(), Slot(COUNT as u32))];
    let formula = checker.routine(Scope::default(), file.span, |this| {
        let unknown_elsewhere = std::mem::take(&mut this.unknown);
        this.statements(&file.formula);
        this.explain_scope(&unknown_elsewhere);
        this.lint_count_without_main_loop();
        let is_numeric =
            |slot: Slot| matches!(this.kind(slot), Type::Real | Type::Complex | Type::Triple);
        let own = this
            .scope
            .variables
            .iter()
            .filter(|(_, slot)| is_numeric(**slot));
        variables.extend(own.map(|(name, slot)| (name.clone(), *slot)));
        (Vec::new(), Vec::new())
    });
    checker.check_scatter(scatter, &parameters, &[mapping, formula]);
    checker.lint_repeated_equalize(formula);
    variables.sort_by_key(|(_, slot)| *slot);
    let triples = variables
        .iter()
        .filter(|(_, slot)| checker.kind(*slot) == Type::Triple);
    let triple_parts = triples
        .flat_map(|(name, slot)| [0, 1, 2].map(|k| (format!("{name}[{k}]"), slot.triple()[k])))
        .collect();
    checker.finish(|checker| Program {
        mapping,
        colors,
        scatter,
        variables,
        triple_parts,
        definitions,
        ..checker.into_program(formula, parameters)
    })
}

/// Returns a program whose `formula` has the expression's parts as its results.
pub fn check_expression(expr: &Expr, context: &Environment) -> Checked<Program> {
    let mut checker = Checker::new(context);
    let formula = checker.routine(Scope::default(), expr.span, |this| {
        let value = this.expression(expr);
        let is_value = matches!(
            value.kind,
            Type::Real | Type::Triple | Type::Condition | Type::List
        );
        (
            Vec::new(),
            vec![if is_value {
                value.slot
            } else {
                this.convert(value, Type::Complex).slot
            }],
        )
    });
    checker.check_scatter(None, &[], &[formula]);
    checker.finish(|checker| checker.into_program(formula, Vec::new()))
}

impl<'a> Checker<'a> {
    /// Returns a program with no mapping, colour table or variables of its own.
    fn into_program(mut self, formula: usize, parameters: Vec<Parameter>) -> Program {
        self.require_constructs_used(&parameters);
        let Self {
            slots,
            functions,
            gradients,
            reads_colors,
            reads_depth,
            sets_alpha,
            since,
            ..
        } = self;
        Program {
            slots,
            functions,
            parameters,
            mapping: formula,
            colors: Vec::new(),
            gradients,
            reads_colors,
            reads_depth,
            sets_alpha,
            scatter: None,
            formula,
            variables: Vec::new(),
            triple_parts: Vec::new(),
            definitions: Vec::new(),
            since,
        }
    }

    fn declare_functions(&mut self, functions: &'a [ast::Function], settings: &'a [Setting]) {
        for definition in functions {
            let Name { text, span } = &definition.name;
            let declared = Declared {
                definition,
                state: FunctionState::Waiting,
            };
            if self.declared.insert(text, declared).is_some() {
                self.report(error(
                    *span,
                    format!("there is already a function `{text}`"),
                ));
            }
        }
        for setting in settings {
            let Setting::Function(replacement) = setting else {
                continue;
            };
            let name = &replacement.name;
            let mut keys = [name.text.clone()].into_iter().chain(namesakes(&name.text));
            let key = keys.find(|key| self.declared.contains_key(key.as_str()));
            let kinds = |function: &'a ast::Function| {
                function
                    .parameters
                    .iter()
                    .map(|name| kind_of_name(&name.text))
            };
            match key.and_then(|key| self.declared.get_mut(key.as_str())) {
                Some(declared) if kinds(declared.definition).eq(kinds(replacement)) => {
                    declared.definition = replacement
                }
                Some(declared) => {
                    let wanted = signature(declared.definition);
                    self.report(error(
                        name.span,
                        format!("a replacement must take the same arguments as `{wanted}`"),
                    ));
                }
                None => self.report(unknown_setting(
                    "function",
                    name,
                    functions.iter().map(|f| f.name.text.as_str()),
                )),
            }
        }
    }
}
