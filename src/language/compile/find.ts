import type { Dialect } from "../../database/dialect";
import { concat, identifier, literal } from "../../database/sql";
import { hasTransformer } from "../../model/entity";
import { type Field, isToMany, type Type } from "../../model/model";
import { markerEnd, markerStart } from "../conversions";
import type { Item, RelationItem, SeenField, Selection, Shape } from "../tree";
import { sortTerms } from "./order";
import { pageSql } from "./page";
import type { Conversion, Scope } from "./scope";
import { treeSql } from "./trees";
import { withValue } from "./values";
import { tiedRows, tieSql } from "./versions";
import { compileWhere, fieldSql } from "./where";

/** A piece of JSON: fixed text, or SQL that gives text. */
type Piece = string | { readonly sql: string };

function join(pieces: readonly Piece[]): string {
  const parts: string[] = [];
  let text = "";
  for (const piece of pieces) {
    if (typeof piece === "string") text += piece;
    else {
      parts.push(...(text ? [literal(text)] : []), piece.sql);
      text = "";
    }
  }
  return concat(text ? [...parts, literal(text)] : parts);
}

const jsonArray = (elements: readonly string[]): string =>
  join(["[", ...elements.flatMap((sql, index) => (index > 0 ? [",", { sql }] : [{ sql }])), "]"]);

/** Stored values as `readRow` takes them. `sqlOf` gives each field's column. */
export const storedJson = (
  dialect: Dialect,
  fields: readonly Field[],
  sqlOf = ({ column }: Field): string => identifier(column),
): string =>
  jsonArray(
    fields.map((field) => dialect.json(field.kind === "integer" ? { ...field, kind: "bigint" } : field, sqlOf(field))),
  );

function conversionPieces(scope: Scope, conversion: Conversion, fields: readonly Field[], alias: string): Piece[] {
  const values =
    fields.length > 0 ? { sql: storedJson(scope.dialect, fields, (field) => fieldSql(scope, field, alias)) } : "";
  return [`${markerStart}${scope.conversions.push(conversion) - 1}:`, values, markerEnd];
}

/** The row under an alias, and the conversion that holds its entity if the user's code needs one. */
interface Subject {
  readonly type: Type;
  readonly alias: string;
  readonly shape: Shape;
  readonly entity?: number;
}

const fieldsIn = (items: readonly Item[]): SeenField[] =>
  items.flatMap((item) => (item.kind === "field" ? item.field : item.kind === "embedded" ? fieldsIn(item.items) : []));

const needsEntity = ({ entity }: Type, field: SeenField): boolean =>
  (!!entity?.loadHooks || !!field.mappedOut) && !field.expression && !field.derived && !field.metadata?.isVirtual;

function fieldPieces(scope: Scope, { type, alias, entity }: Subject, seen: SeenField): Piece[] {
  if (seen.mask) {
    const shown = join(fieldPieces(scope, { type, alias, entity, shape: "list" }, { ...seen, mask: undefined }));
    return [{ sql: `CASE WHEN ${compileWhere(scope, seen.mask, alias)} THEN ${shown} ELSE 'null' END` }];
  }
  if (needsEntity(type, seen))
    return conversionPieces(scope, { kind: "property", field: seen, entity: entity! }, [], alias);
  return columnPieces(scope, seen, alias);
}

function columnPieces(scope: Scope, field: SeenField, alias: string): Piece[] {
  if (hasTransformer(field)) return conversionPieces(scope, { kind: "value", field }, [field], alias);
  const json = (sql: string): string => scope.dialect.json(field, sql);
  const value = fieldSql(scope, field, alias);
  return [
    { sql: field.derived?.kind === "measure" && field.kind !== "integer" ? withValue(value, json) : json(value) },
  ];
}

function valuePieces(scope: Scope, subject: Subject, item: Item): Piece[] {
  switch (item.kind) {
    case "field":
      return fieldPieces(scope, subject, item.field);
    case "embedded":
      return objectPieces(scope, subject, item.items);
    case "relation":
      return item.recurse
        ? [{ sql: treeSql(scope, item, subject.alias, subject.shape) }]
        : relationPieces(scope, subject, item);
  }
}

