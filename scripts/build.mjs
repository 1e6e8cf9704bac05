import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { buildSync } from "esbuild";

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, [tsc], { stdio: "inherit" });
chmodSync("dist/cli/main.js", 0o755);

buildSync({
  entryPoints: ["src/client/index.ts"],
  outfile: "dist/client/index.mjs",
  bundle: true,
  format: "esm",
  target: "es2022",
});

// tsc has checked the console. What ships is one bundle for browsers.
rmSync("dist/console", { recursive: true, force: true });
buildSync({
  entryPoints: ["src/console/main.tsx"],
  outdir: "dist/console",
  bundle: true,
  minify: true,
  target: "es2022",
});
cpSync("src/console/static", "dist/console", { recursive: true });
