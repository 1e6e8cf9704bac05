// The requests that a view stands for. Each throws if the view holds text that is not JSON, or names what is not there.
import type { Schema } from "../model/schema";
import { conditionOf, searchFor, usesIndex, whereOf } from "./filters";
import { groupedQuery, groupingsOf } from "./groups";
import { isJson, type Json, own, parseObject } from "./json";
import type { ApiRequest } from "./snippets";
import { defaultTicks, findOf, tickable, type Ticks } from "./ticks";
import { fieldsOf, linksOf, typeNamed } from "./types";
import type { View } from "./view";

export const columnsOf = (schema: Schema, { type, columns }: View): Ticks =>
  columns ?? defaultTicks(schema, typeNamed(schema, type));

/** Files come whole with their rows, so a page of them is short. A chart of periods needs a long one. */
export function limitOf(schema: Schema, { type: name, limit, group }: View): number {
  const type = typeNamed(schema, name);
  if (limit) return limit;
  if (group) return groupingsOf(schema, type).some(({ label, inTime }) => label === group && inTime) ? 500 : 25;
  return fieldsOf(type).some(({ field }) => field.type === "binary") ? 10 : 25;
}

/** The query without its page and its point in time. */
export function queryOf(schema: Schema, view: View): Json {
  const { typed, search, filters, where, sort, group, measure } = view;
  if (typed !== undefined) return parseObject(typed, "The query");
  const type = typeNamed(schema, view.type);
  const past = view.asOf !== undefined;
  const conditions = [
    ...searchFor(schema, type, search, past),
    ...filters.flatMap((filter) => conditionOf(schema, type, filter)),
    ...(where.trim() ? [parseObject(where, "where")] : []),
  ];
  const common = { ...whereOf(conditions), limit: limitOf(schema, view), shape: "list", total: true };
  if (group) return { ...common, ...groupedQuery(schema, type, group, measure) };
  const orderBy = sort || (usesIndex(type, search, past) && "-$rank");
  return { find: findOf(schema, type, columnsOf(schema, view), past), ...(orderBy && { orderBy }), ...common };
}

export const requestOf = (schema: Schema, view: View): ApiRequest<Json> => ({
  verb: "query",
  type: view.type,
  body: {
    ...queryOf(schema, view),
    ...(view.cursors.length > 0 && { after: view.cursors.at(-1) }),
    ...(view.asOf !== undefined && { asOf: view.asOf }),
  },
});

/** Every row that matches, with ids in place of names, so that the file can be loaded again. */
export function exportOf(schema: Schema, view: View): ApiRequest<Json> {
  const request = requestOf(schema, { ...view, cursors: [] });
  const body = { ...request.body, total: undefined, shape: undefined };
  if (view.typed !== undefined) return { ...request, body };
  if (view.group) return { ...request, body: { ...body, limit: undefined } };
  const type = typeNamed(schema, view.type);
  const past = view.asOf !== undefined;
  const shown = columnsOf(schema, view);
  const links = linksOf(schema, type, past).filter(({ name }) => own(shown, name));
  const fields = tickable(type).filter(
    (name) => own(shown, name) || links.some(({ foreignKey }) => foreignKey.includes(name)),
  );
  const find = [
    ...findOf(schema, type, Object.fromEntries(fields.map((name) => [name, true])), past),
    ...links.flatMap(({ name, target, foreignKey }) =>
      foreignKey.length === 0 ? [{ [name]: typeNamed(schema, target).key }] : [],
    ),
  ];
  return { ...request, body: { ...body, find, limit: undefined } };
}

export const rowsOf = (query: Json, answer: Json): Json[] =>
  Object.values(query.shape === "list" || query.groupBy ? (answer.items ?? []) : answer).filter(isJson);
