//! What all the parts of the tree's construction share: spans, names, numbers, and stepping through pest's pairs.

use std::{iter::Peekable, vec};

use frac_grammar::frac::Rule;
use pest::iterators::Pair;

use super::ast::{Name, Number, Numeral};
use crate::{
    diagnostic::{Problem, Span},
    limits::Limits,
};

/// A part of the tree, or the first mistake in it. Syntax errors come one at a time.
pub type Parsed<T> = Result<T, Problem>;

/// Turns the pairs that pest made of one text into a syntax tree.
///
/// It has a method for each rule of the grammar that makes a node, spread over this folder's files. Each takes that
/// rule's pair, and may rely on the shape that the grammar gives it. They also refuse what the grammar lets through for
/// the sake of a better message, such as sections in the wrong order.
pub struct AstBuilder<'a> {
    pub text: &'a str,
    /// The offset of the text's first byte, which every span includes.
    base: u32,
    /// How many operators and brackets enclose the expression that is being built.
    pub depth: usize,
    pub limits: &'a Limits,
}

impl<'a> AstBuilder<'a> {
    pub fn new(text: &'a str, base: u32, limits: &'a Limits) -> Self {
        Self {
            text,
            base,
            depth: 0,
            limits,
        }
    }

    pub fn span(&self, pair: &Pair<Rule>) -> Span {
        let bytes = pair.as_span();
        Span::new(bytes.start()..bytes.end()).shifted(self.base)
    }

    /// Returns the span of an operand. pest's runs on over any space and comments where it has looked for an optional
    /// last part, so that of `name[index]` is cut off at its bracket.
    pub fn span_of_parts(&self, pair: &Pair<Rule>) -> Span {
        let span = self.span(pair);
        let last = pair.clone().into_inner().next_back();
        match (pair.as_rule(), last) {
            (Rule::indexed | Rule::pre_increment | Rule::of_layer, Some(last)) => {
                span.to(self.span_of_parts(&last))
            }
            _ => span,
        }
    }

    /// Returns the span of the word that a section or a statement starts with.
    pub fn keyword_span(&self, pair: &Pair<Rule>) -> Span {
        let keyword = pair.clone().into_inner().next();
        self.span(keyword.as_ref().unwrap_or(pair))
    }

    pub fn text_of(&self, span: Span) -> &'a str {
        &self.text[(span.start - self.base) as usize..(span.end - self.base) as usize]
    }

    /// Reads a name, without the backslash that a web page may have put before its `$`.
    pub fn name(&self, pair: Pair<Rule>) -> Name {
        Name {
            text: pair.as_str().trim_start_matches('\\').into(),
            span: self.span(&pair),
        }
    }

    /// Reads a number of the `colors` section.
    pub fn number(&self, pair: Pair<Rule>) -> Number {
        Number {
            value: numeral(pair.as_str()).value,
            span: self.span(&pair),
        }
    }

    /// Builds a node from each remaining child.
    pub fn all<T>(
        &mut self,
        children: Children<'a>,
        build: fn(&mut Self, Pair<'a, Rule>) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        children.map(|child| build(self, child)).collect()
    }
}

/// Reads a decimal or hexadecimal number that the grammar has accepted.
pub fn numeral(text: &str) -> Numeral {
    if let Some(hex) = text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        let digits = hex.chars().filter_map(|c| c.to_digit(16));
        return Numeral {
            value: digits.fold(0.0, |sum, digit| sum * 16.0 + f64::from(digit)),
            digits: None,
        };
    }
    let value: f64 = text.parse().expect("the grammar's numbers are Rust's");

    // A double gives back any 15 significant digits, unless it has overflowed or underflowed.
    let mantissa = text.split(['e', 'E']).next().unwrap_or(text);
    let significant = mantissa.trim_matches(['0', '.']);
    let length = significant.bytes().filter(u8::is_ascii_digit).count();
    let is_kept = length == 0 || (length <= f64::DIGITS as usize && value.is_normal());
    Numeral {
        value,
        digits: (!is_kept).then(|| text.into()),
    }
}

/// The children of a pair that carry meaning, in order.
pub struct Children<'a>(Peekable<vec::IntoIter<Pair<'a, Rule>>>);

impl<'a> Children<'a> {
    pub fn of(pair: Pair<'a, Rule>) -> Self {
        let all = pair.into_inner();
        let children: Vec<_> = all.filter(|child| !is_filler(child.as_rule())).collect();
        Self(children.into_iter().peekable())
    }

    /// Takes a child that the grammar guarantees.
    pub fn required(&mut self) -> Pair<'a, Rule> {
        self.0.next().expect("the grammar requires this part")
    }

    /// Takes the next child if `rule` made it.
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

/// Whether a rule is punctuation or a keyword, and has a name only so that pest reports it as expected. `break` and
/// `continue` are not among them, since each is a whole statement.
#[rustfmt::skip]
fn is_filler(rule: Rule) -> bool {
    use Rule::*;
    matches!(rule,
        open_brace | close_brace | open_paren | close_paren | open_bracket | close_bracket | semicolon | comma
        | colon | equals | arrow | kw_fractal | kw_params | kw_in | kw_mapping | kw_colors | kw_define | kw_repeat
        | kw_gradient | kw_stops | kw_function | kw_formula | kw_if | kw_elseif | kw_else | kw_while | kw_for | kw_switch
        | kw_case | kw_default | kw_return | kw_null | kw_rotate | kw_skew | kw_step | kw_include | kw_scatter
        | kw_private | kw_state | kw_layer | kw_keep_nan | EOI)
}
