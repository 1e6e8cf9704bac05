// The columns of a table, worked out from its rows, so that a typed query has them too.
import type { FieldSchema, MembersSchema, RelationSchema, Schema } from "../model/schema";
import { type Json, own } from "./json";
import { headingOf, nameFields } from "./names";
import type { Ticks } from "./ticks";
import { isSortable, standsFor, typeNamed } from "./types";

export interface Column {
  readonly heading: string;
  readonly path: readonly string[];
  readonly field?: FieldSchema;
  readonly relation?: RelationSchema;
  /** The relation's records are shown by name, and not as a table. */
  readonly named?: boolean;
  /** What a click on the heading sorts by. */
  readonly sort?: string;
}

function relationColumn(schema: Schema, relation: RelationSchema, named: boolean): Column {
  const { name, kind, target, foreignKey } = relation;
  const [by] = nameFields(typeNamed(schema, target));
  const sort = named && kind === "belongsTo" ? (by ? `${name}.${by}` : foreignKey[0]) : undefined;
  return { heading: named ? headingOf(relation) : name, path: [name], relation, named, sort };
}

/** An embedded object is spread over columns. A link that is shown by name takes the place of its foreign key. */
export function columnsFor(
  schema: Schema,
  members: MembersSchema,
  ticks: Ticks,
  row: Json,
  above: readonly string[] = [],
): Column[] {
  const names = Object.keys(row);
  const standIn = (name: string): string | undefined =>
    members.relations.find(
      (link) => standsFor(members, link) === name && own(ticks, link.name) === true && names.includes(link.name),
    )?.name;
  return [...new Set(names.map((name) => standIn(name) ?? name))].flatMap((name): Column | Column[] => {
    const path = [...above, name];
    const relation = members.relations.find((each) => each.name === name);
    if (relation) return { ...relationColumn(schema, relation, own(ticks, name) === true), path };
    const embedded = members.embedded.find((each) => each.name === name);
    if (embedded && row[name]) return columnsFor(schema, embedded, {}, row[name] as Json, path);
    const field = members.fields.find((each) => each.name === name);
    return { heading: path.join("."), path, field, sort: field && isSortable(field) ? path.join(".") : undefined };
  });
}
