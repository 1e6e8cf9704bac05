import type { EntityMetadata } from "typeorm";
import type { ColumnMetadata } from "typeorm/metadata/ColumnMetadata.js";
import { memoize } from "../collections/lists";
import { dataSourceOf } from "../typeorm/internals";
import type { Table } from "./model";

// TypeORM can keep a second record of a tree beside the link to each row's parent. Callers see only the link.

export type Bookkeeping =
  | { readonly kind: "materialized-path"; readonly path: string }
  | { readonly kind: "nested-set"; readonly left: string; readonly right: string }
  | {
      readonly kind: "closure-table";
      /** It has a row for each node with itself, and with each of its ancestors. The columns pair with the key's. */
      readonly closure: Table;
      readonly ancestor: readonly string[];
      readonly descendant: readonly string[];
    };

/** A tree, by the names of its columns. */
export type Tree = Bookkeeping & {
  readonly name: string;
  readonly table: Table;
  readonly key: readonly string[];
  /** The foreign key to a row's parent, and the columns that it points at. */
  readonly parent: readonly string[];
  readonly referenced: readonly string[];
  /** When a row is deleted, the database makes roots of its children. */
  readonly orphans: boolean;
};

type TableOf = (metadata: EntityMetadata) => Table;

const names = (columns: readonly ColumnMetadata[]): string[] => columns.map(({ databaseName }) => databaseName);

/** With single-table inheritance, the class at the top says how the table is kept. */
const topOf = (metadata: EntityMetadata): EntityMetadata =>
  metadata.parentEntityMetadata ? topOf(metadata.parentEntityMetadata) : metadata;

function bookkeepingOf(metadata: EntityMetadata, tableOf: TableOf): Bookkeeping | undefined {
  const { treeType: kind, materializedPathColumn, nestedSetLeftColumn, nestedSetRightColumn } = metadata;
  if (kind === "materialized-path") return { kind, path: materializedPathColumn!.databaseName };
  if (kind === "nested-set")
    return { kind, left: nestedSetLeftColumn!.databaseName, right: nestedSetRightColumn!.databaseName };
  if (kind !== "closure-table") return undefined;
  const junction = metadata.closureJunctionTable;
  const [ancestor, descendant] = [junction.ancestorColumns, junction.descendantColumns].map(names);
  return { kind, closure: tableOf(junction), ancestor, descendant };
}

/** The tree that an entity's rows make, if TypeORM keeps a record of it. */
export function treeOf(entity: EntityMetadata, tableOf: TableOf): Tree | undefined {
  const metadata = topOf(entity);
  const link = metadata.treeParentRelation;
  const bookkeeping = link && bookkeepingOf(metadata, tableOf);
  if (!bookkeeping) return undefined;
  return {
    ...bookkeeping,
    name: metadata.name,
    table: tableOf(metadata),
    key: names(metadata.primaryColumns),
    parent: names(link.joinColumns),
    referenced: names(link.joinColumns.map(({ referencedColumn }) => referencedColumn!)),
    orphans: link.onDelete === "SET NULL",
  };
}

/** The columns of a tree's own table that hold its bookkeeping. */
export function bookkeepingColumns(tree: Tree | undefined): string[] {
  if (tree?.kind === "materialized-path") return [tree.path];
  return tree?.kind === "nested-set" ? [tree.left, tree.right] : [];
}

/** The entities whose rows the database deletes along with this one's. */
const cascadesOf = memoize((metadata: EntityMetadata): EntityMetadata[] =>
  dataSourceOf(metadata)
    .entityMetadatas.filter(({ relations }) =>
      relations.some(
        ({ isWithJoinColumn, onDelete, inverseEntityMetadata }) =>
          isWithJoinColumn && onDelete === "CASCADE" && topOf(inverseEntityMetadata) === metadata,
      ),
    )
    .map(topOf),
);

/** The trees that can lose rows when one of this entity's is deleted. */
export function treesPrunedBy(entity: EntityMetadata, tableOf: TableOf): Tree[] {
  const reached = new Set([topOf(entity)]);
  for (const metadata of reached) for (const next of cascadesOf(metadata)) reached.add(next);
  return [...reached].flatMap((metadata) => treeOf(metadata, tableOf) ?? []);
}
