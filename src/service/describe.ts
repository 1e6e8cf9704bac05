import { mayRead } from "../language/parse/parser";
import { maySearch } from "../language/parse/search";
import type { Rights } from "../language/request";
import { always } from "../language/tree";
import { hasTransformer } from "../model/entity";
import { type Field, isRequired, isToMany, type Members, type Type } from "../model/model";
import type { Access, Action, FieldSchema, MembersSchema, RelationSchema, Schema } from "../model/schema";
import type { Service } from "./service";

const allActions: readonly Action[] = ["read", "create", "update", "delete"];

const writes = ["create", "update"] as const;

const grants = { create: "INSERT", update: "UPDATE", delete: "DELETE" } as const;

function actionsOn({ readOnly }: Pick<Service, "readOnly">, rights: Rights, type: Type): Action[] {
  return allActions.filter(
    (action) =>
      (action === "read" || !(readOnly || type.readOnly || type.ungranted?.includes(grants[action]))) &&
      rights.rows(type, action),
  );
}

function describeField(type: Type, field: Field, access: Access, masked: boolean): FieldSchema {
  const custom = hasTransformer(field) || !!field.mappedOut || !!field.mappedIn;
  const initial = type.entity?.initialized.includes(field.metadata!);
  return {
    ...access,
    writable:
      access.writable &&
      field.insertable &&
      !(field.ungranted?.includes("INSERT") && field.ungranted.includes("UPDATE")),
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
    const access = {
      name,
      readable,
      writable: changes && writes.some((action) => rights.member(type, member, action)),
    };
    if (member.is === "embedded") {
      const inner = describeMembers(service, rights, type, member.members);
      if (Object.values(inner).some(({ length }) => length > 0)) result.embedded.push({ name, ...inner });
    } else if (member.is === "field") {
      const field = describeField(type, member, access, rights.member(type, member, "read") !== always);
      const required = field.required && !rights.defaults(type).has(member);
      if (field.readable || field.writable) result.fields.push({ ...field, required });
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

const searchedIn = (rights: Rights, type: Type): string[] | undefined =>
  rights.rows(type, "read") && type.search?.fields.every((field) => maySearch({ rights }, type, field))
    ? type.search.fields.map(({ name }) => name)
    : undefined;

/** The model, as much of it as one caller may use. */
export const describe = (service: Pick<Service, "model" | "history" | "readOnly">, rights: Rights): Schema => ({
  types: [...service.model.types.values()]
    .map((type) => ({
      name: type.name,
      key: type.key.map(({ name }) => name),
      actions: actionsOn(service, rights, type),
      history: !type.readOnly && !!service.history?.versions(type.table),
      search: searchedIn(rights, type),
      ...describeMembers(service, rights, type, type.members),
    }))
    .filter(({ actions }) => actions.length > 0),
});

/** That, with the first and the last write that history can answer for. */
export async function schemaAnswer(service: Service, rights: Rights): Promise<string> {
  const { database, history } = service;
  const span = history && {
    oldest: await history.oldest(database.primary),
    latest: await history.head(database.primary),
  };
  return JSON.stringify({ ...describe(service, rights), history: span });
}
