import { hasTransformer } from "../model/entity";
import {
  type Field,
  isRequired,
  isToMany,
  type Members,
  type Relation,
  type Type,
  type ValueKind,
} from "../model/model";
import { mayRead } from "../query/parser";
import type { Action, Rights } from "../query/request";
import { always } from "../query/tree";
import type { Service } from "./service";

interface Access {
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
  readonly role?: Field["role"];
  readonly choices?: readonly (string | number)[];
  readonly length?: number;
}

export interface RelationSchema extends Access {
  readonly kind: Relation["kind"];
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
}

/** The answer of `GET /api/1/schema`. OpenAPI, the printed types and the console are all made from it. */
export interface Schema {
  readonly types: readonly TypeSchema[];
}

const allActions: readonly Action[] = ["read", "create", "update", "delete"];

function actionsOn({ readOnly }: Pick<Service, "readOnly">, rights: Rights, type: Type): Action[] {
  return allActions.filter(
    (action) => (action === "read" || !(readOnly || type.readOnly)) && rights.rows(type, action),
  );
}

function describeField(type: Type, field: Field, access: Access, masked: boolean): FieldSchema {
  const custom = hasTransformer(field) || !!field.mappedOut || !!field.mappedIn;
  const initial =
    type.entity?.initializers && field.metadata?.getEntityValue(type.entity.metadata.create()) !== undefined;
  return {
    ...access,
    writable: access.writable && field.insertable,
    type: custom ? "custom" : field.kind,
    array: !custom && !!field.array,
    nullable: field.nullable || masked,
    required: isRequired(field) && !initial,
    generated: !!field.generated || !!field.role || !field.insertable,
    role: field.role,
    choices: custom ? undefined : field.choices,
    length: custom ? undefined : field.length,
  };
}

function describeMembers(
  service: Pick<Service, "readOnly">,
  rights: Rights,
  type: Type,
  members: Members,
): MembersSchema {
  const actions = actionsOn(service, rights, type);
  const result = {
    fields: [] as FieldSchema[],
    relations: [] as RelationSchema[],
    embedded: [] as MembersSchema["embedded"][number][],
  };
  for (const [name, member] of members) {
    const readable =
      (actions.includes("read") || type.key.includes(member as Field)) && mayRead({ rights }, type, member);
    const changes =
      actions.includes("create") ||
      actions.includes("update") ||
      (member.is === "relation" && member.kind === "hasMany" && !service.readOnly);
    const access = { name, readable, writable: changes && !!rights.member(type, member, "write") };
    if (member.is === "embedded") {
      const inner = describeMembers(service, rights, type, member.members);
      if (Object.values(inner).some(({ length }) => length > 0)) result.embedded.push({ name, ...inner });
    } else if (member.is === "field") {
      const field = describeField(type, member, access, rights.member(type, member, "read") !== always);
      if (field.readable || field.writable) result.fields.push(field);
    } else if ((readable || access.writable) && actionsOn(service, rights, member.target).length > 0) {
      const { kind, target, own, their } = member;
      const foreignKey =
        kind === "manyToMany"
          ? []
          : (kind === "belongsTo" ? own : their).filter(({ metadata }) => !metadata?.isVirtual);
      result.relations.push({
        ...access,
        kind,
        target: target.name,
        many: isToMany(member),
        foreignKey: foreignKey.map((field) => field.name),
      });
    }
  }
  return result;
}

/** The model, as much of it as one caller may use. */
export const describe = (service: Pick<Service, "model" | "history" | "readOnly">, rights: Rights): Schema => ({
  types: [...service.model.types.values()]
    .map((type) => ({
      name: type.name,
      key: type.key.map(({ name }) => name),
      actions: actionsOn(service, rights, type),
      history: !!service.history?.versions(type.table),
      ...describeMembers(service, rights, type, type.members),
    }))
    .filter(({ actions }) => actions.length > 0),
});
