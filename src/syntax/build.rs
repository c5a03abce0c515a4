//! pest's pairs to sections and statements.

use frac_grammar::frac::Rule;
use pest::iterators::Pair;

use super::ast::*;
use crate::diagnostic::{Problem, Span, error};

pub type Parsed<T> = Result<T, Problem>;

pub struct AstBuilder<'a> {
    pub text: &'a str,
    pub base: u32,
    pub depth: usize,
    pub deepest: usize,
}

/// The children of a pair that carry meaning.
pub struct Children<'a>(std::iter::Peekable<std::vec::IntoIter<Pair<'a, Rule>>>);

#[rustfmt::skip]
fn is_filler(rule: Rule) -> bool {
    use Rule::*;
    matches!(rule,
        open_brace | close_brace | open_paren | close_paren | open_bracket | close_bracket | semicolon | comma
        | colon | equals | arrow | kw_fractal | kw_params | kw_in | kw_mapping | kw_colors | kw_define | kw_repeat
        | kw_gradient | kw_function | kw_formula | kw_if | kw_elseif | kw_else | kw_while | kw_for | kw_switch
        | kw_case | kw_default | kw_return | kw_null | kw_rotate | kw_skew | EOI)
}

impl<'a> Children<'a> {
    pub fn of(pair: Pair<'a, Rule>) -> Self {
        let children: Vec<_> = pair.into_inner().filter(|child| !is_filler(child.as_rule())).collect();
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

const ORDERED_SECTIONS: [(Rule, &str); 3] =
    [(Rule::mapping, "mapping"), (Rule::colors, "colors"), (Rule::formula, "formula")];

impl<'a> AstBuilder<'a> {
    pub fn span(&self, pair: &Pair<Rule>) -> Span {
        Span::new(pair.as_span().start()..pair.as_span().end()).shifted(self.base)
    }

    fn keyword(&self, pair: &Pair<Rule>, word: &str) -> Span {
        let start = self.span(pair).start;
        Span { start, end: start + word.len() as u32 }
    }

    pub fn name(&self, pair: Pair<Rule>) -> Name {
        Name { text: pair.as_str().trim_start_matches('\\').into(), span: self.span(&pair) }
    }

    pub fn numeral(&self, pair: Pair<Rule>) -> Numeral {
        let (text, value) = (pair.as_str().trim_end_matches('i'), self.number(pair).value);
        let significant = text.split(['e', 'E']).next().unwrap_or(text).trim_matches(['0', '.']);
        let length = significant.bytes().filter(u8::is_ascii_digit).count() as u32;
        let is_short = length == 0 || (length <= f64::DIGITS && value.is_normal());
        Numeral { value, digits: (!is_short && !text.contains(['x', 'X'])).then(|| text.into()) }
    }

    pub fn number(&self, pair: Pair<Rule>) -> Number {
        let text = pair.as_str().trim_end_matches('i');
        let value = match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
            Some(hex) => {
                hex.chars().filter_map(|c| c.to_digit(16)).fold(0.0, |n, digit| n * 16.0 + f64::from(digit))
            }
            None => text.parse().expect("the grammar's numbers are Rust's"),
        };
        Number { value, span: self.span(&pair) }
    }

    pub fn file(&mut self, root: Pair<'a, Rule>) -> Parsed<File> {
        let closing = root.clone().into_inner().rfind(|child| child.as_rule() == Rule::close_brace);
        let end = self.span(closing.as_ref().unwrap_or(&root));
        let (mut parameters, mut colors, mut functions) = (Vec::new(), Vec::new(), Vec::new());
        let (mut mapping, mut formula, mut latest) = (None, None, None);
        for section in Children::of(root) {
            let rule = section.as_rule();
            let span = self.check_order(&section, &mut latest)?;
            if rule == Rule::definition {
                functions.push(self.function(section)?);
                continue;
            }
            let mut children = Children::of(section);
            match rule {
                Rule::params => parameters.extend(self.all(children, Self::parameter)?),
                Rule::mapping => {
                    mapping = Some(Mapping { values: self.all(children, Self::expression)?, span })
                }
                Rule::colors => colors = children.map(|define| self.define(define)).collect(),
                _ => formula = Some((self.block(children.required())?, span)),
            }
        }
        let missing = |at, section: &str, example: &str| {
            error(at, format!("the `{section}` section is missing"))
                .hint(format!("add `{section} {{ {example} }}`"))
        };
        let before_formula = formula.as_ref().map_or(end, |(_, span)| *span);
        let mapping =
            mapping.ok_or_else(|| missing(before_formula, "mapping", "(-2, -2, 2, 2) => (800, 800)"))?;
        let (formula, span) = formula.ok_or_else(|| missing(end, "formula", "..."))?;
        Ok(File { parameters, mapping, colors, functions, formula, span })
    }

    /// Returns the span of the section's keyword.
    fn check_order(&self, section: &Pair<Rule>, latest: &mut Option<usize>) -> Parsed<Span> {
        let Some(rank) = ORDERED_SECTIONS.iter().position(|(rule, _)| *rule == section.as_rule()) else {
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
                Err(error(span, format!("sections are out of order: `{word}` must come before `{other}`"))
                    .hint("the order is `mapping`, `colors`, `formula`"))
            }
            _ => Ok(span),
        }
    }

    pub fn setting(&mut self, root: Pair<'a, Rule>) -> Parsed<Setting> {
        let mut children = Children::of(root);
        let Some(name) = children.optional(Rule::name).map(|name| self.name(name)) else {
            return Ok(Setting::Function(self.function(children.required())?));
        };
        let Some(parts) = children.optional(Rule::parts) else {
            return Ok(Setting::Parameter {
                name,
                value: self.expression(children.required())?,
                ambiguous: None,
            });
        };
        let ambiguous =
            Some(parts.as_str().trim_end()).filter(|text| could_be_decimal(text)).map(String::from);
        Ok(Setting::Parameter { name, value: self.operand(parts)?, ambiguous })
    }

