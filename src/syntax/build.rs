//! Makes sections and statements from pest's pairs.

use frac_grammar::frac::Rule;
use pest::iterators::Pair;

use super::{ast::*, screen::MODULE_CONTENTS};
use crate::diagnostic::{Problem, Span, error};

pub type Parsed<T> = Result<T, Problem>;

pub struct AstBuilder<'a> {
    pub text: &'a str,
    pub base: u32,
    pub depth: usize,
    pub limits: crate::Limits,
}

/// `Children` holds the children of a pair that carry meaning.
pub struct Children<'a>(std::iter::Peekable<std::vec::IntoIter<Pair<'a, Rule>>>);

#[rustfmt::skip]
fn is_filler(rule: Rule) -> bool {
    use Rule::*;
    matches!(rule,
        open_brace | close_brace | open_paren | close_paren | open_bracket | close_bracket | semicolon | comma
        | colon | equals | arrow | kw_fractal | kw_params | kw_in | kw_mapping | kw_colors | kw_define | kw_repeat
        | kw_gradient | kw_function | kw_formula | kw_if | kw_elseif | kw_else | kw_while | kw_for | kw_switch
        | kw_case | kw_default | kw_return | kw_null | kw_rotate | kw_skew | kw_step | kw_include | kw_scatter | EOI)
}

impl<'a> Children<'a> {
    pub fn of(pair: Pair<'a, Rule>) -> Self {
        let children: Vec<_> = pair
            .into_inner()
            .filter(|child| !is_filler(child.as_rule()))
            .collect();
        Self(children.into_iter().peekable())
    }

    pub fn required(&mut self) -> Pair<'a, Rule> {
        self.0.next().expect("the grammar requires this part")
    }

    pub fn optional(&mut self, rule: Rule) -> Option<Pair<'a, Rule>> {
        self.0.next_if(|child| child.as_rule() == rule)
    }

    pub fn peek(&mut self) -> Option<&Pair<'a, Rule>> {
        self.0.peek()
    }
}

impl<'a> Iterator for Children<'a> {
    type Item = Pair<'a, Rule>;
    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }
}

const ORDERED_SECTIONS: [(Rule, &str); 3] = [
    (Rule::mapping, "mapping"),
    (Rule::colors, "colors"),
    (Rule::formula, "formula"),
];

impl<'a> AstBuilder<'a> {
    pub fn span(&self, pair: &Pair<Rule>) -> Span {
        Span::new(pair.as_span().start()..pair.as_span().end()).shifted(self.base)
    }

    fn keyword(&self, pair: &Pair<Rule>, word: &str) -> Span {
        let start = self.span(pair).start;
        Span {
            start,
            end: start + word.len() as u32,
        }
    }

    pub fn name(&self, pair: Pair<Rule>) -> Name {
        Name {
            text: pair.as_str().trim_start_matches('\\').into(),
            span: self.span(&pair),
        }
    }

    pub fn numeral(&self, pair: Pair<Rule>) -> Numeral {
        let (text, value) = (pair.as_str().trim_end_matches('i'), self.number(pair).value);
        let significant = text
            .split(['e', 'E'])
            .next()
            .unwrap_or(text)
            .trim_matches(['0', '.']);
        let length = significant.bytes().filter(u8::is_ascii_digit).count() as u32;
        let is_short = length == 0 || (length <= f64::DIGITS && value.is_normal());
        Numeral {
            value,
            digits: (!is_short && !text.contains(['x', 'X'])).then(|| text.into()),
        }
    }

