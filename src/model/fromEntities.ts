import type { DataSource, EntityMetadata } from "typeorm";
import type { ColumnMetadata } from "typeorm/metadata/ColumnMetadata.js";
import type { EmbeddedMetadata } from "typeorm/metadata/EmbeddedMetadata.js";
import type { RelationMetadata } from "typeorm/metadata/RelationMetadata.js";
import { dataSourceOf } from "../typeorm/internals";
import { type CatalogTable, collatedKeys } from "./catalog";
import { isOwn } from "./classes";
import { kindOf, parseColumnType } from "./columnTypes";
import { describeEntity, exposedProperties, type Mapping, mappingOf } from "./decorators";
import { closeModel, type Field, type Member, type Model, type OpenType, type Relation, type Table } from "./model";
import { leaveOut, type TypeChoice, unsettableLinks } from "./served";
import { findTable, withStoredFacts } from "./storedFacts";

/** How the database in use keeps numbers, and the schema that a table is in when it names none. */
export interface Storage {
  readonly wideNumbers: boolean;
  readonly defaultSchema?: string;
}

type Property = ColumnMetadata | RelationMetadata;

function cannotServe(metadata: EntityMetadata, why: string): never {
  throw new Error(`Cannot serve ${metadata.name}: ${why}`);
}

function embeddings(embedded: EmbeddedMetadata | undefined, root: unknown): Mapping[] {
  if (!embedded) return [];
  const parent = embedded.parentEmbeddedMetadata;
  return [...embeddings(parent, root), mappingOf(parent?.type ?? root, embedded.propertyName)];
}

/** The mapping of each step from the entity down to a property. */
function stepsTo(owner: EntityMetadata, { embeddedMetadata, propertyName, target }: Property): Mapping[] {
  const declaring = isOwn(owner, target) ? owner.target : target;
  return [...embeddings(embeddedMetadata, owner.target), mappingOf(embeddedMetadata?.type ?? declaring, propertyName)];
}

function declaredType(column: ColumnMetadata): string {
  const { type, length, precision, scale, generationStrategy } = column.referencedColumn ?? column;
  if (generationStrategy === "uuid") return "uuid";
  const name = typeof type === "string" ? type : dataSourceOf(column.entityMetadata).driver.normalizeType({ type });
  const size = length || (precision ? `${precision},${scale ?? 0}` : "");
  return size ? `${name}(${size})` : name;
}

function roleOf(column: ColumnMetadata): Field["role"] {
  if (column.isCreateDate) return "createDate";
  if (column.isUpdateDate) return "updateDate";
  if (column.isDeleteDate) return "deleteDate";
  if (column.isVersion) return "version";
  return column.isDiscriminator ? "discriminator" : undefined;
}

/** A join column that no property stands for. Callers reach it through its relation. */
const isJoinColumn = (column: ColumnMetadata): boolean => column.isVirtual && !!column.relationMetadata;

/** A join column that a `@RelationId` shows is served as if that property had declared it. */
function withRelationId({ relationIds }: EntityMetadata, column: ColumnMetadata): ColumnMetadata {
  const { propertyName } =
    relationIds.find(
      ({ relation, queryBuilderFactory }) =>
        relation === column.relationMetadata && relation.joinColumns.length === 1 && !queryBuilderFactory,
    ) ?? {};
  if (!propertyName || !isJoinColumn(column) || column.embeddedMetadata) return column;
  return Object.assign(Object.create(column), { propertyName, propertyPath: propertyName, isVirtual: false });
}

