import Module from "node:module";
import { join } from "node:path";
import { createTranspiler } from "./transpile";

interface Loader {
  _extensions: Record<
    string,
    (module: { _compile(code: string, file: string, format: string): void }, file: string) => void
  >;
  _resolveFilename(request: string, parent: { filename?: string } | undefined, ...rest: unknown[]): string;
}

const loader = Module as unknown as Loader;

/** Packages that a config may import though its folder does not have them. */
const provided = /^(typeorm|class-validator|class-transformer|reflect-metadata|better-sqlite3|pg)(\/|$)/;

/** Must be our own copy: class-transformer keeps what its decorators say in its module. */
const ours = new Map([
  ["class-transformer", require.resolve("class-transformer")],
  ["savequery", join(__dirname, "../index.js")],
]);

/** Lets `require` load the TypeScript of a project in a folder. */
export function enableTypeScript(folder: string): void {
  const transpiler = createTranspiler(folder);
  for (const extension of [".ts", ".cts", ".mts"]) {
    loader._extensions[extension] = (module, file) => module._compile(transpiler.transpile(file), file, "commonjs");
  }

  const resolve = loader._resolveFilename;
  loader._resolveFilename = (request, parent, ...rest) => {
    try {
      return ours.get(request) ?? resolve.call(loader, request, parent, ...rest);
    } catch (error) {
      if (provided.test(request)) return resolve.call(loader, request, module, ...rest);
      const found = parent?.filename?.endsWith("ts") && transpiler.resolve(request, parent.filename);
      if (found) return found;
      throw error;
    }
  };
}
