import { setImmediate as nextTurn } from "node:timers/promises";
import { pairs, version } from "../database/history";
import { identifiers } from "../database/sql";
import { expectCount, expectKeys } from "../json/expect";
import { countedRowJson, idJson } from "../language/compile/find";
import { createScope, type Scope, versionsOf } from "../language/compile/scope";
import { rowsOf } from "../language/compile/where";
import { runConversions } from "../language/conversions";
import { parseSelection } from "../language/parse/find";
import { keyOrder } from "../language/parse/order";
import { createParser, mayRead, rootOf } from "../language/parse/parser";
import type { Request } from "../language/request";
import { overThePast, readable, restrictItem, restrictWhere } from "../language/restrict";
import { all, always, type Condition, type Item } from "../language/tree";
import { columnsOf, type Members, type Type } from "../model/model";
import { checkLimit } from "../pipeline/limits";
import { isRefusal, refuse, refuseAny } from "../pipeline/refusal";
import type { History } from "./history";
import { cursorOf, type Position } from "./points";
import { tablesOf } from "./storage";

export interface ChangesRequest extends Request {
  readonly timeline: History;
}

/** One caller's view of one type's changes. */
interface View extends ChangesRequest {
  readonly items: readonly Item[];
  readonly visible: Condition;
  readonly where: Condition;
}

export interface Feed extends View {
  readonly limit: number;
  readonly start: Position;
}

export interface Page {
  readonly changes: readonly { readonly json: string; readonly position: Position }[];
  readonly next: Position;
  /** Time ran out before the page was full, so even if it is empty there may be more. */
  readonly more: boolean;
}

const { seq, tx, until } = version;
const widestScan = 4_096;

/** A row's own readable fields, and the ids that it links to in the many-to-many relations that it owns. */
const shownOf = (request: ChangesRequest, members: Members): Item[] =>
  [...members].flatMap(([name, member]): Item[] => {
    if (!mayRead(request, request.type, member)) return [];
    if (member.is === "embedded") return [{ kind: "embedded", name, items: shownOf(request, member.members) }];
    if (member.is === "field") return member.expression ? [] : [{ kind: "field", name, field: member }];
    const type: Type = member.target;
    const { junction } = member;
    if (!junction?.owning || ![junction.table, type.table].every((table) => request.timeline.versions(table)))
      return [];
    const selection = { type, items: [], where: always, order: keyOrder(type), offset: 0 };
    return [{ kind: "relation", name, relation: member, selection, idsOnly: true }];
  });

/** `from` is where the feed starts if the body has no `since`. */
export async function openFeed(request: ChangesRequest, from: "oldest" | "head"): Promise<Feed> {
  const { type, timeline, transaction } = request;
  if (!request.rights.rows(type, "read")) request.rights.deny("", `read ${type.name}`);
  const { since, find, where, limit = 100 } = expectKeys(request.body, "", ["since", "find", "where", "limit"]);
  const parser = { ...createParser(request), past: true };
  const asked = parseSelection(parser, rootOf(type, ""), "list", { find, where }, false);
  refuseAny(parser.faults);
  if (expectCount(limit, "limit") === 0) refuse("invalid", "limit", "limit must be at least 1");
  checkLimit(request.limits, "rows", limit as number, "limit");

  const rights = overThePast(request.rights);
  const items = find === undefined ? shownOf(request, type.members) : asked.items;
  const view = {
    ...request,
    items: items.map((item) => restrictItem(rights, type, item)),
    visible: readable(rights, type),
    where: restrictWhere(rights, type, asked.where),
  };
  scanSql(createScope(view), view, { tx: 0 }, 0, 0); // Refuses whatever has no history, before a stream has begun.

  const start =
    since === undefined
      ? { tx: await timeline[from](transaction) }
      : await timeline.position(transaction, since, "since");
  await timeline.checkKept(transaction, start.tx, "since");
  return { ...view, limit: limit as number, start };
}

/**
 * One side of the change that the version `c` made: an ordinary query of its row, as of its write or the one before.
 * So a row that the caller cannot see on one side reads as created or deleted. `end` is where that side's version ends.
 */
function sideSql(scope: Scope, view: View, asOf: string, end: string): { json: string; matches: string } {
  const { type, items, visible, where } = view;
  const then = { ...scope, asOf, pointPerRow: true };
  const alias = scope.alias();
  scope.children.add(alias);
  const ties = [pairs(alias, columnsOf(type.key), "=", "c"), `${alias}.${until} = ${end}`];
  const rows = (condition: Condition): string => rowsOf(then, type, alias, condition, ties);
  return {
    json: `(SELECT ${countedRowJson(then, { type, items }, alias, "list", false)} ${rows(visible)} LIMIT 1)`,
    matches: where === always ? "1 = 1" : `EXISTS (SELECT 1 ${rows(all([visible, where]))})`,
  };
}

