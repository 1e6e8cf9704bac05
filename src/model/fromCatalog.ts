import type { DataSource } from "typeorm";
import { sameItems } from "../collections/lists";
import { type Catalog, type CatalogTable, collatedKeys, type ForeignKey, partialKeys, pick } from "./catalog";
import { addRelations, type Link } from "./catalogRelations";
import { closeModel, type Field, type Model, type OpenType, sameTable, type Table } from "./model";
import { leaveOut, type TypeChoice } from "./served";

/** Tables that belong to savequery or to TypeORM, not to the user's data. */
const isBookkeeping = ({ table, fields }: CatalogTable): boolean =>
  table.schema === "savequery" ||
  /^(savequery_|typeorm_metadata$)/.test(table.name) ||
  (table.name === "migrations" && fields.map(({ name }) => name).join() === "id,timestamp,name");

/** A foreign key's value is the other row's to give, even if it is SQLite's rowid. With no type, it has that key's. */
function asForeignKey(field: Field, { foreignKeys }: CatalogTable, tables: readonly CatalogTable[]): Field {
  const foreignKey = foreignKeys.find(({ columns }) => columns.includes(field.column));
  if (!foreignKey) return field;
  const { columns, target, references } = foreignKey;
  const parent = tables.find(({ table }) => sameTable(table, target));
  const [referenced = field] = pick(parent?.fields ?? [], [references[columns.indexOf(field.column)]]);
  const kind = field.kind === "any" ? referenced.kind : field.kind;
  return { ...field, generated: undefined, kind, spelledLike: referenced.spelledLike };
}

function toType(described: CatalogTable, name: string, tables: readonly CatalogTable[]): OpenType {
  const { table, view, indexes, ungranted } = described;
  const fields = described.fields.map((field) => asForeignKey(field, described, tables));
  // Answers are keyed by the primary key, so one that cannot be read is as good as none.
  const key = pick(fields, described.key).some(({ hidden }) => hidden) ? [] : described.key;
  const uniques = [key, ...indexes.filter(({ unique }) => unique).map(({ columns }) => columns)];
  return {
    name,
    table,
    members: new Map(fields.map((field) => [field.name, field])),
    fields,
    relations: [],
    key: pick(fields, key),
    uniques: uniques.filter(({ length }) => length > 0).map((columns) => pick(fields, columns)),
    collatedKeys: collatedKeys(described, fields),
    partialKeys: partialKeys(described, fields),
    enforcedKeys: described.foreignKeys.filter(({ enforced }) => enforced),
    ungranted,
    rowSecurity: described.rowSecurity,
    readOnly: view || key.length === 0,
    roles: {},
  };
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
export function modelFromCatalog(
  dataSource: DataSource,
  catalog: Catalog,
  defaultSchema?: string,
  choice: TypeChoice = {},
): Model {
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
      if ([...columns, ...references].some(({ hidden }) => hidden)) {
        notes.push(`Skipped the foreign key ${child.name}(${foreignKey.columns.join(", ")}): this role cannot read it`);
        return [];
      }
      if (parent && sound) return [{ child, parent, columns, references }];
      notes.push(`Skipped the foreign key ${child.name}(${foreignKey.columns.join(", ")}): it points at no served key`);
      return [];
    }),
  );
  notes.push(...addRelations(types, links));
  const leftOut = leaveOut(types, choice);
  const served = tables.filter((_, index) => !leftOut.includes(types[index]));
  return closeModel(dataSource, types, [...notes, ...served.flatMap(missingIndexes)], leftOut);
}
