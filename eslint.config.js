import js from "@eslint/js";
import globals from "globals";

const markup = "Text from a model must stay text: build elements with h() or svg().";

export default [
  { ignores: ["**/target/", "**/.venv/"] },
  js.configs.recommended,
  { rules: { eqeqeq: ["error", "smart"], "prefer-const": "error", "no-var": "error" } },
  {
    files: ["desim-*/web/**"],
    languageOptions: { globals: globals.browser },
    rules: {
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property, message: markup })),
      ],
    },
  },
  { files: ["tests/**", "benches/**", "scripts/**", "desim-site/*.js"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
