import { execFileSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const modified = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

export default function setup() {
  // An odd zone with summer time, so that any value that depends on the server's zone comes out wrong.
  process.env.TZ = "Pacific/Chatham";

  // Some tests run the built command.
  const newest = Math.max(
    ...readdirSync("src", { recursive: true }).map((file) => modified(join("src", String(file)))),
  );
  const unitOnly = process.argv.includes("test/unit") && !process.argv.includes("test/acceptance");
  if (!unitOnly && newest > modified("dist/console/main.js"))
    execFileSync(process.execPath, ["scripts/build.mjs"], { stdio: "inherit" });
}
