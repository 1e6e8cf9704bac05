import { execFileSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const modified = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** Some tests run the built command, so it is built again if the source is newer. */
export default function build() {
  const newest = Math.max(
    ...readdirSync("src", { recursive: true }).map((file) => modified(join("src", String(file)))),
  );
  if (newest > modified("dist/console/main.js"))
    execFileSync(process.execPath, ["scripts/build.mjs"], { stdio: "inherit" });
}
