import { setTimeout as sleep } from "node:timers/promises";
import { type Database, isTransaction, type Session } from "../database/database";
import type { Timeline } from "../language/request";
import { parseTimestamp } from "../model/time";
import { refuse } from "../pipeline/refusal";
import { tablesOf } from "./storage";

/** A place in the stream of changes: after write `tx`; or, with `seq`, after that change within the next write. */
export interface Position {
  readonly tx: number;
  readonly seq?: number;
}

export interface Points extends Omit<Timeline, "versions" | "source" | "excludes"> {
  oldest(session: Session): Promise<number>;
  position(session: Session, point: unknown, path: string): Promise<Position>;
}

export const cursorOf = ({ tx, seq }: Position): string => (seq === undefined ? String(tx) : `${tx + 1}:${seq}`);

/** How far ahead of the database's clock, and of ours, a caller's may be. A time that close is waited for. */
const skewMs = 1_000;

export function createPoints(database: Database): Points {
  const { log, state } = tablesOf(database);
  const store = database.history;
  const one = async (session: Session, sql: string, ...parameters: unknown[]): Promise<number> =>
    Number((await session.rows(sql, parameters))[0]?.[0] ?? 0);
  const oldest = (session: Session): Promise<number> => one(session, `SELECT oldest FROM ${state}`);
  let settled = 0;

  async function head(session: Session): Promise<number> {
    const latest = await store.head(database, session, settled);
    // What a transaction sees may yet be rolled back.
    if (!isTransaction(session)) settled = Math.max(settled, latest);
    return latest;
  }

  async function atTime(session: Session, time: number, path: string): Promise<number> {
    const [now, newest, known] = (
      await session.rows(`SELECT ${store.now}, (SELECT max(at) FROM ${log}), (SELECT at FROM ${log} WHERE id = $1)`, [
        settled,
      ])
    )[0].map(Number);
    if (time - Math.max(now, Date.now()) > skewMs) refuse("invalid", path, `${path} is in the future`);
    if (time >= now) await sleep(Math.min(time - now, skewMs) + 2);
    if (known <= time + skewMs) await store.closeTime(database, session, time);
    // Writes that have happened carry a time still to come if the clock has stepped back. The present includes them.
    if (newest > now + 1 && time > now - skewMs && time < newest) return head(session);
    const number = await one(
      session,
      `SELECT id FROM ${log} WHERE at <= $1 AND source <> 'open' ORDER BY at DESC, id DESC LIMIT 1`,
      time,
    );
    return number > settled ? Math.min(number, await head(session)) : number;
  }

  async function position(session: Session, point: unknown, path: string): Promise<Position> {
    const text = typeof point === "number" || typeof point === "string" ? String(point) : "";
    const [, number, seq] = /^(\d{1,15})(?::(\d{1,15}))?$/.exec(text) ?? [];
    if (number === undefined || (seq !== undefined && Number(number) === 0)) {
      const time =
        parseTimestamp(text) ?? refuse("invalid", path, `${path} must be a write's number or an ISO 8601 time`);
      return { tx: await atTime(session, Date.parse(time), path) };
    }
    if (Number(number) > settled && Number(number) > (await head(session)))
      refuse("invalid", path, `Write ${number} has not happened yet`);
    return seq === undefined ? { tx: Number(number) } : { tx: Number(number) - 1, seq: Number(seq) };
  }

  return {
    head,
    oldest,
    position,
    resolve: async (session, point, path) => (await position(session, point, path)).tx,
    sessionFor: (session) => (isTransaction(session) ? session : database.primary),
    async checkKept(session, number, path) {
      const next = `SELECT CASE WHEN source = 'failover' AND id > $1 THEN id END FROM ${log} WHERE id >= $1 ORDER BY id LIMIT 1`;
      const [[kept, failover] = [0]] = await session.rows(`SELECT oldest, (${next}) FROM ${state}`, [number]);
      if (failover)
        refuse(
          "history_gone",
          path,
          `Write ${number} was lost in a failover. Read the present again, and go on from there`,
        );
      if (number < Number(kept)) refuse("history_gone", path, `History before write ${kept} has been pruned`);
    },
  };
}
