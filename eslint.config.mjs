import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import ts from "typescript-eslint";

/** The folders of src, outermost first. Each may import only from those after it. */
const layers = [
  "cli",
  "http",
  "openapi",
  "seed",
  "csv",
  "live",
  "service",
  "undo",
  "update",
  "delete",
  "save",
  "query",
  "history",
  "access",
  "language",
  "database",
  "model",
  "typeorm",
  "json",
  "pipeline",
  "collections",
];

const forbid = (files, patterns) => ({ files, rules: { "no-restricted-imports": ["error", { patterns }] } });

export default defineConfig(
  { ignores: ["**/dist", "coverage", "bench/peers/zenstack"] },
  js.configs.recommended,
  ts.configs.recommended,
  { files: ["src/**"], rules: { "@typescript-eslint/explicit-module-boundary-types": "error" } },
  layers.slice(1).map((layer, index) => {
    const above = [...layers.slice(0, index + 1), "articles", "console"].join("|");
    return forbid([`src/${layer}/**`], [{ regex: `^(\\.\\./)+(${above})/`, message: "Imports point inward." }]);
  }),
  forbid(
    ["src/client/**", "src/console/**"],
    [
      {
        regex: `^(node:|(\\.\\./)+(${layers.join("|")})/)`,
        allowTypeImports: true,
        message: "This code runs in browsers.",
      },
    ],
  ),
  {
    files: ["src/**"],
    ignores: ["src/typeorm/**"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector:
            "Identifier[name=/^(broadcaster|databaseConnection|transactionDepth|isTransactionActive|isReleased)$/]",
          message: "TypeORM does not publish this: use it through src/typeorm/internals.ts.",
        },
      ],
    },
  },
  {
    files: ["**/*.js", "**/*.mjs"],
    languageOptions: {
      globals: Object.fromEntries(Object.getOwnPropertyNames(globalThis).map((name) => [name, false])),
    },
  },
  {
    files: ["**/*.js"],
    languageOptions: { sourceType: "commonjs", globals: { __dirname: false } },
    rules: { "@typescript-eslint/no-require-imports": "off" },
  },
);
