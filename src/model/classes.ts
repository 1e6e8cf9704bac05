import { type EntityMetadata, getMetadataArgsStorage, type ObjectLiteral } from "typeorm";
import type { EntityListenerMetadata } from "typeorm/metadata/EntityListenerMetadata.js";
import { memoize } from "../collections/lists";
import type { Field, Relation, Type } from "./model";
import type { Row } from "./row";

// With single-table inheritance a type's rows can be of several classes, and each row gets its own class's code.

export const descendsFrom = (target: unknown, ancestor: unknown): boolean =>
  Object.prototype.isPrototypeOf.call(ancestor, target as object);

/** A parent's metadata also lists what its children declare. This tells what the class itself has. */
export const isOwn = (owner: EntityMetadata, declaredBy: unknown): boolean => !descendsFrom(declaredBy, owner.target);

/** The classes that declare a member, or the embedded object around it. Sibling classes can each declare the same. */
const declarersOf = memoize((member: Field | Relation): unknown[] => {
  const property = member.is === "field" ? (member.metadata!.relationMetadata ?? member.metadata!) : member.metadata!;
  const [name] = property.propertyPath.split(".");
  const { columns, relations, embeddeds } = getMetadataArgsStorage();
  return [...columns, ...relations, ...embeddeds].flatMap((each) => (each.propertyName === name ? [each.target] : []));
});

/** Whether the rows of one class have a member that a type lists. */
export function classHas({ entity }: Type, { target }: EntityMetadata, member: Field | Relation): boolean {
  const declarers = declarersOf(member).filter((each) => entity!.metadata.inheritanceTree.some((own) => own === each));
  return declarers.length === 0 || declarers.some((each) => each === target || descendsFrom(target, each));
}

export function classOfRow({ entity, roles: { discriminator } }: Type, row: Row): EntityMetadata {
  const { metadata } = entity!;
  const variant = discriminator && row[discriminator.name];
  return (
    metadata.childEntityMetadatas.find((child) => String(child.discriminatorValue) === String(variant)) ?? metadata
  );
}

/** TypeORM throws when an instance lacks a listener that its metadata lists. */
const withOwnListeners = memoize((metadata: EntityMetadata): EntityMetadata => {
  const applies = ({ target }: EntityListenerMetadata): boolean => isOwn(metadata, target);
  if (metadata.listeners.every(applies)) return metadata;
  const lists = Object.entries(metadata).filter(([name]) => /listeners$/i.test(name));
  return Object.assign(Object.create(metadata), ...lists.map(([name, list]) => ({ [name]: list.filter(applies) })));
});

/** The metadata under which TypeORM is to broadcast an event about an entity. */
export function classForEvents({ entity }: Type, instance: ObjectLiteral): EntityMetadata {
  const { metadata } = entity!;
  return withOwnListeners(
    metadata.childEntityMetadatas.find(({ target }) => target === instance.constructor) ?? metadata,
  );
}
