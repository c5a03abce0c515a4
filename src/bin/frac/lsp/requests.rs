//! Answers the requests about a document. None of them compiles it.

use std::ops;

use frac::internal::{
    Outcome,
    analysis::{Analysis, Description, OutlineItem, SymbolKind},
    lock,
};
use gen_lsp_types::{self as lsp, LspRequestMethod, Position, Range};
use lsp_server::ErrorCode;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{
    documents::{Document, Documents},
    positions::{Encoding, LinePositions},
    tokens, uris,
};

/// Returns what the server offers: the requests that [`handler`] knows.
pub fn capabilities(encoding: Encoding) -> lsp::ServerCapabilities {
    let triggers = |characters: &[&str]| {
        Some(
            characters
                .iter()
                .map(|&character| character.into())
                .collect(),
        )
    };
    let sync = lsp::TextDocumentSyncOptions {
        open_close: Some(true),
        // Formulas are small, and each request reads the whole text anyway.
        change: Some(lsp::TextDocumentSyncKind::Full),
        save: Some(true.into()),
        ..Default::default()
    };
    let completion = lsp::CompletionOptions {
        trigger_characters: triggers(&["$", "@", "\""]),
        ..Default::default()
    };
    let signature_help = lsp::SignatureHelpOptions {
        trigger_characters: triggers(&["(", ","]),
        ..Default::default()
    };
    let semantic_tokens = lsp::SemanticTokensOptions {
        legend: tokens::legend(),
        full: Some(true.into()),
        ..Default::default()
    };
    let code_actions = lsp::CodeActionOptions {
        code_action_kinds: Some(vec![lsp::CodeActionKind::QuickFix]),
        ..Default::default()
    };
    lsp::ServerCapabilities {
        position_encoding: Some(encoding.kind()),
        text_document_sync: Some(sync.into()),
        completion_provider: Some(completion),
        hover_provider: Some(true.into()),
        signature_help_provider: Some(signature_help),
        definition_provider: Some(true.into()),
        document_symbol_provider: Some(true.into()),
        semantic_tokens_provider: Some(semantic_tokens.into()),
        color_provider: Some(true.into()),
        code_action_provider: Some(code_actions.into()),
        ..Default::default()
    }
}

/// Returns the result of a request.
///
/// # Errors
///
/// Gives the code and the message with which to refuse it.
pub fn answer(
    method: &str,
    params: &Value,
    documents: &Documents,
) -> Result<Value, (ErrorCode, String)> {
    let Some(handler) = handler(method.into()) else {
        return Err((
            ErrorCode::MethodNotFound,
            format!("frac does not answer {method}"),
        ));
    };
    let params = Params::deserialize(params)
        .map_err(|cause| (ErrorCode::InvalidParams, cause.to_string()))?;
    let uri = params
        .text_document
        .as_ref()
        .map(|identifier| identifier.uri.as_ref());
    let Some(document) = uri.and_then(|uri| documents.get(uri)) else {
        return Err((ErrorCode::InvalidParams, "that document is not open".into()));
    };
    handler(&Query {
        documents,
        document,
        params,
    })
    .map_err(|cause| (ErrorCode::RequestFailed, cause.to_string()))
}

type Handler = fn(&Query) -> Outcome<Value>;

fn handler(method: LspRequestMethod) -> Option<Handler> {
    use LspRequestMethod as Method;
    Some(match method {
        Method::TextDocumentCompletion => |query| Ok(json!(query.completion())),
        Method::TextDocumentHover => |query| Ok(json!(query.hover())),
        Method::TextDocumentSignatureHelp => |query| Ok(json!(query.signature_help())),
        Method::TextDocumentDefinition => |query| Ok(json!(query.definition()?)),
        Method::TextDocumentDocumentSymbol => |query| Ok(json!(query.symbols())),
        Method::TextDocumentSemanticTokensFull => |query| Ok(json!(query.tokens())),
        Method::TextDocumentDocumentColor => |query| Ok(query.colors()),
        Method::TextDocumentColorPresentation => |query| Ok(json!(query.color_presentation())),
        Method::TextDocumentCodeAction => |query| Ok(json!(query.code_actions())),
        _ => return None,
    })
}

