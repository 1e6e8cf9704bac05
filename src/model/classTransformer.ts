import { readFileSync, statSync } from "node:fs";
import type { MetadataStorage } from "class-transformer/types/MetadataStorage";

// class-transformer keeps what its decorators say in its own module, and has no public way to ask for it. An
// application may have loaded another copy than ours, and an `@Exclude()` that we missed would serve a secret.
// TypeORM, class-validator and reflect-metadata need no such care: all their copies share one global store.

// eslint-disable-next-line @typescript-eslint/no-require-imports
const ours: MetadataStorage = require("class-transformer/cjs/storage").defaultMetadataStorage;

/** A storage's insides: for each kind of decorator, what it said by class and then by property. */
const kinds = ["_excludeMetadatas", "_exposeMetadatas", "_transformMetadatas", "_typeMetadatas"] as const;
type Tables = Record<(typeof kinds)[number], Map<unknown, Map<unknown, unknown>>>;

/** Adds what another copy's decorators said to what ours did. */
function adopt(other: Tables): void {
  for (const kind of kinds) {
    const table = (ours as unknown as Tables)[kind];
    for (const [target, properties] of other[kind])
      table.set(target, new Map([...(table.get(target) ?? []), ...properties]));
  }
}

const isLibrary = (file: string): boolean =>
  /[\\/]node_modules[\\/]/.test(file) && !/class-transformer[\\/]bundles/.test(file);

/** Files in which no copy was found. */
const checked = new Set<string>();

/** A copy that a bundler has put inside a file cannot be reached, but its source can be recognized. */
function refuseBundled(file: string): void {
  if (checked.has(file) || isLibrary(file) || /\bMetadataStorage\.js$/.test(file)) return;
  const source = statSync(file, { throwIfNoEntry: false })?.isFile() ? readFileSync(file, "latin1") : "";
  const copies = source.match(/_excludeMetadatas\s*=\s*(\/\*.*?\*\/\s*)?new Map/g)?.length ?? 0;
  // If we are in the bundle too, one of its copies is ours.
  if (copies > (file === __filename ? 1 : 0))
    throw new Error(
      `${file} has a copy of class-transformer inside it, whose @Exclude() cannot be seen: tell the bundler that class-transformer is external`,
    );
  checked.add(file);
}

const seen = new WeakSet<object>();

/** What the decorators of every loaded copy say. A class that is new to us may have brought a new copy with it. */
export function storageFor(target: object): MetadataStorage {
  if (seen.has(target)) return ours;
  // The program's own file is not in the cache if it is an ES module.
  for (const file of [...Object.keys(require.cache), ...process.argv.slice(1, 2)]) {
    refuseBundled(file);
    const other = /\bstorage\.js$/.test(file) && require.cache[file]?.exports?.defaultMetadataStorage;
    if (other && other !== ours && kinds.every((kind) => kind in other)) adopt(other);
  }
  seen.add(target);
  return ours;
}
