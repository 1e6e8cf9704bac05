import type { Config } from "jest";

const config: Config = {
  roots: ["<rootDir>/src", "<rootDir>/test"],
  testMatch: ["**/*.test.ts"],
  testTimeout: 120_000,
  globalSetup: "<rootDir>/test/support/setup.ts",
  transform: {
    "\\.tsx?$": ["ts-jest", { tsconfig: "test/tsconfig.json" }],
    // jose is an ES module. Node can require one, but Jest's loader needs it transpiled.
    "/jose/.*\\.js$": "<rootDir>/test/support/toCommonJs.js",
  },
  transformIgnorePatterns: ["/node_modules/(?!jose/)"],
  moduleNameMapper: { "^savequery$": "<rootDir>/src", "^savequery/client$": "<rootDir>/src/client" },
};

export default config;