/// What the server uses of any request. Each has only some of the fields.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Params {
    text_document: Option<lsp::TextDocumentIdentifier>,
    position: Position,
    range: Range,
    color: Color,
}

/// A colour, with levels from 0 to 1. The crate's own has `f32`s, which an editor would receive with stray digits.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Color {
    red: f64,
    green: f64,
    blue: f64,
    alpha: f64,
}

/// A request, with the open document that it is about.
struct Query<'a> {
    documents: &'a Documents,
    document: &'a Document,
    params: Params,
}

impl Query<'_> {
    fn analyze(&self) -> Analysis {
        self.documents.analyze(self.document)
    }

    /// Returns the offset of the caret.
    fn caret(&self) -> usize {
        self.document.lines.offset(self.params.position)
    }

    fn range(&self, bytes: &ops::Range<usize>) -> Range {
        self.document.lines.range(bytes)
    }

    fn completion(&self) -> Vec<lsp::CompletionItem> {
        let completions = self.analyze().completions(self.caret());
        let range = self.range(&completions.typed);
        let item = |(rank, offer): (usize, Description)| lsp::CompletionItem {
            label: offer.name.clone(),
            kind: Some(completion_kind(offer.kind)),
            detail: Some(offer.signatures.join("  ·  ")),
            documentation: Some(markdown(offer.help).into()),
            // An editor sorts by this text, so the zeros keep the nearest definitions first.
            sort_text: Some(format!("{rank:07}")),
            text_edit: Some(
                lsp::TextEdit {
                    range,
                    new_text: offer.name,
                }
                .into(),
            ),
            ..Default::default()
        };
        completions
            .offers
            .into_iter()
            .enumerate()
            .map(item)
            .collect()
    }

    fn hover(&self) -> Option<lsp::Hover> {
        let (name, description) = self.analyze().describe(self.caret())?;
        let signatures = description.signatures.join("\n");
        let text = format!("```frac\n{signatures}\n```\n{}", description.help);
        Some(lsp::Hover {
            contents: markdown(text).into(),
            range: Some(self.range(&name)),
        })
    }

    fn signature_help(&self) -> Option<lsp::SignatureHelp> {
        let call = self.analyze().call(self.caret())?;
        let labels = call.function.signatures.iter();
        let signatures = labels
            .zip(&call.arguments)
            .map(|(label, arguments)| signature(label, arguments, &call.function.help));
        Some(lsp::SignatureHelp {
            signatures: signatures.collect(),
            active_signature: Some(call.signature as u32),
            active_parameter: Some(lsp::ActiveParameter::Int(call.argument as u32)),
        })
    }

    /// Fails if the place is in a bundled module, and no copy of that can be written.
    fn definition(&self) -> Outcome<Option<lsp::Location>> {
        let Some(site) = self.analyze().definition(self.caret()) else {
            return Ok(None);
        };
        // An open text keeps the URI that the editor gave it, or the editor might open it a second time.
        let uri = match self.documents.all().find(|open| open.source == site.source) {
            Some(open) => open.uri.clone(),
            None => uris::of_module(&site)?,
        };
        let lines = LinePositions::new(&site.source, self.document.lines.encoding());
        Ok(Some(lsp::Location {
            uri: uri.into(),
            range: lines.range(&site.range),
        }))
    }

    fn symbols(&self) -> Vec<lsp::DocumentSymbol> {
        self.analyze()
            .outline()
            .iter()
            .map(|item| self.symbol(item))
            .collect()
    }

    #[expect(deprecated, reason = "the field `deprecated` has to be given a value")]
    fn symbol(&self, item: &OutlineItem) -> lsp::DocumentSymbol {
        lsp::DocumentSymbol {
            name: item.name.clone(),
            kind: symbol_kind(item.kind),
            range: self.range(&item.range),
            selection_range: self.range(&item.name_range),
            children: Some(
                item.children
                    .iter()
                    .map(|child| self.symbol(child))
                    .collect(),
            ),
            detail: None,
            tags: None,
            deprecated: None,
        }
    }

    fn tokens(&self) -> lsp::SemanticTokens {
        lsp::SemanticTokens {
            data: tokens::encode(&self.analyze(), &self.document.lines),
            result_id: None,
        }
    }

    fn colors(&self) -> Value {
        let colors = self.analyze().swatches().into_iter().map(|swatch| {
            let [red, green, blue] = swatch.color.map(|level| f64::from(level) / 255.0);
            let color = Color {
                red,
                green,
                blue,
                alpha: 1.0,
            };
            json!({ "range": self.range(&swatch.range), "color": color })
        });
        colors.collect()
    }

    /// Writes the colour that the user has picked for a swatch.
    fn color_presentation(&self) -> Vec<lsp::ColorPresentation> {
        let Color {
            red, green, blue, ..
        } = self.params.color;
        let levels = [red, green, blue].map(|share| (share * 255.0).round() as u8);

        // While the picker is open, the editor may still give the end that the swatch had at first.
        let start = self.document.lines.offset(self.params.range.start);
        let swatches = self.analyze().swatches();
        let Some(swatch) = swatches.iter().find(|swatch| swatch.range.start == start) else {
            return Vec::new();
        };
        let text = swatch.write(levels);
        vec![lsp::ColorPresentation {
            label: text.clone(),
            text_edit: Some(lsp::TextEdit {
                range: self.range(&swatch.range),
                new_text: text,
            }),
            additional_text_edits: None,
        }]
    }

    /// Offers a fix anywhere on the lines of its diagnostic, since that may be as small as a missing `;`.
    fn code_actions(&self) -> Vec<lsp::CodeAction> {
        let Range { start, end } = self.params.range;
        let fixes = lock(&self.document.fixes);
        let near = fixes
            .iter()
            .filter(|fix| fix.range.start.line <= end.line && start.line <= fix.range.end.line);
        near.map(|fix| fix.action.clone()).collect()
    }
}

