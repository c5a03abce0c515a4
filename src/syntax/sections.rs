//! Builds a formula or a module from its sections. The grammar takes any sections in any order, so that the rules for
//! them can be checked here, with messages of their own.

use frac_grammar::frac::Rule;
use pest::iterators::Pair;

use super::{
    ast::{
        Argument, Definitions, File, Function, Layer, Mapping, Name, Origin, Scatter, Statement,
    },
    builder::{AstBuilder, Children, Parsed},
    screen::MODULE_CONTENTS,
};
use crate::diagnostic::{Problem, Span, error};

/// The sections that a formula has at most once and in this order, as in Fractorama. The others may stand anywhere.
const ORDERED_SECTIONS: [(Rule, &str); 3] = [
    (Rule::mapping, "mapping"),
    (Rule::colors, "colors"),
    (Rule::formula, "formula"),
];

impl<'a> AstBuilder<'a> {
    pub fn file(&mut self, root: Pair<'a, Rule>) -> Parsed<File> {
        let mut parts = root.clone().into_inner();
        let closing_brace = parts.rfind(|part| part.as_rule() == Rule::close_brace);
        let end = self.span(closing_brace.as_ref().unwrap_or(&root));

        let mut definitions = Definitions::default();
        let mut keeps_nan = false;
        let mut mapping = None;
        let mut scatter = None;
        let mut layers = Vec::new();
        let mut formula = None;
        let mut order = SectionOrder::default();
        for section in Children::of(root) {
            let keyword = self.keyword_span(&section);
            order.advance(section.as_rule(), keyword)?;
            match section.as_rule() {
                Rule::keep_nan => keeps_nan = true,
                Rule::mapping => mapping = Some(self.mapping(section, keyword)?),
                Rule::scatter => {
                    if scatter.replace(self.scatter(section, keyword)?).is_some() {
                        return Err(error(keyword, "there is already a `scatter` section")
                            .hint("one can plot into several channels, with `plot(z, $channel)`"));
                    }
                }
                Rule::layer if formula.is_some() => {
                    return Err(error(keyword, "a `layer` must come before `formula`")
                        .hint("a layer stands before all that read it"));
                }
                Rule::layer => layers.push(self.layer(section)?),
                Rule::formula => {
                    let body = self.block(Children::of(section).required())?;
                    formula = Some((body, keyword));
                }
                _ => self.add_definitions(section, &mut definitions)?,
            }
        }

        // A missing section is reported where it should have come by.
        let Some(mapping) = mapping else {
            let place = formula.map_or(end, |(_, keyword)| keyword);
            return Err(missing(place, "mapping", "(-2, -2, 2, 2) => (800, 800)"));
        };
        let (formula, span) = formula.ok_or_else(|| missing(end, "formula", "..."))?;
        Ok(File {
            definitions,
            keeps_nan,
            mapping,
            scatter,
            layers,
            formula,
            span,
        })
    }

    pub fn module(&mut self, root: Pair<'a, Rule>) -> Parsed<Definitions> {
        let mut definitions = Definitions::default();
        for section in Children::of(root) {
            let keyword = self.keyword_span(&section);
            if let Rule::keep_nan | Rule::mapping | Rule::scatter | Rule::layer | Rule::formula =
                section.as_rule()
            {
                let message = format!("a module cannot have a `{}` section", self.text_of(keyword));
                return Err(error(keyword, message).hint(MODULE_CONTENTS));
            }

            let earlier_colors = definitions.colors.len();
            self.add_definitions(section, &mut definitions)?;
            let added = &definitions.colors[earlier_colors..];
            if added.iter().any(|define| define.name.is_none()) {
                return Err(error(keyword, "a module cannot add to the colour table").hint(
                    "name the gradient, as in `define sea { ... }`, and read it with `gradient(sea, $t)`",
                ));
            }
        }
        Ok(definitions)
    }

    /// Adds the contents of a section that both a formula and a module can have.
    fn add_definitions(&mut self, section: Pair<'a, Rule>, to: &mut Definitions) -> Parsed<()> {
        match section.as_rule() {
            Rule::definition => to.functions.push(self.function(section)?),
            Rule::private => to.functions.push(Function {
                is_private: true,
                ..self.function(Children::of(section).required())?
            }),
            Rule::state => to.states.push(self.state(section)?),
            Rule::include => {
                let string = Children::of(section).required();
                to.includes.push(self.span(&string));
            }
            Rule::params => {
                let parameters = self.all(Children::of(section), Self::parameter)?;
                to.parameters.extend(parameters);
            }
            Rule::colors => {
                let defines = self.all(Children::of(section), Self::define)?;
                to.colors.extend(defines);
            }
            other => unreachable!("{other:?} is no section of a module"),
        }
        Ok(())
    }

