import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type TypeScript from "typescript";
import { nearest } from "./project";

/** TypeScript's own transpiler, because the faster ones drop decorator metadata or reject TypeORM's usual columns. */
export interface Transpiler {
  /** A file as CommonJS, for the body of an async function that is given `__host` and a spare variable, `__got`. */
  transpile(file: string): string;
  /** The source that an import means: `./User.js` may be User.ts, and tsconfig.json may have aliases. */
  resolve(request: string, from: string): string | undefined;
  /** TypeScript itself, with the project's options. */
  compiler(): readonly [typeof TypeScript, TypeScript.CompilerOptions];
}

function compilerOptions(ts: typeof TypeScript, tsconfig: string | undefined): TypeScript.CompilerOptions {
  const host = { ...ts.sys, readDirectory: () => [] };
  const own =
    tsconfig &&
    ts.parseJsonConfigFileContent(ts.readConfigFile(tsconfig, ts.sys.readFile).config, host, dirname(tsconfig)).options;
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

/** Hands `import.meta`, and the `require` that each import statement became, to the module's host. */
function throughHost(ts: typeof TypeScript): TypeScript.TransformerFactory<TypeScript.SourceFile> {
  const isImport = (node: TypeScript.Node): boolean =>
    ts.isImportDeclaration(node) || ts.isExportDeclaration(node) || ts.isImportEqualsDeclaration(node);
  function replacement(node: TypeScript.Node, inImport: boolean): string | undefined {
    if (ts.isMetaProperty(node) && node.keywordToken === ts.SyntaxKind.ImportKeyword) return "__host.meta";
    if (!inImport || !ts.isCallExpression(node) || (node.expression as TypeScript.Identifier).text !== "require")
      return undefined;
    const request = JSON.stringify((node.arguments[0] as TypeScript.StringLiteral).text);
    return `(__got = __host.import(${request}, () => import(${request})), __got.then ? await __got : __got).exports`;
  }
  return (context) => (file) => {
    const visit = (node: TypeScript.Node, inImport: boolean): TypeScript.Node => {
      const code = replacement(node, inImport);
      // An identifier's text is printed as it is.
      if (code !== undefined) return ts.factory.createIdentifier(code);
      return ts.visitEachChild(node, (child) => visit(child, inImport || isImport(ts.getOriginalNode(child))), context);
    };
    return visit(file, false) as TypeScript.SourceFile;
  };
}

function toCommonJs(
  ts: typeof TypeScript,
  compilerOptions: TypeScript.CompilerOptions,
  file: string,
  source: string,
): string {
  const fileName = file.replace(/\.[cm]([jt]s)$/, ".$1");
  const { outputText, diagnostics = [] } = ts.transpileModule(source, {
    fileName,
    compilerOptions,
    reportDiagnostics: true,
    transformers: { after: [throughHost(ts)] },
  });
  const mistake = diagnostics.find((each) => each.file);
  if (mistake) {
    const { line } = mistake.file!.getLineAndCharacterOfPosition(mistake.start ?? 0);
    throw new Error(`${file}:${line + 1}: ${ts.flattenDiagnosticMessageText(mistake.messageText, " ")}`);
  }
  return outputText.replace(/^#!.*/, "");
}

const digest = (...parts: string[]): string => createHash("sha1").update(JSON.stringify(parts)).digest("hex");

/** Keeps one result for each file, under a first line that says what it was made from. */
function throughCache(folder: string, file: string, inputs: string, make: () => string): string {
  const entry = join(folder, `${digest(file)}.js`);
  const heading = `// ${inputs}\n`;
  const kept = existsSync(entry) ? readFileSync(entry, "utf8") : "";
  if (kept.startsWith(heading)) return kept.slice(heading.length);
  const code = make();
  try {
    mkdirSync(folder, { recursive: true });
    writeFileSync(`${entry}.${process.pid}`, heading + code);
    renameSync(`${entry}.${process.pid}`, entry);
  } catch {
    // In a folder that cannot be written, each start just takes longer.
  }
  return code;
}

/** Loading TypeScript doubles the time to start, so a project that has a node_modules keeps its results there. */
export function createTranspiler(folder: string): Transpiler {
  const [tsconfig, modules] = ["tsconfig.json", "node_modules"].map((name) => nearest(folder, name));
  const settings = [tsconfig, __filename].map((file) => (file ? readFileSync(file, "utf8") : ""));
  let loaded: readonly [typeof TypeScript, TypeScript.CompilerOptions] | undefined;
  function compiler(): NonNullable<typeof loaded> {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- only when it is needed
    const ts: typeof TypeScript = require("typescript");
    return (loaded ??= [ts, compilerOptions(ts, tsconfig)]);
  }

  return {
    compiler,
    transpile(file) {
      const source = readFileSync(file, "utf8");
      const make = (): string => toCommonJs(...compiler(), file, source);
      return modules
        ? throughCache(join(modules, ".cache/savequery"), file, digest(source, ...settings), make)
        : make();
    },
    resolve(request, from) {
      const [ts, options] = compiler();
      const found = ts.resolveModuleName(request, from, options, ts.sys).resolvedModule;
      return found && !found.extension.startsWith(".d.") ? found.resolvedFileName : undefined;
    },
  };
}
