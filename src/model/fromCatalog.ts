import type { DataSource } from "typeorm";
import { sameItems } from "../collections/lists";
import {
  closeModel,
  columnsOf,
  type Field,
  type Model,
  type OpenType,
  type Relation,
  sameTable,
  type Table,
} from "./model";

export interface ForeignKey {
  readonly columns: readonly string[];
  readonly target: Table;
  readonly references: readonly string[];
}

/** A table or view as the database describes it. */
export interface CatalogTable {
  readonly table: Table;
  readonly view: boolean;
  readonly fields: readonly Field[];
  readonly key: readonly string[];
  readonly indexes: readonly { readonly columns: readonly string[]; readonly unique: boolean }[];
  readonly foreignKeys: readonly ForeignKey[];
}

export interface Catalog {
  readonly tables: readonly CatalogTable[];
  readonly notes: readonly string[];
}

/** A foreign key between two served types. */
interface Link {
  readonly child: OpenType;
  readonly parent: OpenType;
  readonly columns: readonly Field[];
  readonly references: readonly Field[];
}

/** A relation, and the longer name that it takes when its target's name will not do. */
interface Candidate {
  readonly source: OpenType;
  readonly relation: Omit<Relation, "name" | "is">;
  readonly longName: string;
}

/** Tables that belong to savequery or to TypeORM, not to the user's data. */
const isBookkeeping = ({ table, fields }: CatalogTable): boolean =>
  table.schema === "savequery" ||
  /^(savequery_|typeorm_metadata$)/.test(table.name) ||
  (table.name === "migrations" && fields.map(({ name }) => name).join() === "id,timestamp,name");

const pick = (fields: readonly Field[], names: readonly string[]): Field[] =>
  names.flatMap((name) => fields.find(({ column }) => column === name) ?? []);

/** A foreign key's value is the other row's to give, even if it is SQLite's rowid. With no type, it has that key's. */
function asForeignKey(field: Field, { foreignKeys }: CatalogTable, tables: readonly CatalogTable[]): Field {
  const foreignKey = foreignKeys.find(({ columns }) => columns.includes(field.column));
  if (!foreignKey) return field;
  const { columns, target, references } = foreignKey;
  const parent = tables.find(({ table }) => sameTable(table, target));
  const [referenced = field] = pick(parent?.fields ?? [], [references[columns.indexOf(field.column)]]);
  return { ...field, generated: undefined, kind: field.kind === "any" ? referenced.kind : field.kind };
}

function toType(described: CatalogTable, name: string, tables: readonly CatalogTable[]): OpenType {
  const { table, view, key, indexes } = described;
  const fields = described.fields.map((field) => asForeignKey(field, described, tables));
  const uniques = [key, ...indexes.filter(({ unique }) => unique).map(({ columns }) => columns)];
  return {
    name,
    table,
    members: new Map(fields.map((field) => [field.name, field])),
    fields,
    relations: [],
    key: pick(fields, key),
    uniques: uniques.filter(({ length }) => length > 0).map((columns) => pick(fields, columns)),
    readOnly: view || key.length === 0,
    roles: {},
  };
}

function direct({ child, parent, columns, references }: Link): Candidate[] {
  const by = columnsOf(columns).join("_");
  const single = child.uniques.some((unique) => sameItems(unique, columns));
  return [
    {
      source: child,
      longName: `${parent.name}_via_${by}`,
      relation: { kind: "belongsTo", target: parent, own: columns, their: references },
    },
    {
      source: parent,
      longName: `${child.name}_by_${by}`,
      relation: { kind: single ? "hasOne" : "hasMany", target: child, own: references, their: columns },
    },
  ];
}

/** A table that holds two foreign keys and nothing else joins their targets. */
function across(type: OpenType, links: readonly Link[]): Candidate[] {
  const own = links.filter(({ child }) => child === type);
  const pure = own.length === 2 && sameItems([...own[0].columns, ...own[1].columns], type.fields);
  if (!pure || own.some(({ columns }) => sameItems(columns, type.key))) return [];
  // The table that the junction's first column points at owns the links.
  const [first, second] = own[0].columns.includes(type.fields[0]) ? own : [own[1], own[0]];
  return [
    [first, second],
    [second, first],
  ].map(([from, to]) => ({
    source: from.parent,
    longName: `${to.parent.name}_by_${columnsOf(from.columns).join("_")}`,
    relation: {
      kind: "manyToMany",
      target: to.parent,
      own: from.references,
      their: to.references,
      junction: {
        table: type.table,
        own: columnsOf(from.columns),
        their: columnsOf(to.columns),
        owning: from === first,
      },
    },
  }));
}

