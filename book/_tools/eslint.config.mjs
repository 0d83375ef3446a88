// ESLint's recommended rules, for scripts that run in a browser. `make lint-js` uses this.
import { createRequire } from "node:module";

const require = createRequire(`${process.cwd()}/.venv/js/`);

export default [
  require("@eslint/js").configs.recommended,
  { languageOptions: { sourceType: "script", globals: require("globals").browser } },
];
