import { at, expectArray, expectKeys, unknownName } from "../json/expect";
import { findMember } from "../language/parse/parser";
import {
  columnsOf,
  everyType,
  type Field,
  leavesOf,
  type Model,
  sameTable,
  type Table,
  type Type,
} from "../model/model";
import { bookkeepingColumns } from "../model/trees";
import { tablesToTrack, type TableToTrack } from "./tablesToTrack";

export type HistoryOption = boolean | { readonly exclude?: readonly string[] };

/** The tables that are to have history, and those that are not. */
export interface Tracking {
  readonly tables: readonly TableToTrack[];
  readonly excluded: readonly Table[];
}

/** Without these, a row of the past could not be found, or would not be known for what it is. */
const isNeeded = (type: Type, field: Field, { types }: Model): boolean =>
  type.key.includes(field) ||
  field.role === "deleteDate" ||
  field.role === "discriminator" ||
  type.relations.some(({ own }) => own.includes(field)) ||
  [...types.values()].some(({ relations }) => relations.some(({ their }) => their.includes(field)));

/** `"Session"` is a type, and `"Product.image"` a field or an embedded object. Without `fields`, it is the whole table. */
function readName(model: Model, name: unknown, path: string): { table: Table; fields?: Field[] } {
  const types = everyType(model);
  if (typeof name !== "string") throw new Error(`${path} must be the name of a type, or Type.field`);
  if (types.has(name)) return { table: types.get(name)!.table };
  const type = [...types.values()].findLast((each) => name.startsWith(`${each.name}.`));
  if (!type) throw new Error(`${path}: ${unknownName("type", name.split(".")[0], types.keys())}`);
  const rest = name.slice(type.name.length + 1);
  const member = findMember(type.members, rest);
  if (!member) throw new Error(`${path}: ${unknownName(`field of ${type.name}`, rest, type.members.keys())}`);
  const leaves = member.is === "embedded" ? leavesOf(member.members) : [member];
  const fields = leaves.filter((leaf): leaf is Field => leaf.is === "field" && !isNeeded(type, leaf, model));
  if (fields.length < leaves.length)
    throw new Error(`${path}: ${name} is a key, a link or a mark of deletion or class, which history needs`);
  return { table: type.table, fields: fields.filter(({ expression }) => !expression) };
}

/** What the `history` option asks of a model. The links of an excluded table are excluded with it. */
export function trackingOf(model: Model, option: HistoryOption): Tracking {
  const { exclude = [] } = typeof option === "boolean" ? {} : expectKeys(option, "history", ["exclude"]);
  const named = expectArray(exclude, "history.exclude").map((name, index) =>
    readName(model, name, at("history.exclude", index)),
  );
  const served = [...model.types.values()];
  const unserved = model.leftOut.filter(({ table }) => !served.some((type) => sameTable(type.table, table)));
  const whole = [...named.filter(({ fields }) => !fields), ...unserved].map(({ table }) => table);
  const isOut = (table: Table): boolean => whole.some((each) => sameTable(each, table));
  const links = [...served, ...unserved].flatMap(({ table, relations }) =>
    relations.flatMap(({ junction, target }) =>
      junction && !junction.type && (isOut(table) || isOut(target.table)) ? junction.table : [],
    ),
  );
  const excluded = [...whole, ...links];
  const tables = tablesToTrack(model)
    .filter(({ table }) => !excluded.some((each) => sameTable(each, table)))
    .map((each) => ({
      ...each,
      excluded: [
        ...named.flatMap(({ table, fields = [] }) => (sameTable(table, each.table) ? columnsOf(fields) : [])),
        // One change to a tree can rewrite these in every row.
        ...bookkeepingColumns(served.find(({ table }) => sameTable(table, each.table))?.tree),
      ],
    }));
  return { tables, excluded };
}