function addRelations(source: OpenType, candidates: readonly Candidate[]): string[] {
  const nameOf = ({ relation, longName }: Candidate): string => {
    const { name } = relation.target;
    const rivals = candidates.filter((other) => other.relation.target === relation.target);
    if (rivals.length === 1 && relation.target !== source && !source.members.has(name)) return name;
    const shared = rivals.filter((other) => other.longName === longName).length > 1;
    return shared && relation.junction ? `${name}_by_${relation.junction.table.name}` : longName;
  };
  return candidates.flatMap((candidate) => {
    const relation: Relation = { is: "relation", name: nameOf(candidate), ...candidate.relation };
    if (source.members.has(relation.name))
      return `Skipped the relation ${source.name}.${relation.name}: its name is taken`;
    source.members.set(relation.name, relation);
    source.relations.push(relation);
    return [];
  });
}

function missingIndexes({ table, key, indexes, foreignKeys }: CatalogTable): string[] {
  const quote = (name: string): string => `"${name.replaceAll('"', '""')}"`;
  const covers = (indexed: readonly string[], { columns }: ForeignKey): boolean =>
    sameItems(indexed.slice(0, columns.length), columns);
  return foreignKeys
    .filter((foreignKey) => ![key, ...indexes.map(({ columns }) => columns)].some((each) => covers(each, foreignKey)))
    .map(({ columns }) => {
      const on = [table.schema ?? [], table.name].flat().map(quote).join(".");
      const statement = `CREATE INDEX ${quote([table.name, ...columns, "idx"].join("_"))} ON ${on} (${columns.map(quote).join(", ")});`;
      return `The foreign key ${table.name}(${columns.join(", ")}) has no index, which makes reads across it slow. Add one: ${statement}`;
    });
}

/** The model of a live schema. A table outside the default schema has that schema in its name only if it must. */
export function modelFromCatalog(dataSource: DataSource, catalog: Catalog, defaultSchema?: string): Model {
  const tables = catalog.tables.filter((each) => !isBookkeeping(each));
  const nameOf = ({ schema, name }: Table): string =>
    schema !== defaultSchema && tables.filter(({ table }) => table.name === name).length > 1
      ? `${schema}.${name}`
      : name;
  const types = tables.map((each) => toType(each, nameOf(each.table), tables));
  const notes = [
    ...catalog.notes,
    ...catalog.tables
      .filter((each) => isBookkeeping(each) && !`${each.table.schema ?? ""}${each.table.name}`.startsWith("savequery"))
      .map(({ table }) => `Skipped ${table.name}: it is TypeORM's own`),
  ];

  const links = tables.flatMap(({ foreignKeys }, index) =>
    foreignKeys.flatMap((foreignKey): Link[] => {
      const child = types[index];
      const parent = types.find(({ table }) => sameTable(table, foreignKey.target));
      const columns = pick(child.fields, foreignKey.columns);
      const references = pick(parent?.fields ?? [], foreignKey.references);
      const sound =
        parent?.uniques.some((unique) => sameItems(unique, references)) && columns.length === references.length;
      if (parent && sound) return [{ child, parent, columns, references }];
      notes.push(`Skipped the foreign key ${child.name}(${foreignKey.columns.join(", ")}): it points at no served key`);
      return [];
    }),
  );
  const distinct = links.filter(
    (link, index) =>
      index === links.findIndex((each) => each.parent === link.parent && sameItems(each.columns, link.columns)),
  );
  const candidates = [...distinct.flatMap(direct), ...types.flatMap((type) => across(type, distinct))];
  for (const type of types)
    notes.push(
      ...addRelations(
        type,
        candidates.filter(({ source }) => source === type),
      ),
    );
  return closeModel(dataSource, types, [...notes, ...tables.flatMap(missingIndexes)]);
}
