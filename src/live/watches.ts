import { type Condition, conjuncts, type Item, type SeenField, type Selection, type Step } from "../language/tree";
import { hasTransformer } from "../model/entity";
import { columnsOf, type Field, isStructured, type Table, type Type } from "../model/model";

/*
 * Which rows a selection depends on. The caller's rules are part of it by now, so they count like any other condition.
 * Too many rows only cost a query that finds nothing new. Too few would lose a change.
 */

/** Only the rows that have, or had, one of these values in this column. */
export interface Pin {
  readonly column: string;
  readonly values: readonly unknown[];
}

export interface Watched {
  readonly table: Table;
  readonly key: readonly string[];
  readonly pin?: Pin;
}

export interface Dependencies {
  readonly watched: Watched[];
  /** The fields that are read, each with its type. */
  readonly fields: [Type, Field][];
}

/** Some of a type's rows: those that satisfy every pin. */
interface Rows {
  readonly type: Type;
  readonly pins: readonly Pin[];
}

const mostValues = 1_000;

/** Whether the values that the database takes for equal are sure to have one token. See touched.ts. */
const isPlain = (field: SeenField): boolean =>
  ["integer", "bigint", "uuid", "text"].includes(field.kind) &&
  !(field.derived || field.expression || field.collated || field.collation || field.compareAs) &&
  !(isStructured(field) || hasTransformer(field));

const pinsIn = (where: Condition): Pin[] =>
  conjuncts(where).flatMap((part) => {
    if (part.kind !== "in" && (part.kind !== "compare" || part.comparison !== "=")) return [];
    const values = part.kind === "in" ? part.values : [part.value];
    return isPlain(part.field) && values.length <= mostValues ? { column: part.field.column, values } : [];
  });

/** The pins on one side of a join, as they bear on the other. */
const carried = (pins: readonly Pin[], own: readonly Field[], their: readonly string[]): Pin[] =>
  pins.flatMap(({ column, values }) => {
    const index = own.findIndex((field) => field.column === column);
    return index < 0 ? [] : { column: their[index], values };
  });

/** Any one pin would do. One on the key, or else on a foreign key, is likely to match the fewest rows. */
function narrowest({ type, pins }: Rows): Pin | undefined {
  const links = type.relations.flatMap(({ kind, own }) => (kind === "belongsTo" ? own : []));
  const on = (fields: readonly Field[]): Pin | undefined => pins.find((pin) => columnsOf(fields).includes(pin.column));
  return on(type.key) ?? on(links) ?? pins[0];
}

function addRows(found: Dependencies, type: Type, where: Condition, inherited: readonly Pin[]): Rows {
  const rows = { type, pins: [...inherited, ...pinsIn(where)] };
  found.watched.push({ table: type.table, key: columnsOf(type.key), pin: narrowest(rows) });
  addWhere(found, rows, where);
  return rows;
}

/** `repeated` follows the relation again and again, so only a column that it passes on unchanged stays pinned. */
function addStep(found: Dependencies, from: Rows, { relation, where }: Step, repeated = false): Rows {
  const { own, their, junction, target } = relation;
  const passedOn = ({ column }: Pin): boolean =>
    !junction && own.some((field, index) => field.column === column && their[index].column === column);
  const pins = from.pins.filter((pin) => !repeated || passedOn(pin));
  found.fields.push(...own.map((field): [Type, Field] => [from.type, field]));
  found.fields.push(...their.map((field): [Type, Field] => [target, field]));
  if (!junction) return addRows(found, target, where, their.every(isPlain) ? carried(pins, own, columnsOf(their)) : []);
  const key = junction.type?.key.length ? columnsOf(junction.type.key) : [...junction.own, ...junction.their];
  found.watched.push({ table: junction.table, key, pin: carried(pins, own, junction.own)[0] });
  return addRows(found, target, where, []);
}

const addSteps = (found: Dependencies, from: Rows, via: readonly Step[]): Rows =>
  via.reduce((rows, step) => addStep(found, rows, step), from);

function addField(found: Dependencies, rows: Rows, field: SeenField): void {
  const { mask, derived } = field;
  if (mask) addWhere(found, rows, mask);
  if (!derived) return void found.fields.push([rows.type, field]);
  if ("where" in derived) addWhere(found, rows, derived.where);
  const end = "via" in derived ? addSteps(found, rows, derived.via) : rows;
  if ("of" in derived && derived.of) addField(found, end, derived.of);
}

function addWhere(found: Dependencies, rows: Rows, where: Condition): void {
  switch (where.kind) {
    case "all":
    case "any":
      return where.parts.forEach((part) => addWhere(found, rows, part));
    case "not":
      return addWhere(found, rows, where.part);
    case "related":
      return void addStep(found, rows, where);
    case "reaches":
      addWhere(found, rows, where.where);
      return addWhere(found, addStep(found, rows, { ...where, where: where.through }, true), where.where);
    case "latest":
      return addWhere(found, rows, where.where);
    case "changed":
      return;
    case "fullText":
      return void found.fields.push(...where.index.fields.map((field): [Type, Field] => [rows.type, field]));
    case "fields":
      addField(found, rows, where.other);
      return addField(found, rows, where.field);
    default:
      return addField(found, rows, where.field);
  }
}

function addItem(found: Dependencies, rows: Rows, item: Item): void {
  if (item.kind === "field") return addField(found, rows, item.field);
  if (item.kind === "embedded") return item.items.forEach((each) => addItem(found, rows, each));
  const { relation, selection, recurse } = item;
  addSelected(found, addStep(found, rows, { relation, where: selection.where }, !!recurse), selection);
}

function addSelected(found: Dependencies, rows: Rows, { items, grouping, order }: Selection): void {
  for (const item of items) addItem(found, rows, item);
  for (const field of grouping ? [...grouping.keys, ...grouping.measures] : []) addField(found, rows, field);
  for (const { via, field } of order) addField(found, addSteps(found, rows, via), field);
}

export function dependenciesOf(selection: Selection): Dependencies {
  const found: Dependencies = { watched: [], fields: [] };
  addSelected(found, addRows(found, selection.type, selection.where, []), selection);
  return found;
}
