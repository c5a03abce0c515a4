//! The TextMate grammar of `editors/vscode` is made from the table of builtins.

use std::fs;

use serde_json::json;

use crate::support::is_blessing;

/// Returns a pattern for the names of the builtin functions, or else of the variables.
fn builtins(are_functions: bool) -> String {
    let all = frac::builtins()
        .into_iter()
        .filter(|builtin| builtin.signatures[0].contains('(') == are_functions);
    all.flat_map(|builtin| builtin.names)
        .collect::<Vec<_>>()
        .join("|")
        .replace('$', r"\$")
}

#[test]
fn the_textmate_grammar_is_made_from_the_table_of_builtins() {
    let word = |scope: &str, words: &str, before: &str| json!({ "name": format!("{scope}.frac"), "match": format!(r"(?<![\w$@])(?:{words})\b{before}") });
    let statements = "if|elseif|elif|else|while|for|switch|case|default|break|continue|null";
    let number = r"(?<![\w$@])(?:0[xX]\h+|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?i?)";
    let grammar = json!({
        "comment": "`BLESS=1 cargo test textmate` makes this file.",
        "scopeName": "source.frac",
        "patterns": [
            { "name": "comment.block.frac", "begin": r"/\*", "end": r"\*/" },
            { "name": "comment.line.frac", "match": "(?://|#).*" },
            { "name": "string.quoted.double.frac", "begin": "\"", "end": "\"" },
            { "name": "constant.numeric.frac", "match": number },
            word("constant.language", "true|false", ""),
            word("keyword.control", statements, ""),
            word("keyword.control", "return", r"(?!\s*=)"),
            // These are keywords only in their places.
            word("keyword.other", "fractal|params|mapping|colors|define|state|formula", r"(?=\s*(?:\{|$))"),
            word("keyword.other", "include|private|function|define|step", r#"(?=\s+[\w$@".])"#),
            word("keyword.other", "layer", r"(?=\s+\w+\s*(?:\{|$))"),
            word("entity.name.namespace", r"[A-Za-z_]\w*", r"(?=\s*::)"),
            word("keyword.other", "keep_nan", r"(?=\s*;)"),
            word("keyword.other", "scatter|define|repeat|in|skew", r"(?=\s*\()"),
            word("keyword.other", "stops", r"(?=\s*(?:\{|\((?:\s|,|smooth|cyclic|oklab)*\)\s*(?:\{|$)))"),
            word("keyword.other", "smooth|cyclic|oklab", r"(?=(?:\s|,|smooth|cyclic|oklab)*\)\s*\{)"),
            word("support.function", &builtins(true), r"(?=\s*\()"),
            word("entity.name.function", r"[$@]?[A-Za-z_]\w*", r"(?='*\s*\()"),
            word("support.variable", &builtins(false), ""),
            word("variable.other", r"[$@][A-Za-z_]\w*", ""),
        ],
    });
    let path = "editors/vscode/frac.tmLanguage.json";
    let text = format!("{grammar:#}\n");
    if is_blessing() {
        fs::write(path, &text).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == text,
        "{path} is out of date"
    );
}
