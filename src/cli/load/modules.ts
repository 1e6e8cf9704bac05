import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { type CommonJsModule, loader } from "./node";
import { nearest } from "./project";
import type { Transpiler } from "./transpile";

// An application's TypeScript and ES modules all run under `require`, so each is loaded once however it is named.
// A module's body is an async function. It runs straight through unless it, or something it imports, has to wait.

/** What an import gives. The exports are wrapped because they may themselves be a promise. */
interface Imported {
  readonly exports: unknown;
}

/** What a transpiled module is given, as `__host`. */
interface Host {
  readonly meta: object;
  import(request: string, natively: () => Promise<object>): Imported | Promise<Imported>;
  /** Called when the body has run, with what it threw, if anything. */
  end(...thrown: unknown[]): void;
}

/** The modules that had to wait, until their first importer takes the wait over. A later importer is in a cycle. */
const waiting = new Map<string, Promise<void>>();

const isOwn = (file: string): boolean => !/[\\/]node_modules[\\/]/.test(file);

/** In an ES module, the default import of a CommonJS package is the whole of it. */
function withDefault(exports: Record<string | symbol, unknown>): unknown {
  if (!exports?.__esModule || "default" in exports) return exports;
  return new Proxy(exports, { get: (all, name) => (name === "default" ? all : all[name]) });
}

function importFrom(require: NodeJS.Require, request: string): Imported | Promise<Imported> {
  const file = require.resolve(request);
  const exports = require(file);
  const wait = waiting.get(file);
  waiting.delete(file);
  if (wait) return wait.then(() => ({ exports: require(file) }));
  return { exports: isOwn(file) ? exports : withDefault(exports) };
}

/** The errors of a package that `import` can load and `require` cannot. */
const importOnly = ["ERR_REQUIRE_ASYNC_MODULE", "ERR_REQUIRE_ESM", "ERR_PACKAGE_PATH_NOT_EXPORTED"];

function run(module: CommonJsModule, file: string, code: string): void {
  const require = createRequire(file);
  const urlOf = (request: string): string => pathToFileURL(require.resolve(request)).href;
  let outcome: unknown[] | undefined;
  const host: Host = {
    meta: { url: pathToFileURL(file).href, dirname: dirname(file), filename: file, resolve: urlOf },
    import(request, natively) {
      try {
        return importFrom(require, request);
      } catch (error) {
        if (!importOnly.includes((error as NodeJS.ErrnoException)?.code ?? "")) throw error;
        return natively().then((exports) => ({ exports: { ...exports, __esModule: true } }));
      }
    },
    end: (...thrown) => void (outcome = thrown),
  };
  const source = `"use strict"; return async (__host, __got) => { try { ${code}\n__host.end() } catch (error) { __host.end(error) } }`;
  const finished = (module._compile(source, file, "commonjs") as (host: Host) => Promise<void>)(host);
  const rethrow = (): void => {
    if (outcome?.length) throw outcome[0];
  };
  if (outcome) rethrow();
  else waiting.set(file, finished.then(rethrow));
}

function isEsModule(file: string): boolean {
  if (!file.endsWith(".js")) return file.endsWith(".mjs");
  const manifest = nearest(dirname(file), "package.json");
  const type = manifest && JSON.parse(readFileSync(manifest, "utf8").trim()).type;
  return type ? type === "module" : /^(import|export)[\s{*]/m.test(readFileSync(file, "utf8"));
}

/** Lets `require` load an application's TypeScript and ES modules, and follow its aliases. */
export function enableModules(transpiler: Transpiler): void {
  const transpiled = (module: CommonJsModule, file: string): void => run(module, file, transpiler.transpile(file));
  const plain = loader._extensions[".js"];
  for (const extension of [".ts", ".cts", ".mts"]) loader._extensions[extension] = transpiled;
  loader._extensions[".js"] = (module, file) => (isOwn(file) && isEsModule(file) ? transpiled : plain)(module, file);

  const resolve = loader._resolveFilename.bind(loader);
  loader._resolveFilename = (request, parent, ...rest) => {
    try {
      return resolve(request, parent, ...rest);
    } catch (error) {
      const from = parent?.filename ?? "";
      const found = from && (isOwn(from) || from.endsWith("ts")) && transpiler.resolve(request, from);
      if (found) return found;
      throw error;
    }
  };
}

/** Loads a file to its end. */
export const importFile = async (file: string): Promise<Imported> => importFrom(require, file);
