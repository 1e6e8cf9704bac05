import { randomUUID } from "node:crypto";
import type { Session } from "../database/database";
import { at, expectKeys, expectObject, isObject, type JsonObject } from "../json/expect";
import { selectionText } from "../language/compile/statementCache";
import type { Request, Timeline } from "../language/request";
import { checkLimit } from "../pipeline/limits";
import { attempt, type Fault, refuse, refuseAny, relocate } from "../pipeline/refusal";
import { authorize } from "../query/authorize";
import { parseQuery } from "../query/parseQuery";
import { type Caller, findType, requestOf, type Service } from "../service/service";
import { type Dependencies, dependenciesOf, type Watched } from "./watches";

/** One live query. Two with the same key always have the same answer, so either can be run for both. */
export interface Plan {
  readonly key: string;
  /** Without it, any write may change the answer. */
  readonly watched?: readonly Watched[];
  run(session: Session): Promise<string>;
}

/** A caller's queries, by the names that it gave them. */
export type Plans = ReadonlyMap<string, Plan>;

/** Throws the error of a query again, with its paths starting from the body of the request. */
export const inQuery = (name: string, error: unknown): never => relocate(error, (path) => at(at(name, "body"), path));

/** A change that history does not record would never be noticed. */
function checkRecorded(timeline: Timeline, { watched, fields }: Dependencies): void {
  for (const { table, key } of watched)
    if (key.length === 0 || !timeline.versions(table))
      refuse(
        "invalid",
        "",
        `${table.name} cannot be live, as it has no history: it is a view, has no primary key, is excluded, or is under row-level security`,
      );
  for (const [type, { name, column }] of fields)
    if (timeline.excludes(type.table, column))
      refuse("invalid", "", `${type.name}.${name} cannot be live, as history excludes it. Leave it out of the query`);
}

function planOf(service: Service, request: Request): Plan {
  const { type, body, timeline } = request;
  const run: Plan["run"] = async (transaction) => (await service.query({ ...request, transaction })).answer;
  if (isObject(body) && body.since !== undefined) refuse("invalid", "since", "A live query cannot have since");
  // A step of the user's own may read anything, and answer each caller differently.
  if (service.options.steps?.query?.some((step) => (step.type ?? type.name) === type.name))
    return { key: randomUUID(), run };

  const { query, points } = authorize(parseQuery(request));
  const dependencies = dependenciesOf(query.selection);
  checkRecorded(timeline!, dependencies);
  const key =
    JSON.stringify([query.shape, query.total, (body as JsonObject).after, points.asOf]) +
    selectionText(query.selection);
  // A virtual column may read any table, and the rules over the past look at rows that have moved since.
  const isKnown = points.asOf === undefined && !dependencies.fields.some(([, field]) => field.expression);
  return { key, watched: isKnown ? dependencies.watched : undefined, run };
}

function planNamed(service: Service, caller: Caller, name: string, input: unknown): Plan {
  const { query, body = {} } = expectKeys(input, name, ["query", "body"]);
  if (typeof query !== "string") refuse("invalid", at(name, "query"), "query must name a type");
  const type = findType(service.model, query, caller.rights, at(name, "query"));
  try {
    return planOf(service, requestOf(service, caller, type, body, service.database.primary));
  } catch (error) {
    return inQuery(name, error);
  }
}

/** The body of `POST /api/1/live`, under the rights that a caller has now. */
export function parsePlans(service: Service, caller: Caller, body: unknown): Plans {
  const entries = Object.entries(expectObject(body, ""));
  if (entries.length === 0) refuse("invalid", "", 'Name at least one query, as in {"inbox":{"query":"Mail"}}');
  checkLimit(service.limits, "liveQueries", entries.length);
  const faults: Fault[] = [];
  const plans = entries.map(
    ([name, input]) => [name, attempt(faults, () => planNamed(service, caller, name, input))!] as const,
  );
  refuseAny(faults);
  return new Map(plans);
}
