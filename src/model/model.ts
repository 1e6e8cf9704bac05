import type { ColumnMetadata } from "typeorm/metadata/ColumnMetadata.js";
import type { DataSource, EntityMetadata } from "typeorm";
import type { RelationMetadata } from "typeorm/metadata/RelationMetadata.js";
import { memoize, sameItems } from "../collections/lists";
import { exactAt } from "../json/numbers";
import type { ForeignKey, PartialKey } from "./catalog";
import type { RelationKind, Role, ValueKind } from "./schema";
import type { SearchIndex } from "./search";
import type { Tree } from "./trees";

export interface Table {
  readonly schema?: string;
  readonly name: string;
  /** The columns that may be read, if the database does not allow all of them. */
  readonly granted?: readonly string[];
}

export type Grant = "SELECT" | "INSERT" | "UPDATE" | "DELETE";

/** What PostgreSQL says of a column's type, under any domains and arrays. */
export interface SqlType {
  /** As SQL, without a modifier. */
  readonly name: string;
  readonly inDomain: boolean;
  /** Whether it has `=`, has `<`, and can stand in `ORDER BY`. */
  readonly equatable: boolean;
  readonly comparable: boolean;
  readonly sortable: boolean;
  /** With its modifier, if it rounds or cuts some values without an error. */
  readonly rounding?: string;
}

export interface Field {
  readonly is: "field";
  /** As callers spell it. Inside an embedded object it is dotted: `address.city`. */
  readonly name: string;
  readonly column: string;
  readonly kind: ValueKind;
  readonly nullable: boolean;
  readonly array?: boolean;
  /** The width of an integer, or of a float that is not a double. */
  readonly bits?: number;
  readonly length?: number;
  /** The database fills text up to its length with spaces. */
  readonly padded?: boolean;
  readonly precision?: number;
  /** Digits after the point: of a decimal, or of a time's seconds. */
  readonly scale?: number;
  readonly choices?: readonly (string | number)[];
  /** The column has an order of its own, from a collation or as `citext`. */
  readonly collated?: boolean;
  /** Its collation as SQL, if that takes some texts that differ for the same. */
  readonly collation?: string;
  /** A collation to compare under in place of the column's own; `null` compares bytes. See `asIndexed`. */
  readonly compareAs?: string | null;
  readonly sqlType?: SqlType;
  /** It takes `NaN`, infinities, and times outside the years 1 to 9999. */
  readonly extendedRange?: boolean;
  /** The database stores text that looks like a number as that number. */
  readonly numericAffinity?: boolean;
  /** The column whose stored values show how to spell new ones: its own, or the one that it points at. */
  readonly spelledLike?: { readonly table: string; readonly column: string };
  /** What the database's role may not do with the column. */
  readonly ungranted?: readonly Grant[];
  /** It comes from a database that does not hold values to their declared type. */
  readonly dynamicTyping?: boolean;
  readonly hasDefault?: boolean;
  /** Its default as text, if that is a constant. */
  readonly defaultText?: string;
  /** Who makes the value when a row is created without one. */
  readonly generated?: "database" | "uuid";
  readonly role?: Role;
  readonly insertable: boolean;
  readonly updatable: boolean;
  /** Never readable. */
  readonly hidden?: boolean;
  /** SQL that stands for a virtual column. */
  readonly expression?: (alias: string) => string;
  readonly metadata?: ColumnMetadata;
  /** class-transformer has a `@Transform` or `@Type` for the way in; a `@Transform` for the way out. */
  readonly mappedIn?: boolean;
  readonly mappedOut?: boolean;
  /** Answers show the object that the entity has for its text. See objectForms.ts. */
  readonly shownAsObject?: boolean;
}

/** The table of a many-to-many relation: its columns pair with the relation's `own` and `their` fields. */
export interface Junction {
  readonly table: Table;
  readonly own: readonly string[];
  readonly their: readonly string[];
  /** Whether a change of links counts as a change of this side's row. */
  readonly owning: boolean;
  /** If its rows hold more than the link, the type that serves them. Its rules then guard the relation too. */
  readonly type?: Type;
}

export interface Relation {
  readonly is: "relation";
  readonly name: string;
  readonly kind: RelationKind;
  readonly target: Type;
  readonly own: readonly Field[];
  readonly their: readonly Field[];
  readonly junction?: Junction;
  /** A child that leaves this relation is deleted, not unlinked. */
  readonly deletesOrphans?: boolean;
  readonly hidden?: boolean;
  readonly metadata?: RelationMetadata;
}

export interface Embedded {
  readonly is: "embedded";
  readonly name: string;
  readonly members: Members;
  readonly hidden?: boolean;
}

export type Member = Field | Relation | Embedded;

/** What callers can name. A Map, so that `constructor` and `__proto__` are not found in it. */
export type Members = ReadonlyMap<string, Member>;

