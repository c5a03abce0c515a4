// Starts `frac lsp` for frac's files and Fractint's.

const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {import("vscode-languageclient/node").LanguageClient | undefined} */
let client;

exports.activate = () => {
  const server = {
    command: workspace.getConfiguration("frac").get("path", "frac"),
    args: ["lsp"],
  };
  client = new LanguageClient("frac", server, {
    documentSelector: [{ language: "frac" }, { language: "fractint" }],
  });
  return client.start();
};

exports.deactivate = () => client?.stop();
