import { memoize } from "../../collections/lists";
import { validatorsOf } from "../../model/decorators";
import { type Field, sameTable, type Type } from "../../model/model";
import type { SaveRequest } from "./objects";

// A short request can name many large rows. Rules are tried in the database, so only the user's code needs rows whole.

/** The fields by which rows are found, linked, versioned and placed in a tree. */
const structureOf = memoize(({ key, uniques, partialKeys = [], relations, table, tree, fields }: Type): Set<string> => {
  const linking = relations.flatMap(({ own, their, target }) => [
    ...own,
    ...(sameTable(target.table, table) ? their : []),
  ]);
  const keys = [key, ...uniques, ...partialKeys.map((each) => each.fields)].flat();
  const columns = [...keys, ...linking, ...fields.filter(({ role }) => role)].map(({ column }) => column);
  return new Set([...columns, ...(tree?.parent ?? []), ...(tree?.referenced ?? [])]);
});

/** What to load of rows that are to be deleted or unlinked. `used` are the fields that the caller reads itself. */
export function neededFields({ unwatched }: SaveRequest, type: Type, used: readonly Field[] = []): readonly Field[] {
  if (!unwatched || type.entity?.writeHooks) return type.fields;
  return type.fields.filter(
    ({ column }) => structureOf(type).has(column) || used.some((field) => field.column === column),
  );
}

/** The fields that an entity's validators, load listeners and `@Transform`s may look at in an update. */
const seenByEntity = memoize(({ entity, fields, relations }: Type): readonly Field[] => {
  if (!entity) return [];
  if (entity.loadHooks || entity.customValidators || fields.some(({ mappedOut }) => mappedOut)) return fields;
  if (!entity.validators) return [];
  const { target, childEntityMetadatas, embeddeds } = entity.metadata;
  const validators = validatorsOf(target);
  const properties = [...fields, ...relations].map(({ metadata }) => metadata?.propertyName);
  // A getter, a condition or a function that makes a message can read any property.
  const looksAround = validators.some(
    (each) =>
      !properties.includes(each.propertyName) ||
      (each.type === "conditionalValidation" && each.name !== "isOptional") ||
      Object.entries(each).some(
        ([name, value]) => typeof value === "function" && !/^(target|constraintCls)$/.test(name),
      ),
  );
  if (looksAround || childEntityMetadatas.length + embeddeds.length > 0) return fields;
  return fields.filter(({ metadata }) => validators.some((each) => each.propertyName === metadata?.propertyName));
});

/** What to load of the rows that a body names. */
export const fieldsToCompare = (state: SaveRequest, type: Type): readonly Field[] =>
  state.setting && type === state.type
    ? neededFields(state, type, [...state.setting, ...seenByEntity(type)])
    : type.fields;
