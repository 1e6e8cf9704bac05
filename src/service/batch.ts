import type { Transaction } from "../database/database";
import { at, expectArray, expectKeys, isObject } from "../json/expect";
import type { Type } from "../model/model";
import { checkLimit, checkSize } from "../pipeline/limits";
import { attempt, type Fault, refuse, refuseAny, relocate } from "../pipeline/refusal";
import type { Postponed } from "../save/graph/objects";
import { type Caller, findType, requestOf, type Service } from "./service";

const verbs = ["save", "update", "delete", "query", "undo"] as const;

export interface BatchItem {
  readonly verb: (typeof verbs)[number];
  readonly type: Type;
  readonly body: unknown;
}

/** An undo is about no one type, so any stands in. */
export const undoItem = ({ model }: Service, body: unknown): BatchItem => ({
  verb: "undo",
  type: model.types.values().next().value ?? refuse("not_found", "", "There are no types"),
  body,
});

function parseItem(service: Service, { rights }: Caller, input: unknown, path: string): BatchItem {
  const item = expectKeys(input, path, [...verbs, "body"]);
  const [verb, ...others] = verbs.filter((each) => item[each] !== undefined);
  const name = item[verb];
  if (verb === "undo" && item.body === undefined) return undoItem(service, { tx: name });
  if (typeof name !== "string" || others.length > 0 || verb === "undo")
    return refuse(
      "invalid",
      path,
      "Name a type under exactly one of save, update, delete and query, or a write under undo",
    );
  return {
    verb,
    type: findType(service.model, name, rights, at(path, verb)),
    body: item.body === undefined && verb === "query" ? {} : item.body,
  };
}

export function parseBatch(service: Service, caller: Caller, body: unknown): BatchItem[] {
  const list = expectArray(body, "");
  checkLimit(service.limits, "batch", list.length);
  const faults: Fault[] = [];
  const items = list.flatMap(
    (item, index) => attempt(faults, () => parseItem(service, caller, item, at("", index))) ?? [],
  );
  refuseAny(faults);
  return items;
}

/** A transaction sees only as much history as was there when it began, so the points that it will ask for are found first. */
export async function settlePoints({ history, database }: Service, items: readonly BatchItem[]): Promise<void> {
  const points = items
    .flatMap(({ verb, body }) =>
      !isObject(body) ? [] : verb === "query" ? [body.asOf, body.since] : verb === "undo" ? [body.tx] : [],
    )
    .filter((point) => point !== undefined);
  if (!history || points.length === 0) return;
  await history.head(database.primary);
  // What is wrong with a point is said when its item runs.
  for (const point of new Set(points)) await history.resolve(database.primary, point, "").catch(() => undefined);
}

/** Runs the items in order. The limits on objects, time for queries and size of answer hold for all of them together. */
export async function runBatch(
  service: Service,
  caller: Caller,
  items: readonly BatchItem[],
  transaction: Transaction,
): Promise<string> {
  const { limits } = service;
  const answers: string[] = [];
  const checks: Postponed[] = [];
  const used = { objects: 0, queryMs: 0, answerBytes: 0 };
  for (const [index, { verb, type, body }] of items.entries()) {
    const started = performance.now();
    const locate = (error: unknown): never =>
      relocate(error, (path) => (verb === "undo" ? `[${index}].undo` : at(`[${index}].body`, path)));
    const postponed: Postponed[] = [];
    const state = await service[verb]({ ...requestOf(service, caller, type, body, transaction), postponed }).catch(
      locate,
    );
    checks.push(...postponed.map((check) => () => check().catch(locate)));
    used.objects += "objects" in state ? (state.objects as unknown[]).length : 0;
    used.queryMs += verb === "query" ? performance.now() - started : 0;
    used.answerBytes += state.answer.length;
    for (const limit of ["objects", "queryMs", "answerBytes"] as const)
      checkLimit(limits, limit, used[limit], at("", index));
    answers.push(state.answer);
  }
  for (const check of checks) await check();
  return checkSize(limits, `[${answers.join(",")}]`);
}
