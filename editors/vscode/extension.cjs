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
  // Other schemes hold copies, such as the old side of a diff, whose errors would be listed beside the file's own.
  const documentSelector = ["frac", "fractint"].flatMap((language) =>
    ["file", "untitled"].map((scheme) => ({ language, scheme })),
  );
  client = new LanguageClient("frac", server, { documentSelector });
  return client.start();
};

exports.deactivate = () => client?.stop();
