import type { Config } from "jest";

// An odd zone with summer time, so that any value that depends on the server's zone comes out wrong.
process.env.TZ = "Pacific/Chatham";

const project = (name: string): Config => ({
  displayName: name,
  roots: ["<rootDir>/src", "<rootDir>/test"],
  testMatch: [`<rootDir>/test/${name}/**/*.test.ts`],
  globalSetup: name === "unit" ? undefined : "<rootDir>/test/support/build.ts",
  transform: {
    "\\.tsx?$": ["ts-jest", { tsconfig: "test/tsconfig.json" }],
    // jose is an ES module. Node can require one, but Jest's loader needs it transpiled.
    "/jose/.*\\.js$": "<rootDir>/test/support/toCommonJs.js",
  },
  transformIgnorePatterns: ["/node_modules/(?!jose/)"],
  moduleNameMapper: { "^savequery$": "<rootDir>/src", "^savequery/client$": "<rootDir>/src/client" },
});

export default {
  testTimeout: 120_000,
  projects: ["unit", "acceptance", "postgres", "browser", "package"].map(project),
} as Config;
