import { existsSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";

const usualNames = ["ts", "js", "mts", "mjs", "cts", "cjs", "json"].map((extension) => `ormconfig.${extension}`);

/** The config file that was named, or else the one in the current folder. */
export function findConfig(named: string | undefined): string | undefined {
  const file = named ?? usualNames.find((name) => existsSync(name));
  return file === undefined ? undefined : resolve(file);
}

/** The path of the file of this name in a folder, or else in the nearest folder above it. */
export function nearest(folder: string, name: string): string | undefined {
  if (existsSync(join(folder, name))) return join(folder, name);
  return dirname(folder) === folder ? undefined : nearest(dirname(folder), name);
}

/** The folder from which an application's own scripts run: that of its package.json. */
export const rootOf = (file: string): string => dirname(nearest(dirname(file), "package.json") ?? file);

/** Reads `.env` here and in the config's project. A variable that is already set keeps its value. */
export function readEnvFiles(config: string | undefined): void {
  // The built-in model would otherwise put its tables in the database of whichever application is in this folder.
  if (config === undefined) process.env.DATABASE_URL ??= "";
  for (const folder of config === undefined ? ["."] : [".", rootOf(config)]) {
    const file = join(folder, ".env");
    try {
      // Python projects often have a folder of this name.
      if (statSync(file, { throwIfNoEntry: false })?.isFile()) process.loadEnvFile(file);
    } catch (error) {
      console.error(`savequery: ${resolve(file)} was not read: ${(error as Error).message}`);
    }
  }
}
