import { globSync } from "tinyglobby";
import type { DataSource } from "typeorm";
import { importFile } from "./modules";

/** The classes and EntitySchemas among a module's exports, however they are grouped. */
function classesIn(value: unknown, seen = new Set<unknown>()): unknown[] {
  if (Object(value) !== value || seen.has(value)) return [];
  seen.add(value);
  const kind = Object(value)["@instanceof"];
  if (typeof value === "function" || kind === Symbol.for("EntitySchema")) return [value];
  return kind ? [] : Object.values(value as object).flatMap((each) => classesIn(each, seen));
}

/** A pattern starts from the current folder, as in TypeORM, or from the project's if it finds nothing there. */
function filesOf(pattern: string, root: string): string[] {
  const from = (cwd: string): string[] =>
    globSync(pattern.replaceAll("\\", "/"), { cwd, absolute: true, expandDirectories: false })
      .filter((file) => /(?<!\.d)\.[cm]?[jt]s$/.test(file))
      .sort();
  const here = from(process.cwd());
  return here.length > 0 ? here : from(root);
}

/** Replaces patterns with their classes. TypeORM would `import` some of the files, and so load a second copy or fail. */
export async function loadPatterns(dataSource: DataSource, root: string): Promise<void> {
  for (const option of ["entities", "migrations", "subscribers"] as const) {
    const items: unknown[] = Object.values(dataSource.options[option] ?? []);
    const patterns = items.filter((item) => typeof item === "string");
    const loaded = items.filter((item) => typeof item !== "string");
    for (const file of patterns.flatMap((pattern) => filesOf(pattern, root)))
      loaded.push(...classesIn((await importFile(file)).exports));
    // With no entities every table would be served, without the hidden fields and validators that entities declare.
    if (option === "entities" && patterns.length > 0 && loaded.length === 0)
      throw new Error(`no entity was found in ${patterns.join(", ")}. If those are built files, build them first`);
    dataSource.setOptions({ [option]: [...new Set(loaded)] });
  }
}
