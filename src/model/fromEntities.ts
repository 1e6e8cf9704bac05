import type { DataSource, EntityMetadata } from "typeorm";
import type { ColumnMetadata } from "typeorm/metadata/ColumnMetadata.js";
import type { EmbeddedMetadata } from "typeorm/metadata/EmbeddedMetadata.js";
import type { RelationMetadata } from "typeorm/metadata/RelationMetadata.js";
import { dataSourceOf } from "../typeorm/internals";
import { type CatalogTable, collatedKeys, partialKeys } from "./catalog";
import { isOwn } from "./classes";
import { kindOf, parseColumnType } from "./columnTypes";
import { describeEntity, exposedProperties, type Mapping, mappingOf } from "./decorators";
import { joinOf } from "./entityRelations";
import {
  closeModel,
  type Field,
  type Member,
  type Model,
  type OpenType,
  type Relation,
  type Table,
  type Type,
} from "./model";
import { isObjectInEntity } from "./objectForms";
import { leaveOut, type TypeChoice, unsettableLinks } from "./served";
import { findColumn, findTable, lackingFor, withStoredFacts } from "./storedFacts";
import { bookkeepingColumns, treeOf, treesPrunedBy } from "./trees";

/** How the database in use keeps numbers, and the schema that a table is in when it names none. */
export interface Storage {
  /** The option of that name. */
  readonly objectValues?: boolean;
  readonly wideNumbers: boolean;
  readonly defaultSchema?: string;
}

type Property = ColumnMetadata | RelationMetadata;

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

function toType(metadata: EntityMetadata, storage: Storage, catalog: readonly CatalogTable[]): OpenType {
  const tree = treeOf(metadata, (each) => tableOf(each, storage));
  const stored = findTable(catalog, tableOf(metadata, storage));
  const all = metadata.columns
    .filter(({ databaseName }) => !bookkeepingColumns(tree).includes(databaseName))
    .map((column) => withStoredFacts(toField(metadata, withRelationId(metadata, column), storage), stored))
    .map((field) => (storage.objectValues && isObjectInEntity(field) ? { ...field, shownAsObject: true } : field));
  const fields = all.filter(({ expression }) => !expression);
  const fieldsOf = (columns: ColumnMetadata[]): Field[] =>
    columns.flatMap(({ databaseName }) => fields.find(({ column }) => column === databaseName) ?? []);
  const key = fieldsOf(metadata.primaryColumns);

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
    partialKeys: stored && partialKeys(stored, fields),
    enforcedKeys: stored?.foreignKeys.filter(({ enforced }) => enforced),
    ungranted: stored?.ungranted,
    rowSecurity: stored?.rowSecurity,
    readOnly: metadata.tableType === "view" || key.length === 0,
    // Of two columns with one role, TypeORM goes by the first.
    roles: Object.fromEntries(fields.toReversed().flatMap((field) => (field.role ? [[field.role, field]] : []))),
    variants: metadata.tableType === "entity-child" ? family.map((each) => String(each.discriminatorValue)) : undefined,
    tree,
    prunes: treesPrunedBy(metadata, (each) => tableOf(each, storage)),
    entity: describeEntity(metadata),
  };
  for (const field of all) if (!isJoinColumn(field.metadata!)) place(type, field.metadata!, field);
  return type;
}

const isElsewhere = (metadata: EntityMetadata): boolean =>
  !!metadata.database && metadata.database !== dataSourceOf(metadata).driver.database;

function whyNotServed(type: Type, types: readonly Type[], catalog: readonly CatalogTable[]): string | undefined {
  const { name, key, entity, table, fields } = type;
  const view = entity!.metadata.tableType === "view" && findTable(catalog, table);
  const absent = view && fields.find(({ column }) => !findColumn(view, column));
  if (absent) return `its view has no column ${absent.column}`;
  if (isElsewhere(entity!.metadata)) return "it is in another database";
  if (types.filter((other) => other.name === name).length > 1) return "two entities have this name";
  return key.some(({ hidden }) => hidden) ? "its primary key is hidden, but answers are keyed by it" : undefined;
}

/** Adds a relation to its type, or gives a note of why it cannot be served. */
function addRelation(
  source: OpenType,
  target: OpenType | undefined,
  metadata: RelationMetadata,
  storage: Storage,
  catalog: readonly CatalogTable[],
): string[] {
  const steps = stepsTo(source.entity!.metadata, metadata);
  const name = steps.map((step) => step.name).join(".");
  const skip = (why: string): string[] => [`Skipped ${source.name}.${name}: ${why}`];
  if (!target || isElsewhere(target.entity!.metadata)) return skip("it leads to no entity of this database");
  const join = joinOf(source, target, metadata, (each) => tableOf(each, storage));
  if (typeof join === "string") return skip(join);
  const lacking = join.junction && findTable(catalog, source.table) && lackingFor(catalog, join.junction);
  if (lacking) return skip(`${lacking} is missing, or cannot be read. Have the migrations been run?`);
  const relation: Relation = {
    is: "relation",
    name,
    target,
    hidden: steps.some(({ hidden }) => hidden),
    metadata,
    ...join,
  };
  source.relations.push(relation);
  place(source, metadata, relation);
  return [];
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

/** The model of a DataSource's entities. What cannot be served rightly is left out, and named in the notes. */
export function modelFromEntities(
  dataSource: DataSource,
  storage: Storage,
  catalog: readonly CatalogTable[] = [],
  choice: TypeChoice = {},
): Model {
  const entities = dataSource.entityMetadatas.filter(({ isJunction }) => !isJunction);
  const types = entities.map((metadata) => toType(metadata, storage, catalog));
  const skipped = types.map((type, index) =>
    entities[index].relations.flatMap((each) =>
      addRelation(type, types[entities.indexOf(each.inverseEntityMetadata)], each, storage, catalog),
    ),
  );
  const reasons = types.map((type) => whyNotServed(type, types, catalog));
  const leftOut = leaveOut(
    types,
    choice,
    types.filter((_, index) => reasons[index]),
  );
  // A type that is not served need not have a table, and then there is nothing to check a link against.
  const absent = leftOut.filter(({ table }) => !findTable(catalog, table));
  for (const type of types) type.relations = type.relations.filter(({ target }) => !absent.includes(target));
  const notes = types.flatMap((type, index) => {
    if (reasons[index]) return `Skipped ${type.name}, and the relations to it: ${reasons[index]}`;
    return leftOut.includes(type) ? [] : [...skipped[index], ...notServed(type), ...unsettableLinks(type, leftOut)];
  });
  return closeModel(dataSource, types, [...new Set(notes)], leftOut);
}
