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

export interface Points extends Omit<Timeline, "versions"> {
  /** The latest write. Nothing more will ever be recorded at or below it. */
  head(session: Session): Promise<number>;
  oldest(session: Session): Promise<number>;
  position(session: Session, point: unknown, path: string): Promise<Position>;
}

export const cursorOf = ({ tx, seq }: Position): string => (seq === undefined ? String(tx) : `${tx + 1}:${seq}`);

/** How far ahead of the database's clock a caller's may be. A time that close is waited for. */
const skewMs = 1_000;

export function createPoints(database: Database): Points {
  const { log, state } = tablesOf(database);
  const store = database.history;
  const one = async (session: Session, sql: string, ...parameters: unknown[]): Promise<number> =>
    Number((await session.rows(sql, parameters))[0]?.[0] ?? 0);
  const oldest = (session: Session): Promise<number> => one(session, `SELECT oldest FROM ${state}`);
  let settled = 0;

  async function head(session: Session): Promise<number> {
    const latest = await one(session, `SELECT id FROM ${log} WHERE source <> 'open' ORDER BY id DESC LIMIT 1`);
    if (latest > settled) await store.barrier(database, session, latest);
    // What a transaction sees may yet be rolled back.
    if (!isTransaction(session)) settled = Math.max(settled, latest);
    return latest;
  }

  async function atTime(session: Session, time: number, path: string): Promise<number> {
    const ahead = time - (await one(session, `SELECT ${store.now}`));
    if (ahead > skewMs) refuse("invalid", path, `${path} is in the future`);
    if (ahead >= 0) await sleep(ahead + 2);
    if ((await one(session, `SELECT at FROM ${log} WHERE id = $1`, settled)) <= time + skewMs)
      await store.barrier(database, session);
    const number = await one(
      session,
      `SELECT id FROM ${log} WHERE at <= $1 AND source <> 'open' ORDER BY at DESC, id DESC LIMIT 1`,
      time,
    );
    if (number > settled) await head(session);
    return number;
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
      const kept = await oldest(session);
      if (number < kept) refuse("history_gone", path, `History before write ${kept} has been pruned`);
    },
  };
}