    pub fn number(&self, pair: Pair<Rule>) -> Number {
        let text = pair.as_str().trim_end_matches('i');
        let value = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
            Some(hex) => hex
                .chars()
                .filter_map(|c| c.to_digit(16))
                .fold(0.0, |n, digit| n * 16.0 + f64::from(digit)),
            None => text.parse().expect("the grammar's numbers are Rust's"),
        };
        Number {
            value,
            span: self.span(&pair),
        }
    }

    pub fn file(&mut self, root: Pair<'a, Rule>) -> Parsed<File> {
        let closing = root
            .clone()
            .into_inner()
            .rfind(|child| child.as_rule() == Rule::close_brace);
        let end = self.span(closing.as_ref().unwrap_or(&root));
        let mut definitions = Definitions::default();
        let (mut mapping, mut scatter, mut formula, mut latest) = (None, None, None, None);
        for section in Children::of(root) {
            let span = self.check_order(&section, &mut latest)?;
            match section.as_rule() {
                Rule::mapping => {
                    mapping = Some(Mapping {
                        values: self.all(Children::of(section), Self::expression)?,
                        span,
                    })
                }
                Rule::scatter => {
                    let (span, mut parts) =
                        (self.keyword(&section, "scatter"), Children::of(section));
                    let (samples, body) = (
                        self.expression(parts.required())?,
                        self.block(parts.required())?,
                    );
                    if scatter
                        .replace(Scatter {
                            samples,
                            body,
                            span,
                        })
                        .is_some()
                    {
                        return Err(error(span, "there is already a `scatter` section")
                            .hint("one can plot into several layers, with `plot(z, $layer)`"));
                    }
                }
                Rule::formula => {
                    formula = Some((self.block(Children::of(section).required())?, span))
                }
                _ => self.add_section(section, &mut definitions)?,
            }
        }
        let missing = |at, section: &str, example: &str| {
            error(at, format!("the `{section}` section is missing"))
                .hint(format!("add `{section} {{ {example} }}`"))
        };
        let before_formula = formula.as_ref().map_or(end, |(_, span)| *span);
        let mapping = mapping
            .ok_or_else(|| missing(before_formula, "mapping", "(-2, -2, 2, 2) => (800, 800)"))?;
        let (formula, span) = formula.ok_or_else(|| missing(end, "formula", "..."))?;
        Ok(File {
            definitions,
            mapping,
            scatter,
            formula,
            span,
        })
    }

    pub fn module(&mut self, root: Pair<'a, Rule>) -> Parsed<Definitions> {
        let mut definitions = Definitions::default();
        for section in Children::of(root) {
            let mut words = ORDERED_SECTIONS.iter().chain(&[(Rule::scatter, "scatter")]);
            let word = words.find(|(rule, _)| *rule == section.as_rule());
            let span = word.map_or(self.span(&section), |(_, word)| {
                self.keyword(&section, word)
            });
            if let Some((Rule::mapping | Rule::scatter | Rule::formula, word)) = word {
                return Err(
                    error(span, format!("a module cannot have a `{word}` section"))
                        .hint(MODULE_CONTENTS),
                );
            }
            let known = definitions.colors.len();
            self.add_section(section, &mut definitions)?;
            if definitions.colors[known..]
                .iter()
                .any(|define| define.name.is_none())
            {
                return Err(error(span, "a module cannot add to the colour table").hint(
                    "name the gradient, as in `define sea { ... }`, and read it with `gradient(sea, $t)`",
                ));
            }
        }
        Ok(definitions)
    }

    fn add_section(&mut self, section: Pair<'a, Rule>, to: &mut Definitions) -> Parsed<()> {
        match section.as_rule() {
            Rule::definition => to.functions.push(self.function(section)?),
            Rule::include => to
                .includes
                .push(self.span(&Children::of(section).required())),
            Rule::params => to
                .parameters
                .extend(self.all(Children::of(section), Self::parameter)?),
            _ => to
                .colors
                .extend(Children::of(section).map(|define| self.define(define))),
        }
        Ok(())
    }

    /// Returns the span of the section's keyword.
    fn check_order(&self, section: &Pair<Rule>, latest: &mut Option<usize>) -> Parsed<Span> {
        let Some(rank) = ORDERED_SECTIONS
            .iter()
            .position(|(rule, _)| *rule == section.as_rule())
        else {
            return Ok(self.span(section));
        };
        let word = ORDERED_SECTIONS[rank].1;
        let span = self.keyword(section, word);
        match latest.replace(rank) {
            Some(before) if before == rank => {
                Err(error(span, format!("there is already a `{word}` section")))
            }
            Some(before) if before > rank => {
                let other = ORDERED_SECTIONS[before].1;
                Err(error(
                    span,
                    format!("sections are out of order: `{word}` must come before `{other}`"),
                )
                .hint("the order is `mapping`, `colors`, `formula`"))
            }
            _ => Ok(span),
        }
    }

    pub fn lone_expression(&mut self, root: Pair<'a, Rule>) -> Parsed<Expr> {
        self.expression(Children::of(root).required())
    }

    pub fn all<T>(
        &mut self,
        children: Children<'a>,
        build: fn(&mut Self, Pair<'a, Rule>) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        children.map(|child| build(self, child)).collect()
    }

    fn define(&self, pair: Pair<'a, Rule>) -> Define {
        let mut children = Children::of(pair);
        let name = children.optional(Rule::name).map(|name| self.name(name));
        let start = children
            .optional(Rule::number)
            .map(|start| self.number(start));
        Define {
            name,
            start,
            entries: children.map(|entry| self.entry(entry)).collect(),
        }
    }

    fn entry(&self, pair: Pair<'a, Rule>) -> ColorEntry {
        let rule = pair.as_rule();
        if rule == Rule::color {
            return ColorEntry::Color(self.color(pair));
        }
        let mut children = Children::of(pair);
        let count = self.number(children.required());
        match rule {
            Rule::repeat => {
                ColorEntry::Repeat(count, children.map(|entry| self.entry(entry)).collect())
            }
            _ => ColorEntry::Gradient(count, children.map(|color| self.color(color)).collect()),
        }
    }

    fn color(&self, pair: Pair<'a, Rule>) -> Color {
        let mut levels = Children::of(pair);
        std::array::from_fn(|_| self.number(levels.required()))
    }

    pub fn function(&mut self, pair: Pair<'a, Rule>) -> Parsed<Function> {
        let mut span = self.span(&pair);
        let mut children = Children::of(pair);
        let name = self.name(children.required());
        let parameters = std::iter::from_fn(|| children.optional(Rule::name))
            .map(|name| self.name(name))
            .collect();
        let body = match children.optional(Rule::expression) {
            Some(value) => {
                let value = self.expression(value)?;
                span.end = value.span.end;
                vec![Statement::Return(value.span, value)]
            }
            None => self.block(children.required())?,
        };
        Ok(Function {
            name,
            parameters,
            body,
            span,
            origin: Origin::Formula,
        })
    }

    fn block(&mut self, pair: Pair<'a, Rule>) -> Parsed<Block> {
        self.all(Children::of(pair), Self::statement)
    }

    fn statement(&mut self, pair: Pair<'a, Rule>) -> Parsed<Statement> {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        if rule == Rule::expression {
            return Ok(Statement::Expr(self.expression(pair)?));
        }
        let keyword = self.keyword(
            &pair,
            if rule == Rule::return_value {
                "return"
            } else {
                "for"
            },
        );
        let mut children = Children::of(pair);
        Ok(match rule {
            Rule::kw_break => Statement::Break(span),
            Rule::kw_continue => Statement::Continue(span),
            Rule::return_value => Statement::Return(keyword, self.expression(children.required())?),
            Rule::if_else => {
                let mut arms = Vec::new();
                while let Some(condition) = children.optional(Rule::expression) {
                    arms.push((
                        self.expression(condition)?,
                        self.block(children.required())?,
                    ));
                }
                Statement::If {
                    arms,
                    otherwise: self.optional_block(&mut children, Rule::block)?,
                }
            }
            Rule::switch => {
                let subject = self.expression(children.required())?;
                Statement::Switch {
                    subject,
                    cases: self.all(children, Self::case)?,
                }
            }
            _ => {
                let start = self.optional_block(&mut children, Rule::simple_list)?;
                let condition = children
                    .optional(Rule::expression)
                    .map(|test| self.expression(test))
                    .transpose()?;
                let step = self.optional_block(&mut children, Rule::simple_list)?;
                let body = children.required();
                let header =
                    &self.text[(keyword.start - self.base) as usize..body.as_span().start()];
                let span = Span {
                    end: keyword.start + header.trim_end().len() as u32,
                    ..keyword
                };
                let is_while = rule == Rule::while_loop;
                Statement::Loop(Box::new(Loop {
                    is_while,
                    span,
                    start,
                    condition,
                    step,
                    body: self.block(body)?,
                }))
            }
        })
    }

    fn optional_block(&mut self, children: &mut Children<'a>, rule: Rule) -> Parsed<Block> {
        children
            .optional(rule)
            .map_or(Ok(Vec::new()), |block| self.block(block))
    }

    fn case(&mut self, pair: Pair<'a, Rule>) -> Parsed<Case> {
        let mut children = Children::of(pair);
        let label = children
            .optional(Rule::expression)
            .map(|label| self.expression(label))
            .transpose()?;
        let body = self.optional_block(&mut children, Rule::block)?;
        Ok(Case {
            label,
            body,
            breaks: children.next().is_some(),
        })
    }
}
