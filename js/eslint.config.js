import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["dist/"] },
  js.configs.recommended,
  {
    // The package itself may use only what Node, browsers and workers all have.
    languageOptions: { globals: globals["shared-node-browser"] },
    rules: { curly: "error", eqeqeq: "error", "no-shadow": "error", "no-var": "error", "prefer-const": "error" },
  },
  { files: ["page/**", "test/browser.test.js"], languageOptions: { globals: globals.browser } },
  { files: ["bench/**", "test/**"], languageOptions: { globals: globals.nodeBuiltin } },
];