function toField(owner: EntityMetadata, column: ColumnMetadata, { wideNumbers }: Storage): Field {
  const steps = stepsTo(owner, column);
  const { typed, mappedIn, mappedOut } = steps[steps.length - 1];
  const role = roleOf(column);
  const choices = column.enum ?? column.referencedColumn?.enum;
  const computed = !!column.asExpression || column.isVirtualProperty;
  const writable = !computed && role !== "deleteDate" && isOwn(owner, column.target) && !steps.some((s) => s.readOnly);
  const uuid = column.generationStrategy === "uuid";
  return {
    is: "field",
    name: isJoinColumn(column) ? column.propertyPath : steps.map(({ name }) => name).join("."),
    column: column.databaseName,
    ...(choices ? { kind: "enum", choices } : parseColumnType(declaredType(column), wideNumbers)),
    array: column.isArray,
    nullable: column.isNullable || column.isVirtualProperty,
    collated: column.type === "citext" || !!column.collation,
    hasDefault: column.default !== undefined,
    generated: column.isGenerated && !column.referencedColumn ? (uuid ? "uuid" : "database") : undefined,
    role,
    insertable: writable && column.isInsert,
    updatable: writable && column.isUpdate && !column.isPrimary && !role,
    hidden: !column.isSelect || (!isJoinColumn(column) && steps.some(({ hidden }) => hidden)),
    expression: column.query,
    metadata: column,
    // On other columns @Type would only loosen the checks: it reads "03/04/2026" as a date in the server's zone.
    mappedIn: mappedIn || (typed && kindOf(declaredType(column)) === "json"),
    mappedOut,
  };
}

/** Puts a member among a type's members, inside the embedded objects that lead to it. */
function place(type: OpenType, property: Property, member: Member): void {
  const steps = stepsTo(type.entity!.metadata, property);
  let members = type.members;
  steps.slice(0, -1).forEach(({ name, hidden }, depth) => {
    const path = steps.slice(0, depth + 1).map((step) => step.name);
    const embedded = members.get(name) ?? { is: "embedded", name: path.join("."), members: new Map(), hidden };
    members.set(name, embedded);
    members = (embedded as { members: unknown }).members as Map<string, Member>;
  });
  members.set(steps[steps.length - 1].name, member);
}

const tableOf = ({ schema, tableName }: EntityMetadata, { defaultSchema }: Storage): Table => ({
  schema: defaultSchema && (schema ?? defaultSchema),
  name: tableName,
});

function checkServable(metadata: EntityMetadata): void {
  const { treeType, database } = metadata;
  if (treeType && treeType !== "adjacency-list") {
    cannotServe(metadata, `${treeType} trees are not supported; use a parent relation (an adjacency list)`);
  }
  if (database && database !== dataSourceOf(metadata).driver.database)
    cannotServe(metadata, "it is in another database");
}

function toType(metadata: EntityMetadata, storage: Storage, catalog: readonly CatalogTable[]): OpenType {
  checkServable(metadata);
  const stored = findTable(catalog, tableOf(metadata, storage));
  const all = metadata.columns.map((column) =>
    withStoredFacts(toField(metadata, withRelationId(metadata, column), storage), stored),
  );
  const fields = all.filter(({ expression }) => !expression);
  const fieldsOf = (columns: ColumnMetadata[]): Field[] =>
    columns.flatMap(({ databaseName }) => fields.find(({ column }) => column === databaseName) ?? []);
  const key = fieldsOf(metadata.primaryColumns);
  if (key.some(({ hidden }) => hidden)) cannotServe(metadata, "its primary key is hidden, but answers are keyed by it");

  const family = [metadata, ...metadata.childEntityMetadatas];
  const indexes = [metadata, metadata.parentEntityMetadata ?? []]
    .flat()
    .flatMap(({ uniques, indices }) => [...uniques, ...indices.filter(({ isUnique, where }) => isUnique && !where)]);
  const type: OpenType = {
    name: metadata.name,
    table: { ...tableOf(metadata, storage), granted: stored?.table.granted },
    members: new Map(),
    fields,
    relations: [],
    key,
    uniques: [
      key,
      ...indexes
        .map(({ columns }) => columns)
        .filter((c) => fieldsOf(c).length === c.length)
        .map(fieldsOf),
    ].filter((unique) => unique.length > 0),
    collatedKeys: stored && collatedKeys(stored, fields),
    enforcedKeys: stored?.foreignKeys.filter(({ enforced }) => enforced),
    ungranted: stored?.ungranted,
    rowSecurity: stored?.rowSecurity,
    readOnly: metadata.tableType === "view" || key.length === 0,
    roles: Object.fromEntries(fields.flatMap((field) => (field.role ? [[field.role, field]] : []))),
    variants: metadata.tableType === "entity-child" ? family.map((each) => String(each.discriminatorValue)) : undefined,
    entity: describeEntity(metadata),
  };
  for (const field of all) if (!isJoinColumn(field.metadata!)) place(type, field.metadata!, field);
  return type;
}

