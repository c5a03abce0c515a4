import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { languageOptions: { globals: globals.browser } },
  {
    files: ["tests/**", "bindings/js/{benches,build,tests}/**", "editors/**"],
    languageOptions: { globals: globals.node },
  },
  { rules: { "no-restricted-properties": ["error", { property: "innerHTML" }, { property: "insertAdjacentHTML" }] } },
];
