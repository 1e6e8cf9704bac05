import { groupBy } from "../collections/lists";
import { tableName } from "../database/sql";
import { columnsOf, type Model, type Table } from "../model/model";
import { touches } from "../model/served";

/** A table that a model needs history for. */
export interface TableToTrack {
  readonly table: Table;
  readonly key: readonly string[];
  /** The columns by which queries reach its rows. */
  readonly paths: readonly (readonly string[])[];
  /** The columns to leave out. Without it, those that were left out before. */
  readonly excluded?: readonly string[];
  readonly owner?: {
    readonly table: Table;
    readonly columns: readonly string[];
    readonly references: readonly string[];
  };
}

const startsWith = (columns: readonly string[], start: readonly string[]): boolean =>
  start.every((column, index) => columns[index] === column);

/** Every table with a primary key and every junction, with the junctions last. */
export function tablesToTrack({ types, leftOut }: Model): TableToTrack[] {
  const keyed = [...types.values()].filter(({ readOnly }) => !readOnly);
  const relations = keyed.flatMap((type) =>
    type.relations.flatMap((relation) => (touches(relation, leftOut) ? [] : { type, relation })),
  );
  const plain = keyed.map((type): TableToTrack => ({
    table: type.table,
    key: columnsOf(type.key),
    paths: relations
      .filter(({ relation }) => relation.target === type)
      .map(({ relation }) => columnsOf(relation.their)),
  }));
  const junctions = relations.flatMap(({ type, relation: { junction, own } }): TableToTrack[] => {
    if (!junction?.owning) return [];
    const owner = { table: type.table, columns: junction.own, references: columnsOf(own) };
    return [{ table: junction.table, key: [...junction.own, ...junction.their], paths: [junction.their], owner }];
  });
  // Classes can share a table, and a junction can be served as a type too.
  return groupBy([...plain, ...junctions], ({ table }) => tableName(table))
    .map((same) => {
      const paths = [same[0].key, ...same.flatMap((each) => [each.key, ...each.paths])];
      const needed = paths.filter((path, index) => !paths.slice(0, index).some((earlier) => startsWith(earlier, path)));
      return { ...same[0], paths: needed, owner: same.find(({ owner }) => owner)?.owner };
    })
    .sort((a, b) => Number(!!a.owner) - Number(!!b.owner));
}