function toRelation(source: OpenType, target: OpenType, metadata: RelationMetadata, storage: Storage): Relation {
  const steps = stepsTo(source.entity!.metadata, metadata);
  const common = {
    is: "relation" as const,
    name: steps.map(({ name }) => name).join("."),
    target,
    hidden: steps.some(({ hidden }) => hidden),
    metadata,
  };
  const owner = metadata.isOwning ? metadata : metadata.inverseRelation;
  const inType = (type: OpenType, columns: ColumnMetadata[]): Field[] =>
    columns.map(
      ({ databaseName }) =>
        type.fields.find(({ column }) => column === databaseName) ??
        cannotServe(metadata.entityMetadata, `${common.name} needs the column ${type.name}.${databaseName}`),
    );
  if (!owner?.joinColumns.length)
    cannotServe(metadata.entityMetadata, `${common.name} has no @JoinColumn or @JoinTable`);
  const referenced = (columns: ColumnMetadata[]): ColumnMetadata[] => columns.map((each) => each.referencedColumn!);
  const { joinColumns, inverseJoinColumns, junctionEntityMetadata } = owner;

  if (junctionEntityMetadata) {
    const [own, their] = metadata.isOwning ? [joinColumns, inverseJoinColumns] : [inverseJoinColumns, joinColumns];
    const names = (columns: ColumnMetadata[]): string[] => columns.map(({ databaseName }) => databaseName);
    const table = tableOf(junctionEntityMetadata, storage);
    const junction = { table, own: names(own), their: names(their), owning: metadata.isOwning };
    return {
      ...common,
      kind: "manyToMany",
      own: inType(source, referenced(own)),
      their: inType(target, referenced(their)),
      junction,
    };
  }
  if (metadata.isOwning) {
    return {
      ...common,
      kind: "belongsTo",
      own: inType(source, joinColumns),
      their: inType(target, referenced(joinColumns)),
    };
  }
  return {
    ...common,
    kind: metadata.isOneToMany ? "hasMany" : "hasOne",
    own: inType(source, referenced(joinColumns)),
    their: inType(target, joinColumns),
    deletesOrphans: [metadata, owner].some(({ orphanedRowAction }) => orphanedRowAction?.endsWith("delete")),
  };
}

/** Properties that an entity shows but no column holds. */
function notServed({ name, entity, fields }: OpenType): string[] {
  const { target, columns, relations, embeddeds, relationIds } = entity!.metadata;
  const served = [...columns, ...fields.map(({ metadata }) => metadata!), ...relations, ...embeddeds].map(
    ({ propertyName }) => propertyName,
  );
  return [...exposedProperties(target), ...relationIds.map(({ propertyName }) => propertyName)]
    .filter((property) => !served.includes(property))
    .map((property) => `Skipped ${name}.${property}: it is not a column`);
}

/** The model of a DataSource's entities. It throws, naming the entity, if one cannot be served rightly. */
export function modelFromEntities(
  dataSource: DataSource,
  storage: Storage,
  catalog: readonly CatalogTable[] = [],
  choice: TypeChoice = {},
): Model {
  const entities = dataSource.entityMetadatas.filter(({ isJunction }) => !isJunction);
  const types = new Map(entities.map((metadata) => [metadata, toType(metadata, storage, catalog)]));
  for (const [metadata, type] of types) {
    if (entities.some((other) => other !== metadata && other.name === metadata.name)) {
      cannotServe(metadata, "two entities have this name");
    }
    for (const each of metadata.relations) {
      const relation = toRelation(type, types.get(each.inverseEntityMetadata)!, each, storage);
      type.relations.push(relation);
      place(type, each, relation);
    }
  }
  const leftOut = leaveOut([...types.values()], choice);
  const served = [...types.values()].filter((type) => !leftOut.includes(type));
  const notes = served.flatMap((type) => [...notServed(type), ...unsettableLinks(type, leftOut)]);
  return closeModel(dataSource, [...types.values()], notes, leftOut);
}
