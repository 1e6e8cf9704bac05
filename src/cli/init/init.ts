import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { isPostgresUrl } from "../../database/locate";
import { withService } from "../config";
import { findConfig } from "../load/project";
import { projectFiles, type TypeName } from "./files";

const typesIn = (database: string): Promise<TypeName[]> =>
  withService({ database, readOnly: !isPostgresUrl(database) }, { readOnly: true }, async ({ model }) => [
    ...model.types.values(),
  ]);

/** Writes a small project into the current folder. A file that is there already is left as it is. */
export async function init(database: string | undefined): Promise<void> {
  const config = findConfig(undefined);
  if (config) throw new Error(`This folder has a config already: ${config}`);
  const files = projectFiles(database, database === undefined ? undefined : await typesIn(database));
  const kept = Object.keys(files).filter((name) => existsSync(name));
  for (const [name, text] of Object.entries(files)) {
    if (!kept.includes(name)) writeFileSync(name, text, { flag: "wx", mode: name === ".env" ? 0o600 : 0o666 });
    console.log(`${kept.includes(name) ? "Kept your" : "Wrote"} ${name}`);
  }
  const lacks = (name: string, text: RegExp): boolean => kept.includes(name) && !text.test(readFileSync(name, "utf8"));
  if (lacks(".env", /^JWT_SECRET=/m) || lacks(".env", /^DATABASE_URL=/m))
    console.log("Set DATABASE_URL in .env, and JWT_SECRET to 32 or more random characters");
  if (lacks(".gitignore", /^\/?\.env/m)) console.log("Add .env to .gitignore: it holds a secret");
  const [install, start] = kept.includes("package.json")
    ? [" savequery typeorm", "npx savequery serve"]
    : ["", "npm start"];
  console.log(
    `\nNext:\n  npm install${install}\n  ${start}\n  npx savequery token --sub 1${database ? " --claim role=admin" : ""}`,
  );
}
