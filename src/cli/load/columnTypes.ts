import { getMetadataArgsStorage } from "typeorm";
import type TypeScript from "typescript";
import type { Transpiler } from "./transpile";

/** The constructor that a full compile reports for a type, if all its values are of one primitive kind. */
function constructorOf({ TypeFlags }: typeof TypeScript, type: TypeScript.Type): unknown {
  const isOf = (each: TypeScript.Type, flags: number): boolean => {
    if (each.isUnion()) return each.types.every((part) => isOf(part, flags | TypeFlags.Null | TypeFlags.Undefined));
    return each.isIntersection() ? each.types.some((part) => isOf(part, flags)) : (each.flags & flags) !== 0;
  };
  if (isOf(type, TypeFlags.StringLike)) return String;
  if (isOf(type, TypeFlags.NumberLike)) return Number;
  return isOf(type, TypeFlags.BooleanLike) ? Boolean : undefined;
}

/**
 * Gives its type to a bare `@Column()` of an imported enum or alias, which a file that is transpiled alone reports as
 * Object. The type checker is slow to start, so it runs only if there is such a column.
 */
export function inferColumnTypes({ compiler }: Transpiler): void {
  const untyped = getMetadataArgsStorage().columns.filter(({ options }) => (options.type as unknown) === Object);
  if (untyped.length === 0) return;
  const [ts, options] = compiler();
  const files = Object.keys(require.cache).filter((file) => /\.[cm]?ts$/.test(file));
  const program = ts.createProgram(files, { ...options, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  const classes = files.flatMap((file) => program.getSourceFile(file)?.statements.filter(ts.isClassDeclaration) ?? []);

  for (const { target, propertyName, options: column } of untyped) {
    const found = classes
      .filter(({ name }) => name?.text === Object(target).name)
      .flatMap(({ members }) => members.filter(({ name }) => name?.getText() === propertyName))
      .map((member) => constructorOf(ts, checker.getTypeAtLocation(member)));
    // Two classes may have one name. If they disagree, TypeORM's error stands.
    if (new Set(found).size === 1 && found[0]) Object.assign(column, { type: found[0] });
  }
}
