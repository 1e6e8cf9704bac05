import { readFileSync } from "node:fs";
import { join } from "node:path";
import { loader } from "./node";
import { nearest } from "./project";

/** Libraries that keep what decorators say in their own modules, each with the oldest release that we can use. */
const shared = new Map([
  ["typeorm", "0.3.17"],
  ["class-transformer", "0.5.0"],
  ["class-validator", "0.14.0"],
  ["reflect-metadata", "0.1.13"],
]);

/** Drivers that a config may import though its folder does not have them. */
const drivers = ["better-sqlite3", "pg"];

/** The release of a library that a folder has installed, if any, and whether we can use it. */
function installed(folder: string, name: string): { version: string; usable: boolean } | undefined {
  const manifest = nearest(folder, `node_modules/${name}/package.json`);
  if (manifest === undefined) return undefined;
  const { version } = JSON.parse(readFileSync(manifest, "utf8"));
  return { version, usable: version.localeCompare(shared.get(name), "en", { numeric: true }) >= 0 };
}

/** An older TypeORM is not replaced with ours, which would read the same entities differently. */
export function checkTypeOrm(folder: string): void {
  const found = installed(folder, "typeorm");
  if (found?.usable === false)
    throw new Error(`its project has TypeORM ${found.version}, and savequery needs ${shared.get("typeorm")} or later`);
}

/** Makes the whole process use one copy of each shared library: the application's if it has one, or else ours. */
export function shareLibraries(folder: string): void {
  const homes = new Map([...shared.keys()].map((name) => [name, installed(folder, name)?.usable ? folder : __dirname]));
  const resolve = loader._resolveFilename.bind(loader);
  loader._resolveFilename = (request, parent, ...rest) => {
    if (request === "savequery") return join(__dirname, "../../index.js");
    const [name] = request.split("/");
    const home = homes.get(name);
    if (home !== undefined) return resolve(request, module, false, { paths: [home] });
    try {
      return resolve(request, parent, ...rest);
    } catch (error) {
      if (drivers.includes(name)) return resolve(request, module, ...rest);
      throw error;
    }
  };
}
