import type { EntityMetadata, ObjectLiteral } from "typeorm";
import type { EntityListenerMetadata } from "typeorm/metadata/EntityListenerMetadata.js";
import { memoize } from "../collections/lists";
import type { Type } from "./model";
import type { Row } from "./row";

// With single-table inheritance a type's rows can be of several classes, and each row gets its own class's code.

export const descendsFrom = (target: unknown, ancestor: unknown): boolean =>
  Object.prototype.isPrototypeOf.call(ancestor, target as object);

/** A parent's metadata also lists what its children declare. This tells what the class itself has. */
export const isOwn = (owner: EntityMetadata, declaredBy: unknown): boolean => !descendsFrom(declaredBy, owner.target);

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