    pub fn lone_expression(&mut self, root: Pair<'a, Rule>) -> Parsed<Expr> {
        self.expression(Children::of(root).required())
    }

    fn all<T>(
        &mut self,
        children: Children<'a>,
        build: fn(&mut Self, Pair<'a, Rule>) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        children.map(|child| build(self, child)).collect()
    }

    fn parameter(&mut self, pair: Pair<'a, Rule>) -> Parsed<Parameter> {
        let help = trailing_comment(&self.text[pair.as_span().end()..]).into();
        let mut children = Children::of(pair);
        let (name, value) = (self.name(children.required()), self.expression(children.required())?);
        let range = match children.next().map(Children::of) {
            Some(mut ends) => Some([self.expression(ends.required())?, self.expression(ends.required())?]),
            None => None,
        };
        Ok(Parameter { name, value, range, help })
    }

    fn define(&self, pair: Pair<'a, Rule>) -> Define {
        let mut children = Children::of(pair);
        let start = children.optional(Rule::number).map(|start| self.number(start));
        Define { start, entries: children.map(|entry| self.entry(entry)).collect() }
    }

    fn entry(&self, pair: Pair<'a, Rule>) -> ColorEntry {
        let rule = pair.as_rule();
        if rule == Rule::color {
            return ColorEntry::Color(self.color(pair));
        }
        let mut children = Children::of(pair);
        let count = self.number(children.required());
        match rule {
            Rule::repeat => ColorEntry::Repeat(count, children.map(|entry| self.entry(entry)).collect()),
            _ => ColorEntry::Gradient(count, children.map(|color| self.color(color)).collect()),
        }
    }

    fn color(&self, pair: Pair<'a, Rule>) -> Color {
        let mut levels = Children::of(pair);
        std::array::from_fn(|_| self.number(levels.required()))
    }

    fn function(&mut self, pair: Pair<'a, Rule>) -> Parsed<Function> {
        let mut span = self.span(&pair);
        let mut children = Children::of(pair);
        let name = self.name(children.required());
        let parameters =
            std::iter::from_fn(|| children.optional(Rule::name)).map(|name| self.name(name)).collect();
        let body = match children.optional(Rule::expression) {
            Some(value) => {
                let value = self.expression(value)?;
                span.end = value.span.end;
                vec![Statement::Return(value.span, value)]
            }
            None => self.block(children.required())?,
        };
        Ok(Function { name, parameters, body, span })
    }

    fn block(&mut self, pair: Pair<'a, Rule>) -> Parsed<Block> {
        self.all(Children::of(pair), Self::statement)
    }

    fn statement(&mut self, pair: Pair<'a, Rule>) -> Parsed<Statement> {
        let (rule, span) = (pair.as_rule(), self.span(&pair));
        if rule == Rule::expression {
            return Ok(Statement::Expr(self.expression(pair)?));
        }
        let keyword = self.keyword(&pair, if rule == Rule::return_value { "return" } else { "for" });
        let mut children = Children::of(pair);
        Ok(match rule {
            Rule::kw_break => Statement::Break(span),
            Rule::kw_continue => Statement::Continue(span),
            Rule::return_value => Statement::Return(keyword, self.expression(children.required())?),
            Rule::if_else => {
                let mut arms = Vec::new();
                while let Some(condition) = children.optional(Rule::expression) {
                    arms.push((self.expression(condition)?, self.block(children.required())?));
                }
                Statement::If { arms, otherwise: self.optional_block(&mut children, Rule::block)? }
            }
            Rule::switch => {
                let subject = self.expression(children.required())?;
                Statement::Switch { subject, cases: self.all(children, Self::case)? }
            }
            _ => {
                let start = self.optional_block(&mut children, Rule::simple_list)?;
                let condition =
                    children.optional(Rule::expression).map(|test| self.expression(test)).transpose()?;
                let step = self.optional_block(&mut children, Rule::simple_list)?;
                let body = children.required();
                let header = &self.text[(keyword.start - self.base) as usize..body.as_span().start()];
                let span = Span { end: keyword.start + header.trim_end().len() as u32, ..keyword };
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
        children.optional(rule).map_or(Ok(Vec::new()), |block| self.block(block))
    }

    fn case(&mut self, pair: Pair<'a, Rule>) -> Parsed<Case> {
        let mut children = Children::of(pair);
        let label = children.optional(Rule::expression).map(|label| self.expression(label)).transpose()?;
        let body = self.optional_block(&mut children, Rule::block)?;
        Ok(Case { label, body, breaks: children.next().is_some() })
    }
}

fn could_be_decimal(text: &str) -> bool {
    let is_whole = |digits: &str| !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_digit());
    text.trim_start_matches(['-', '+']).split_once(',').is_some_and(|(whole, fraction)| {
        is_whole(whole)
            && fraction.starts_with(|c: char| c.is_ascii_digit())
            && !fraction.contains('.')
            && fraction.parse::<f64>().is_ok()
    })
}

/// Returns the comment that `rest` starts with, if it is on the same line.
fn trailing_comment(rest: &str) -> &str {
    let rest = rest.trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
    let line = rest.strip_prefix("//").or(rest.strip_prefix('#')).and_then(|comment| comment.lines().next());
    line.or_else(|| rest.strip_prefix("/*")?.split("*/").next()).unwrap_or_default().trim()
}
