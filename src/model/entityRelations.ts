import type { EntityMetadata } from "typeorm";
import type { ColumnMetadata } from "typeorm/metadata/ColumnMetadata.js";
import type { RelationMetadata } from "typeorm/metadata/RelationMetadata.js";
import { pick } from "./catalog";
import type { Relation, Table, Type } from "./model";

/** How a relation ties the rows of two types. */
export type Join = Pick<Relation, "kind" | "own" | "their" | "junction" | "deletesOrphans">;

const names = (columns: ColumnMetadata[]): string[] => columns.map(({ databaseName }) => databaseName);

const referenced = (columns: ColumnMetadata[]): ColumnMetadata[] => columns.map((each) => each.referencedColumn!);

/** The join of an entity's relation, or else why it has none. */
export function joinOf(
  source: Type,
  target: Type,
  metadata: RelationMetadata,
  tableOf: (metadata: EntityMetadata) => Table,
): Join | string {
  const { isOwning, isOneToMany } = metadata;
  const owner = isOwning ? metadata : metadata.inverseRelation;
  if (!owner?.joinColumns.length) return "it has no @JoinColumn or @JoinTable";
  const { joinColumns, inverseJoinColumns, junctionEntityMetadata } = owner;

  function between(own: ColumnMetadata[], their: ColumnMetadata[], rest: Omit<Join, "own" | "their">): Join | string {
    const join = { ...rest, own: pick(source.fields, names(own)), their: pick(target.fields, names(their)) };
    if (join.own.length < own.length) return `it needs the column ${source.name}.${names(own).join(", ")}`;
    return join.their.length < their.length ? `it needs the column ${target.name}.${names(their).join(", ")}` : join;
  }

  if (junctionEntityMetadata) {
    const [own, their] = isOwning ? [joinColumns, inverseJoinColumns] : [inverseJoinColumns, joinColumns];
    const junction = { table: tableOf(junctionEntityMetadata), own: names(own), their: names(their), owning: isOwning };
    return between(referenced(own), referenced(their), { kind: "manyToMany", junction });
  }
  if (isOwning) return between(joinColumns, referenced(joinColumns), { kind: "belongsTo" });
  return between(referenced(joinColumns), joinColumns, {
    kind: isOneToMany ? "hasMany" : "hasOne",
    deletesOrphans: [metadata, owner].some(({ orphanedRowAction }) => orphanedRowAction?.endsWith("delete")),
  });
}
