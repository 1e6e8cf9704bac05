import type { EntityMetadata, ObjectLiteral } from "typeorm";
import type { EntityListenerMetadata } from "typeorm/metadata/EntityListenerMetadata.js";
import { memoize } from "../pipeline/lists";
import type { Type } from "./model";
import type { Row } from "./row";

// With single-table inheritance a type's rows can be of several classes, and each row gets its own class's code.

export const descendsFrom = (target: unknown, ancestor: unknown): boolean =>
  Object.prototype.isPrototypeOf.call(ancestor, target as object);

export function classOfRow({ entity, roles: { discriminator } }: Type, row: Row): EntityMetadata {
  const { metadata } = entity!;
  const variant = discriminator && row[discriminator.name];
  return (
    metadata.childEntityMetadatas.find((child) => String(child.discriminatorValue) === String(variant)) ?? metadata
  );
}

/** A parent's metadata lists its children's listeners too, and TypeORM throws when an instance lacks one. */
const withOwnListeners = memoize((metadata: EntityMetadata): EntityMetadata => {
  const isOwn = ({ target }: EntityListenerMetadata): boolean => !descendsFrom(target, metadata.target);
  if (metadata.listeners.every(isOwn)) return metadata;
  const lists = Object.entries(metadata).filter(([name]) => /listeners$/i.test(name));
  return Object.assign(Object.create(metadata), ...lists.map(([name, list]) => ({ [name]: list.filter(isOwn) })));
});

/** The metadata under which TypeORM is to broadcast an event about an entity. */
export function classForEvents({ entity }: Type, instance: ObjectLiteral): EntityMetadata {
  const { metadata } = entity!;
  return withOwnListeners(
    metadata.childEntityMetadatas.find(({ target }) => target === instance.constructor) ?? metadata,
  );
}