function objectPieces(scope: Scope, subject: Subject, items: readonly Item[]): Piece[] {
  const pieces: Piece[] = ["{"];
  items.forEach((item, index) => {
    const name = JSON.stringify(item.name);
    // The name of a measure or of a group's key is the caller's own text.
    const key = item.kind === "field" && item.field.derived ? { sql: `CAST(${scope.bind(name)} AS text)` } : name;
    pieces.push(index > 0 ? "," : "", key, ":", ...valuePieces(scope, subject, item));
  });
  pieces.push("}");
  return pieces;
}

/** A row's primary key as a JSON value: an array, if it has several fields. */
export function idJson(scope: Scope, { key }: Type, alias: string): string {
  const values = key.map((field) => join(columnPieces(scope, field, alias)));
  return values.length === 1 ? `CAST(${values[0]} AS text)` : jsonArray(values);
}

/** A row's key in a map: its primary key as text, or as a JSON array if that has several fields. */
function keyPieces(scope: Scope, type: Type, alias: string): Piece[] {
  const { dialect } = scope;
  const { key } = type;
  if (key.some(hasTransformer)) return conversionPieces(scope, { kind: "key", fields: key }, key, alias);
  if (key.length === 1 && key[0].kind === "integer" && key[0].generated)
    return ['"', { sql: fieldSql(scope, key[0], alias) }, '"'];
  const json = idJson(scope, type, alias);
  if (key.length > 1) return [{ sql: dialect.quote(json) }];
  return [{ sql: `CASE WHEN ${json} LIKE '"%' THEN ${json} ELSE ${dialect.quote(json)} END` }];
}

const unbounded = new Set(["text", "json", "binary", "list", "any", "other"]);

/**
 * Counts a row's own bytes while the answer is being built, so that memory cannot run out before the limit is
 * checked. Rows so small that the most that may be returned would still fit are not worth counting.
 */
function countBytes(scope: Scope, items: readonly Item[], alias: string, mostRows: number): string {
  const { dialect, limits } = scope;
  const fields = fieldsIn(items).filter(({ kind, array, expression }) => (array || unbounded.has(kind)) && !expression);
  const sizes = fields.map((field) => dialect.size(fieldSql(scope, field, alias)));
  const size = [items.reduce((sum, { name }) => sum + name.length + 4, 0), ...sizes].join(" + ");
  return `${size} <= ${Math.floor(limits.answerBytes / mostRows)} OR ${dialect.countToward("answerBytes", size)}`;
}

/** The row under an alias as a JSON object; with `keyed`, as an entry of a map. */
export function rowJson(
  scope: Scope,
  { type, items }: Pick<Selection, "type" | "items">,
  alias: string,
  shape: Shape,
  keyed: boolean,
  mostRows = scope.limits.rows,
): string {
  const pieces: Piece[] = keyed ? [...keyPieces(scope, type, alias), ":"] : [];
  const entity = fieldsIn(items).some((field) => needsEntity(type, field)) ? scope.conversions.length : undefined;
  if (entity !== undefined) pieces.push(...conversionPieces(scope, { kind: "entity", type }, type.fields, alias));
  pieces.push(...objectPieces(scope, { type, alias, shape, entity }, items));
  return `CASE WHEN ${countBytes(scope, items, alias, mostRows)} THEN ${join(pieces)} END`;
}

/** The same, counted as one row of the answer. */
export const countedRowJson = (...parameters: Parameters<typeof rowJson>): string =>
  `CASE WHEN ${parameters[0].dialect.countToward("rows", "1")} THEN ${rowJson(...parameters)} END`;

function relationPieces(
  scope: Scope,
  { alias: parent, shape: asked }: Subject,
  { relation, selection, idsOnly }: RelationItem,
): Piece[] {
  const shape = selection.grouping ? "list" : asked;
  const alias = scope.alias();
  if (!isToMany(relation)) {
    const object = countedRowJson(scope, selection, alias, shape, false);
    return [
      {
        sql: `coalesce((SELECT ${object} ${tiedRows(scope, relation, parent, alias, selection.where)} LIMIT 1), 'null')`,
      },
    ];
  }
  const terms = sortTerms(scope, selection, alias);
  const rows = pageSql(scope, { selection, alias, terms, tie: tieSql(scope, relation, parent, alias) });
  const entries = `string_agg(${idsOnly ? idJson(scope, selection.type, alias) : rowJson(scope, selection, alias, shape, shape === "map")}, ',')`;
  const sql = `(SELECT CASE WHEN ${scope.dialect.countToward("rows", "count(*)")} THEN ${entries} END FROM ${rows})`;
  return shape === "map" ? ["{", { sql }, "}"] : ["[", { sql }, "]"];
}
