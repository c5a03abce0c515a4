//! Answers the requests about a document. None of them compiles it.

use frac::internal::{
    Outcome,
    analysis::{Analysis, Description, OutlineItem, SymbolKind},
    lock,
};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    documents::{Document, Documents},
    positions::{LinePositions, Position, PositionRange},
    tokens, uris,
};

/// `Params` holds what any of the requests has besides its document.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Params {
    position: Position,
    range: PositionRange,
    color: Color,
}

#[derive(Default, Deserialize)]
struct Color {
    red: f64,
    green: f64,
    blue: f64,
}

pub struct Query<'a> {
    pub documents: &'a Documents,
    pub document: &'a Document,
    pub params: Params,
}

pub type Handler = fn(&Query) -> Outcome<Value>;

pub fn handler(method: &str) -> Option<Handler> {
    Some(match method.strip_prefix("textDocument/")? {
        "completion" => completion,
        "hover" => hover,
        "signatureHelp" => signature_help,
        "definition" => definition,
        "documentSymbol" => |query| Ok(symbols(&query.analyze().outline(), &query.document.lines)),
        "semanticTokens/full" => {
            |query| Ok(json!({ "data": tokens::encode(&query.analyze(), &query.document.lines) }))
        }
        "documentColor" => colors,
        "colorPresentation" => color_presentation,
        "codeAction" => code_actions,
        _ => return None,
    })
}

pub fn capabilities(encoding: &str) -> Value {
    /// The client sends all of a text at each change.
    const FULL: u8 = 1;
    json!({
        "positionEncoding": encoding,
        "textDocumentSync": { "openClose": true, "change": FULL, "save": true },
        "completionProvider": { "triggerCharacters": ["$", "@", "\""] },
        "hoverProvider": true,
        "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
        "definitionProvider": true,
        "documentSymbolProvider": true,
        "semanticTokensProvider": { "legend": tokens::legend(), "full": true },
        "colorProvider": true,
        "codeActionProvider": { "codeActionKinds": ["quickfix"] },
    })
}

impl Query<'_> {
    fn analyze(&self) -> Analysis {
        self.documents.analyze(self.document)
    }

    fn offset(&self) -> usize {
        self.document.lines.offset(self.params.position)
    }
}

/// Returns the protocol's `CompletionItemKind` and `SymbolKind`.
fn numbers(kind: SymbolKind) -> [u8; 2] {
    match kind {
        SymbolKind::Keyword => [14, 3],
        SymbolKind::Module => [9, 2],
        SymbolKind::Parameter => [10, 7],
        SymbolKind::Function => [3, 12],
        SymbolKind::Argument | SymbolKind::Variable => [6, 13],
        SymbolKind::Gradient => [16, 22],
    }
}

fn markdown(text: &str) -> Value {
    json!({ "kind": "markdown", "value": text })
}

fn completion(query: &Query) -> Outcome<Value> {
    let completions = query.analyze().completions(query.offset());
    let range = query.document.lines.range(&completions.typed);
    let item = |(rank, offer): (usize, &Description)| {
        json!({
            "label": offer.name,
            "kind": numbers(offer.kind)[0],
            "detail": offer.signatures.join("  ·  "),
            "documentation": markdown(&offer.help),
            "sortText": format!("{rank:07}"),
            "textEdit": { "range": range, "newText": offer.name },
        })
    };
    Ok(completions.offers.iter().enumerate().map(item).collect())
}

fn hover(query: &Query) -> Outcome<Value> {
    let Some((
        range,
        Description {
            signatures, help, ..
        },
    )) = query.analyze().describe(query.offset())
    else {
        return Ok(Value::Null);
    };
    let text = format!("```frac\n{}\n```\n{help}", signatures.join("\n"));
    Ok(json!({ "contents": markdown(&text), "range": query.document.lines.range(&range) }))
}

fn signature_help(query: &Query) -> Outcome<Value> {
    let Some(call) = query.analyze().call(query.offset()) else {
        return Ok(Value::Null);
    };
    let signatures = call.function.signatures.iter().zip(&call.arguments).map(|(label, arguments)| {
        // These always count in UTF-16.
        let units = |at: usize| label[..at].encode_utf16().count();
        let parameters = arguments.iter().map(|range| json!({ "label": [units(range.start), units(range.end)] }));
        json!({ "label": label, "documentation": markdown(&call.function.help), "parameters": parameters.collect::<Value>() })
    });
    Ok(
        json!({ "signatures": signatures.collect::<Value>(), "activeSignature": call.signature, "activeParameter": call.argument }),
    )
}

fn definition(query: &Query) -> Outcome<Value> {
    let Some(place) = query.analyze().definition(query.offset()) else {
        return Ok(Value::Null);
    };
    let open = query
        .documents
        .open
        .values()
        .find(|document| document.source == place.source);
    let uri = open.map_or_else(
        || uris::of_module(&place),
        |document| Ok(document.uri.clone()),
    )?;
    Ok(
        json!({ "uri": uri, "range": LinePositions::new(&place.source, query.documents.encoding).range(&place.range) }),
    )
}

fn symbols(items: &[OutlineItem], lines: &LinePositions) -> Value {
    let symbol = |item: &OutlineItem| {
        json!({
            "name": item.name,
            "kind": numbers(item.kind)[1],
            "range": lines.range(&item.range),
            "selectionRange": lines.range(&item.name_range),
            "children": symbols(&item.children, lines),
        })
    };
    items.iter().map(symbol).collect()
}

fn colors(query: &Query) -> Outcome<Value> {
    let colors = query.analyze().swatches().into_iter().map(|swatch| {
        let [red, green, blue] = swatch.color.map(|level| f64::from(level) / 255.0);
        json!({ "range": query.document.lines.range(&swatch.range), "color": { "red": red, "green": green, "blue": blue, "alpha": 1 } })
    });
    Ok(colors.collect())
}

fn color_presentation(query: &Query) -> Outcome<Value> {
    let (
        Params {
            range,
            color: Color { red, green, blue },
            ..
        },
        lines,
    ) = (&query.params, &query.document.lines);
    let color = [red, green, blue].map(|share| (share * 255.0).round() as u8);
    let there = query
        .analyze()
        .swatches()
        .into_iter()
        .filter(|swatch| swatch.range.start == lines.offset(range.start));
    let presentations = there.map(|swatch| {
        let text = swatch.write(color);
        json!({ "label": text, "textEdit": { "range": lines.range(&swatch.range), "newText": text } })
    });
    Ok(presentations.collect())
}

/// A fix is offered anywhere on the lines of its finding, since that may be as small as a missing `;`.
fn code_actions(query: &Query) -> Outcome<Value> {
    let PositionRange { start, end } = query.params.range;
    let offers = lock(&query.document.offers);
    let near = offers
        .iter()
        .filter(|offer| offer.range.start.line <= end.line && start.line <= offer.range.end.line);
    Ok(near.map(|offer| offer.action.clone()).collect())
}