/** For each of the next `size` versions: its place, its write's time and caller, its id, and its sides if it matches. */
function scanSql(scope: Scope, view: View, after: Position, head: number, size: number): string {
  const { type, transaction } = view;
  const versions = versionsOf(scope, type);
  const sides = [sideSql(scope, view, `(c.${tx} - 1)`, `c.${tx}`), sideSql(scope, view, `c.${tx}`, `c.${until}`)];
  const matches = `c.${until} > c.${tx} AND (${sides.map((side) => side.matches).join(" OR ")})`;
  const log = (column: string): string => `(SELECT ${column} FROM ${tablesOf(transaction).log} WHERE id = c.${tx})`;
  const [write, upTo] = [after.tx + 1, head].map(scope.bind);
  const columns = identifiers([tx, seq, until, ...columnsOf(type.key)]);
  const window = (range: string): string =>
    `SELECT * FROM (SELECT ${columns} FROM ${versions} v WHERE ${range} ORDER BY ${tx}, ${seq} LIMIT ${size}) part`;
  return `SELECT c.${tx}, c.${seq}, ${log("at")}, ${log("caller")}, ${idJson(scope, type, "c")}, ${sides.map(({ json }) => `CASE WHEN ${matches} THEN ${json} END`).join(", ")}
     FROM (${window(`${tx} = ${write} AND ${seq} > ${scope.bind(after.seq ?? 0)}`)} UNION ALL ${window(`${tx} > ${write} AND ${tx} <= ${upTo}`)}
           ORDER BY ${tx}, ${seq} LIMIT ${size} OFFSET 0) c`;
}

/** Looks at the next `size` versions. One that is no change for this caller has no JSON. */
async function scan(feed: Feed, after: Position, head: number, size: number): Promise<Page["changes"]> {
  const { transaction } = feed;
  const scope = createScope(feed);
  const rows = await transaction.rows(scanSql(scope, feed, after, head, size), scope.parameters);

  const changes = [];
  for (const [number, place, at, by, id, ...both] of rows as (string | null)[][]) {
    const convert = async (json: string | null): Promise<string> =>
      json && scope.conversions.length > 0 ? runConversions(transaction, scope.conversions, json) : (json ?? "null");
    const [before, now] = [await convert(both[0]), await convert(both[1])];
    const op = before === "null" ? "create" : now === "null" ? "delete" : "update";
    const heading = JSON.stringify({ tx: Number(number), at: new Date(Number(at)), by, op }).slice(0, -1);
    // Sides are equal if the row did not match, or if nothing changed that this caller can see.
    const json = before === now ? "" : `${heading},"id":${await convert(id)},"before":${before},"after":${now}}`;
    changes.push({ json, position: { tx: Number(number) - 1, seq: Number(place) } });
  }
  return changes;
}

/** The next changes, oldest first. The page is empty only if there are no more, or if it says that there may be. */
export async function readChanges(feed: Feed, after: Position): Promise<Page> {
  const { timeline, transaction, limit, limits } = feed;
  const head = await timeline.head(transaction);
  const changes: Page["changes"][number][] = [];
  let next = after;
  let bytes = 0;
  const full = (): boolean => changes.length >= limit || bytes > limits.answerBytes / 4;
  // A scan is at most twice the last, so one that starts in the first half of the time should end within it.
  const lastStart = performance.now() + limits.queryMs / 2;
  for (let size = Math.min(limit + 1, 128); next.tx < head && !full(); size = Math.min(size * 2, widestScan)) {
    if (next !== after && performance.now() > lastStart) break;
    const scanned = await scanWithinLimits(feed, next, head, size);
    for (const change of scanned.changes) {
      if (full()) break;
      next = change.position;
      if (change.json) changes.push(change);
      bytes += change.json.length;
    }
    size = scanned.size;
    if (scanned.changes.length < size && next === (scanned.changes.at(-1)?.position ?? next)) next = { tx: head };
    else await nextTurn();
  }
  await timeline.checkKept(transaction, after.tx, "since");
  return { changes, next, more: next.tx < head && !full() };
}

/** A follower must be able to get past large rows, so a scan that breaks a limit is tried on fewer. */
async function scanWithinLimits(
  feed: Feed,
  after: Position,
  head: number,
  size: number,
): Promise<{ changes: Page["changes"]; size: number }> {
  try {
    return { changes: await scan(feed, after, head, size), size };
  } catch (error) {
    if (size === 1 || !isRefusal(error) || error.faults[0].code !== "limit_exceeded") throw error;
    return scanWithinLimits(feed, after, head, Math.ceil(size / 16));
  }
}

/** The answer of `POST /api/1/changes/:type`. */
export async function changesAnswer(request: ChangesRequest): Promise<string> {
  const feed = await openFeed(request, "oldest");
  const { changes, next, more } = await readChanges(feed, feed.start);
  return `{"changes":[${changes.map(({ json }) => json).join(",")}],"next":"${cursorOf(next)}"${more ? ',"more":true' : ""}}`;
}
