import js from "@eslint/js";
import globals from "globals";

// Run from the repository's folder, so that it also sees the report's page, which its crate has to carry.
export default [
  { ignores: ["**/target/"] },
  js.configs.recommended,
  { languageOptions: { globals: { ...globals.browser, ...globals.node } } },
  {
    // These are joined into one script, and use one another's names. The type checker, which reads them together, finds
    // a name that is not defined.
    files: ["crates/posepack-report/src/page/*.js"],
    languageOptions: { sourceType: "script" },
    rules: { "no-undef": "off", "no-unused-vars": ["error", { vars: "local" }] },
  },
];
