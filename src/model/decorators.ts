import { type ClassTransformOptions, TransformationType } from "class-transformer";
import * as classValidator from "class-validator";
import type { EntityMetadata, EntitySubscriberInterface, ObjectLiteral } from "typeorm";
import type { EmbeddedMetadata } from "typeorm/metadata/EmbeddedMetadata.js";
import { dataSourceOf } from "../typeorm/internals";
import { descendsFrom } from "./classes";
import { storageFor } from "./classTransformer";
import type { Entity, Field } from "./model";

export type Class = new () => object;

/** The class that declares a field's property. With an EntitySchema it may be just a name. */
export const ownerOf = ({ metadata }: Field): Class => (metadata!.embeddedMetadata?.type ?? metadata!.target) as Class;

/** What class-transformer's decorators say of one property. */
export interface Mapping {
  readonly name: string;
  readonly hidden: boolean;
  readonly readOnly: boolean;
  readonly typed: boolean;
  readonly mappedIn: boolean;
  readonly mappedOut: boolean;
}

const excludesAll = (target: unknown): boolean =>
  typeof target === "function" && storageFor(target).getStrategy(target) === "excludeAll";

/** Options under which class-transformer converts every property. Which of them are shown is settled elsewhere. */
export const convertOnly = (target: unknown): ClassTransformOptions => ({
  ignoreDecorators: true,
  excludeExtraneousValues: excludesAll(target),
});

export function mappingOf(target: unknown, property: string): Mapping {
  const plain = { name: property, hidden: false, readOnly: false, typed: false, mappedIn: false, mappedOut: false };
  if (typeof target !== "function") return plain;
  const storage = storageFor(target);
  const exclude = storage.findExcludeMetadata(target, property)?.options;
  const expose = storage.findExposeMetadata(target, property)?.options;
  const transforms = (direction: TransformationType): boolean =>
    storage.findTransformMetadatas(target, property, direction).length > 0;
  // Without `groups` given, class-transformer leaves out a property that is exposed only to some.
  const unexposed = !!expose?.groups?.length || (excludesAll(target) && (!expose || !!expose.toClassOnly));
  return {
    name: expose?.name ?? property,
    hidden: (!!exclude && !exclude.toClassOnly) || unexposed,
    readOnly: !!exclude?.toClassOnly,
    typed: !!storage.findTypeMetadata(target, property),
    mappedIn: transforms(TransformationType.PLAIN_TO_CLASS),
    mappedOut: transforms(TransformationType.CLASS_TO_PLAIN),
  };
}

/** Properties that `@Expose` names, columns or not. */
export const exposedProperties = (target: unknown): string[] =>
  typeof target === "function"
    ? storageFor(target)
        .getExposedMetadatas(target)
        .map((each) => String(each.propertyName))
    : [];

type Validator = ReturnType<classValidator.MetadataStorage["getTargetValidationMetadatas"]>[number];

export const validatorsOf = (target: unknown): Validator[] =>
  typeof target === "function"
    ? classValidator.getMetadataStorage().getTargetValidationMetadatas(target, "", true, false)
    : [];

/** class-validator exports the name of each validator that it has. */
const builtIn = new Set<unknown>(Object.values(classValidator));
const isCustom = ({ type, name = "" }: Validator): boolean => type === "customValidation" && !builtIn.has(name);

function listensTo(subscriber: EntitySubscriberInterface, { target }: EntityMetadata): boolean {
  const heard = subscriber.listenTo?.();
  return !heard || heard === Object || heard === target || descendsFrom(target, heard);
}

const writeEvents = ["Insert", "Update", "Remove", "SoftRemove"].flatMap((event) => [
  `before${event}`,
  `after${event}`,
]);

/** An object embedded in an entity, made if it is missing; without `embedded`, the entity itself. */
export const holderOf = (entity: ObjectLiteral, embedded: EmbeddedMetadata | undefined): ObjectLiteral =>
  embedded ? (holderOf(entity, embedded.parentEmbeddedMetadata)[embedded.propertyName] ??= embedded.create()) : entity;

export function describeEntity(metadata: EntityMetadata): Entity {
  const family = [metadata, ...metadata.childEntityMetadatas];
  const subscribers = dataSourceOf(metadata).subscribers.filter((subscriber) =>
    family.some((each) => listensTo(subscriber, each)),
  );
  const classes = [...family.map(({ target }) => target), ...metadata.allEmbeddeds.map(({ type }) => type)];
  const validators = classes.flatMap(validatorsOf);
  const fresh = metadata.create();
  return {
    metadata,
    initialized: metadata.columns.filter(
      (column) => !column.isVirtual && holderOf(fresh, column.embeddedMetadata)[column.propertyName] !== undefined,
    ),
    validators: validators.length > 0,
    customValidators: validators.some(isCustom),
    writeHooks:
      metadata.listeners.some(({ type }) => type !== "after-load") ||
      subscribers.some((subscriber) => writeEvents.some((event) => event in subscriber)),
    loadHooks: metadata.afterLoadListeners.length > 0 || subscribers.some((subscriber) => "afterLoad" in subscriber),
  };
}
