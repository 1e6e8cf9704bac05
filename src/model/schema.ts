// The model as callers see it. This file imports nothing, so that the client can share it.

export type ValueKind =
  | "integer"
  | "float"
  | "bigint"
  | "decimal"
  | "boolean"
  | "timestamp"
  | "date"
  | "time"
  | "text"
  | "uuid"
  | "enum"
  | "json"
  | "binary"
  /** TypeORM's `simple-array`: strings joined by commas. */
  | "list"
  /** A SQLite column with no declared type. */
  | "any"
  /** A type that we do not know, served as text. */
  | "other";

export type Role = "createDate" | "updateDate" | "deleteDate" | "version" | "discriminator";

/** `belongsTo` holds the foreign key; the target of `hasOne` and `hasMany` does. */
export type RelationKind = "belongsTo" | "hasOne" | "hasMany" | "manyToMany";

export type Action = "read" | "create" | "update" | "delete";

export interface Access {
  readonly name: string;
  readonly readable: boolean;
  readonly writable: boolean;
}

export interface FieldSchema extends Access {
  /** `custom` if the entity's own code converts it, so that its column says nothing of its values. */
  readonly type: ValueKind | "custom";
  readonly array: boolean;
  readonly nullable: boolean;
  /** A new row needs it. */
  readonly required: boolean;
  /** It gets its value without the caller. */
  readonly generated: boolean;
  readonly role?: Role;
  readonly choices?: readonly (string | number)[];
  readonly length?: number;
}

export interface RelationSchema extends Access {
  readonly kind: RelationKind;
  readonly target: string;
  readonly many: boolean;
  /** The fields that hold the link: this type's for `belongsTo`, the target's for `hasOne` and `hasMany`. */
  readonly foreignKey: readonly string[];
}

export interface MembersSchema {
  readonly fields: readonly FieldSchema[];
  readonly relations: readonly RelationSchema[];
  readonly embedded: readonly (MembersSchema & { readonly name: string })[];
}

export interface TypeSchema extends MembersSchema {
  readonly name: string;
  readonly key: readonly string[];
  /** What the caller may do to at least some rows. */
  readonly actions: readonly Action[];
  readonly history: boolean;
  /** The fields that `$search` looks in, if the caller may use it. */
  readonly search?: readonly string[];
}

/** The answer of `GET /api/1/schema`. OpenAPI, the printed types and the console are all made from it. */
export interface Schema {
  readonly types: readonly TypeSchema[];
  /** The first and last writes that can be asked about. */
  readonly history?: { readonly oldest: number; readonly latest: number };
}