    fn mapping(&mut self, section: Pair<'a, Rule>, span: Span) -> Parsed<Mapping> {
        let mut values = Children::of(section);
        let mut next = || self.expression(values.required());
        Ok(Mapping {
            edges: [next()?, next()?, next()?, next()?],
            width: next()?,
            height: next()?,
            rotation: self.optional_expression(&mut values)?,
            skew: self.optional_expression(&mut values)?,
            span,
        })
    }

    fn scatter(&mut self, section: Pair<'a, Rule>, span: Span) -> Parsed<Scatter> {
        let mut parts = Children::of(section);
        Ok(Scatter {
            samples: self.expression(parts.required())?,
            body: self.block(parts.required())?,
            span,
        })
    }

    fn layer(&mut self, section: Pair<'a, Rule>) -> Parsed<Layer> {
        let mut parts = Children::of(section);
        let name = self.name(parts.required());
        if name.bare() != name.text {
            let problem = error(name.span, "the name of a layer has no `$` or `@`");
            return Err(problem.replace(name.bare()));
        }
        let body = self.block(parts.required())?;
        Ok(Layer { name, body })
    }

    pub fn function(&mut self, pair: Pair<'a, Rule>) -> Parsed<Function> {
        let mut span = self.span(&pair);
        let mut parts = Children::of(pair);
        let name = self.name(parts.required());
        let mut parameters = Vec::new();
        while let Some(argument) = self.argument(&mut parts) {
            parameters.push(argument);
        }

        let body = match self.optional_expression(&mut parts)? {
            Some(value) => {
                // pest's span runs on over any space and comments after an expression.
                span.end = value.span.end;
                let keyword = value.span;
                vec![Statement::Return { keyword, value }]
            }
            None => self.block(parts.required())?,
        };
        Ok(Function {
            name,
            parameters,
            body,
            span,
            origin: Origin::Formula,
            is_private: false,
        })
    }

    /// Takes the next argument of a heading, if there is one more.
    fn argument(&self, parts: &mut Children<'a>) -> Option<Argument> {
        Some(Argument {
            is_reference: parts.optional(Rule::ampersand).is_some(),
            name: self.name(parts.optional(Rule::name)?),
            is_array: parts.optional(Rule::no_index).is_some(),
        })
    }

    fn state(&mut self, section: Pair<'a, Rule>) -> Parsed<Function> {
        let span = self.keyword_span(&section);
        Ok(Function {
            name: Name {
                text: self.text_of(span).into(),
                span,
            },
            parameters: Vec::new(),
            body: self.block(Children::of(section).required())?,
            span,
            origin: Origin::Formula,
            is_private: true,
        })
    }
}

/// How far a formula has come through the [`ORDERED_SECTIONS`].
#[derive(Default)]
struct SectionOrder {
    /// The index of the last one that has been seen.
    latest: Option<usize>,
}

impl SectionOrder {
    /// Notes the next section, and refuses it if it is repeated or comes too late.
    fn advance(&mut self, next: Rule, keyword: Span) -> Parsed<()> {
        let mut ordered = ORDERED_SECTIONS.iter();
        let Some(index) = ordered.position(|(rule, _)| *rule == next) else {
            return Ok(());
        };
        let (_, word) = ORDERED_SECTIONS[index];
        match self.latest.replace(index) {
            Some(earlier) if earlier == index => {
                let message = format!("there is already a `{word}` section");
                Err(error(keyword, message))
            }
            Some(earlier) if earlier > index => {
                let (_, other) = ORDERED_SECTIONS[earlier];
                let message =
                    format!("sections are out of order: `{word}` must come before `{other}`");
                Err(error(keyword, message).hint("the order is `mapping`, `colors`, `formula`"))
            }
            _ => Ok(()),
        }
    }
}

fn missing(place: Span, section: &str, example: &str) -> Problem {
    error(place, format!("the `{section}` section is missing"))
        .hint(format!("add `{section} {{ {example} }}`"))
}
