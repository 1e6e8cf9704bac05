// Installs what is missing, bundles the server and the pages, and starts the server.
import { execSync } from "node:child_process";
import { statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";

const here = import.meta.dirname;
const modified = (file) => statSync(join(here, file), { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified("package-lock.json") > modified("node_modules/.package-lock.json"))
  execSync("npm ci --ignore-scripts --no-audit --no-fund", { cwd: here, stdio: "inherit" });

// savequery is this clone. TypeORM, the validators and SQLite are found in its node_modules, so each is loaded once.
if (!modified("node_modules/savequery"))
  symlinkSync(join(here, "../.."), join(here, "node_modules/savequery"), "junction");

const shared = { absWorkingDir: here, bundle: true, format: "esm" };
buildSync({ ...shared, entryPoints: ["web/main.tsx", "web/style.css"], outdir: "dist", minify: true });
buildSync({ ...shared, entryPoints: ["server.ts"], outfile: "dist/server.mjs", packages: "external", keepNames: true });
await import("./dist/server.mjs");