/// Describes one way to call a function. `arguments` are bytes of `label`.
fn signature(
    label: &str,
    arguments: &[ops::Range<usize>],
    help: &str,
) -> lsp::SignatureInformation {
    // Offsets in a label count in UTF-16, whichever encoding positions have.
    let units = |offset: usize| label[..offset].encode_utf16().count() as u32;
    let parameters = arguments.iter().map(|argument| lsp::ParameterInformation {
        label: (units(argument.start), units(argument.end)).into(),
        documentation: None,
    });
    lsp::SignatureInformation {
        label: label.into(),
        documentation: Some(markdown(help.into()).into()),
        parameters: Some(parameters.collect()),
        active_parameter: None,
    }
}

fn markdown(value: String) -> lsp::MarkupContent {
    lsp::MarkupContent {
        kind: lsp::MarkupKind::Markdown,
        value,
    }
}

/// Chooses the icon of a completion.
fn completion_kind(kind: SymbolKind) -> lsp::CompletionItemKind {
    use lsp::CompletionItemKind as Icon;
    match kind {
        SymbolKind::Keyword => Icon::Keyword,
        SymbolKind::Module => Icon::Module,
        SymbolKind::Parameter => Icon::Property,
        SymbolKind::Function => Icon::Function,
        SymbolKind::Argument | SymbolKind::Variable => Icon::Variable,
        SymbolKind::Gradient => Icon::Color,
        SymbolKind::Layer => Icon::Struct,
    }
}

/// Chooses the icon of a line in the outline.
fn symbol_kind(kind: SymbolKind) -> lsp::SymbolKind {
    use lsp::SymbolKind as Icon;
    match kind {
        SymbolKind::Keyword => Icon::Namespace,
        SymbolKind::Module => Icon::Module,
        SymbolKind::Parameter => Icon::Property,
        SymbolKind::Function => Icon::Function,
        SymbolKind::Argument | SymbolKind::Variable => Icon::Variable,
        SymbolKind::Gradient => Icon::EnumMember,
        SymbolKind::Layer => Icon::Struct,
    }
}
