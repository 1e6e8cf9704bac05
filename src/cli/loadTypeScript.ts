import { readFileSync } from "node:fs";
import Module from "node:module";
import { dirname, join } from "node:path";
import type TypeScript from "typescript";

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

function compilerOptions(ts: typeof TypeScript, folder: string): TypeScript.CompilerOptions {
  const file = ts.findConfigFile(folder, ts.sys.fileExists);
  const own =
    file &&
    ts.parseJsonConfigFileContent(
      ts.readConfigFile(file, ts.sys.readFile).config,
      { ...ts.sys, readDirectory: () => [] },
      dirname(file),
    ).options;
  const { paths, baseUrl, pathsBasePath, strictNullChecks, strict } = own || {};
  return {
    paths,
    baseUrl,
    pathsBasePath,
    // It decides whether `string | null` is reported to TypeORM as String.
    strictNullChecks: strictNullChecks ?? strict ?? false,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.CommonJS,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    esModuleInterop: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    useDefineForClassFields: false,
  };
}

function transpile(ts: typeof TypeScript, file: string, options: TypeScript.CompilerOptions): string {
  const fileName = file.replace(/\.[cm]ts$/, ".ts");
  const { outputText, diagnostics = [] } = ts.transpileModule(readFileSync(file, "utf8"), {
    fileName,
    compilerOptions: options,
    reportDiagnostics: true,
  });
  const mistake = diagnostics.find((each) => each.file);
  if (mistake) {
    const { line } = mistake.file!.getLineAndCharacterOfPosition(mistake.start ?? 0);
    throw new Error(`${file}:${line + 1}: ${ts.flattenDiagnosticMessageText(mistake.messageText, " ")}`);
  }
  const meta =
    "({ url: require('node:url').pathToFileURL(__filename).href, dirname: __dirname, filename: __filename })";
  return outputText.replace(/\bimport\.meta\b/g, meta);
}

/**
 * Lets `require` load the TypeScript of a project in a folder. TypeScript's own transpiler does it, because the
 * faster loaders either drop decorator metadata or reject TypeORM's usual way of declaring a column.
 */
export function enableTypeScript(folder: string): void {
  let compiler: { ts: typeof TypeScript; options: TypeScript.CompilerOptions } | undefined;
  const load = (): NonNullable<typeof compiler> => {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- it is large, and JavaScript configs do without it
    const ts: typeof TypeScript = require("typescript");
    return (compiler ??= { ts, options: compilerOptions(ts, folder) });
  };
  for (const extension of [".ts", ".cts", ".mts"]) {
    loader._extensions[extension] = (module, file) =>
      module._compile(transpile(load().ts, file, load().options), file, "commonjs");
  }

  const resolve = loader._resolveFilename;
  loader._resolveFilename = (request, parent, ...rest) => {
    try {
      return ours.get(request) ?? resolve.call(loader, request, parent, ...rest);
    } catch (error) {
      if (provided.test(request)) return resolve.call(loader, request, module, ...rest);
      // TypeScript knows that "./User.js" means User.ts, and what the aliases in tsconfig.json mean.
      const found =
        compiler &&
        parent?.filename &&
        compiler.ts.resolveModuleName(request, parent.filename, compiler.options, compiler.ts.sys).resolvedModule;
      if (found && !found.extension.startsWith(".d.")) return found.resolvedFileName;
      throw error;
    }
  };
}