export interface Type {
  readonly name: string;
  readonly table: Table;
  readonly members: Members;
  /** Every stored column but a tree's bookkeeping, also those that callers cannot name. */
  readonly fields: readonly Field[];
  /** Also those to types that are not served. */
  readonly relations: readonly Relation[];
  /** Empty for a view or a table without a primary key. */
  readonly key: readonly Field[];
  readonly uniques: readonly (readonly Field[])[];
  /** The unique keys whose index compares text otherwise than its columns do, with `compareAs` set. */
  readonly collatedKeys?: readonly (readonly Field[])[];
  /** Unique indexes that cover only some rows, or ignore case. */
  readonly partialKeys?: readonly PartialKey[];
  /** The foreign keys that are sure to point at a row, unless they are null. */
  readonly enforcedKeys?: readonly ForeignKey[];
  /** What the database's role may not do with any column of the table. */
  readonly ungranted?: readonly Grant[];
  /** The database's own policies decide which rows our role may see and change. */
  readonly rowSecurity?: boolean;
  readonly readOnly: boolean;
  readonly roles: Readonly<Partial<Record<Role, Field>>>;
  /** With single-table inheritance: the discriminator values of this type and of those below it. */
  readonly variants?: readonly string[];
  /** The tree that its rows make, and those that can lose rows when one of its own is deleted. */
  readonly tree?: Tree;
  readonly prunes?: readonly Tree[];
  readonly entity?: Entity;
  readonly search?: SearchIndex;
}

/** A type's TypeORM side, and which of the user's own code it brings. */
export interface Entity {
  readonly metadata: EntityMetadata;
  /** The columns whose properties a new instance already has values for. */
  readonly initialized: readonly ColumnMetadata[];
  readonly validators: boolean;
  /** Some validators are not class-validator's own, and so may use the database. */
  readonly customValidators: boolean;
  readonly writeHooks: boolean;
  readonly loadHooks: boolean;
}

export interface Model {
  readonly types: ReadonlyMap<string, Type>;
  /** The types that are not served. Callers cannot name them, but they are still the targets of `relations`. */
  readonly leftOut: readonly Type[];
  /** What start-up should mention: things skipped, indexes missing. */
  readonly notes: readonly string[];
  readonly dataSource: DataSource;
}

/** A type while its model is being built. Relations point both ways, so they are added last. */
export interface OpenType extends Type {
  readonly members: Map<string, Member>;
  relations: Relation[];
  variants?: readonly string[];
}

/** The types themselves are frozen once they have been given their search indexes. */
export function closeModel(
  dataSource: DataSource,
  types: readonly OpenType[],
  notes: readonly string[],
  leftOut: readonly Type[],
): Model {
  for (const type of types) [...type.fields, ...type.relations].forEach((part) => Object.freeze(part));
  const sorted = types
    .filter((type) => !leftOut.includes(type))
    .sort((a, b) => (a.name.toLowerCase() < b.name.toLowerCase() ? -1 : 1));
  return Object.freeze({ dataSource, notes, leftOut, types: new Map(sorted.map((type) => [type.name, type])) });
}

/** The types that options may name, served or not. */
export const everyType = ({ types, leftOut }: Model): Map<string, Type> =>
  new Map([...leftOut.map((type) => [type.name, type] as const), ...types]);

export const isToMany = ({ kind }: Relation): boolean => kind === "hasMany" || kind === "manyToMany";

/** Whether the related rows hold the foreign key. */
export const pointsBack = (relation?: Relation): boolean => relation?.kind === "hasMany" || relation?.kind === "hasOne";

export const isStructured = ({ kind, array }: Field): boolean => !!array || kind === "json" || kind === "list";

/** Converts each item of an array field's value, which may have several dimensions. */
export function mapItems<T>(
  field: Field,
  list: unknown,
  convert: (item: Field, value: unknown, index: number) => T,
): T[] {
  const element = { ...field, array: false };
  return (list as unknown[]).map((value, index, all) =>
    convert(Array.isArray(value) && field.kind !== "json" ? field : element, exactAt(all, index), index),
  );
}

export const columnsOf = (fields: readonly Field[]): string[] => fields.map(({ column }) => column);

export const sameTable = (a: Table, b: Table): boolean => a.name === b.name && a.schema === b.schema;

/** The fields and relations among some members, at any depth of embedding. */
export const leavesOf = (members: Members): (Field | Relation)[] =>
  [...members.values()].flatMap((member) => (member.is === "embedded" ? leavesOf(member.members) : member));

/** A new row must be given a value for this field. */
export const isRequired = (field: Field): boolean =>
  field.insertable && !field.nullable && !field.hasDefault && !field.generated && !field.role;

/** The fields of a unique key as its index compares them, which is what makes two of its values the same. */
export function asIndexed({ collatedKeys }: Type, fields: readonly Field[]): readonly Field[] {
  const key = collatedKeys?.find((each) => sameItems(columnsOf(each), columnsOf(fields)));
  return key ? fields.map(({ column }) => key.find((each) => each.column === column)!) : fields;
}

/** A type whose soft-deleted rows are rows like any other. */
export const withDeleted = memoize((type: Type): Type =>
  type.roles.deleteDate ? { ...type, roles: { ...type.roles, deleteDate: undefined } } : type,
);
