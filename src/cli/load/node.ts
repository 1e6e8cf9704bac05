import Module from "node:module";

export interface CommonJsModule {
  _compile(code: string, file: string, format: string): unknown;
}

/** The hooks of Node's `require`. Its published ones, `registerHooks`, need Node 22. */
export const loader = Module as unknown as {
  _extensions: Record<string, (module: CommonJsModule, file: string) => void>;
  _resolveFilename(
    request: string,
    parent: { filename?: string } | undefined,
    isMain?: boolean,
    options?: { paths: string[] },
  ): string;
};
