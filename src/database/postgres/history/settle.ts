import { inBatches } from "../../../collections/batches";
import { type Database, isTransaction, type Session } from "../../database";
import { refuse } from "../../../pipeline/refusal";
import type { HistoryStore } from "../../history";
import { lockNumbering } from "./setup";

/** A server's part in recording: numbering the writes that have committed, and turning them into versions. */
export interface Settler extends Required<Pick<HistoryStore, "open" | "numberOf" | "head" | "closeTime">> {
  /** Numbers exactly the writes that one snapshot holds, and gives the last number. `share` may import that snapshot. */
  numberVisible(share: (snapshot: string) => Promise<unknown>): Promise<number>;
  /** Makes the versions of the writes up to this one. */
  applyUpTo(latest: number): Promise<number>;
  stop(): void;
}

/** How long a horizon is trusted. A failover, which would make it wrong, takes longer. */
const horizonMs = 1_000;
/** How long after a write of our own its versions are made, if nobody asks for them sooner. */
const applyMs = 200;

const numbersIn = (array: string | null): (number | undefined)[] =>
  (array?.match(/[^{},]+/g) ?? []).map((item) => (item === "NULL" ? undefined : Number(item)));

/** Under format 1, a committing writer held this lock, shared, from taking its number until it ended. */
async function headOfFormat1(session: Session): Promise<number> {
  const [[latest]] = await session.rows("SELECT max(id) FROM savequery.history_log");
  if (!isTransaction(session)) await session.rows("SELECT pg_advisory_xact_lock(7370002)");
  return Number(latest);
}

/** `write` has connections of its own, so that a write that has committed never waits for one behind those that have not. */
export function createSettler(write: Database["write"], read: Session["rows"]): Settler {
  let horizon = { xid: "0", until: 0 };
  let refresh: (ids: readonly number[]) => Promise<void>;
  let format1 = false;
  let timer: NodeJS.Timeout | undefined;
  let stopped = false;
  let mayLock: boolean | undefined;

  const since = (): string => (performance.now() < horizon.until ? horizon.xid : "0");
  const call = async (sql: string): Promise<string[]> => {
    const rows = await write(async (transaction) => transaction.endWith!(`SELECT * FROM savequery.${sql}`), "bulk");
    return (await rows())[0] as string[];
  };

  /** Numbers all that has committed. Gives each asker the number of its transaction, or else the latest. */
  const number = inBatches(async (asked: readonly { xid?: number; closing?: number }[]) => {
    const closing = asked.reduce((latest, each) => Math.max(latest, each.closing ?? 0), 0);
    const xids = asked.flatMap(({ xid }) => xid ?? []);
    const until = performance.now() + horizonMs;
    const [xid, latest, found] = await call(`history_number(${since()}, ${closing}, '{${xids}}')`);
    horizon = { xid, until };
    const numbers = new Map(numbersIn(found).map((each, index) => [xids[index], each]));
    return asked.map((each) => numbers.get(each.xid!) ?? Number(latest));
  });

  /** Without the lock it is still right: if another server numbers some of the same writes, it fails and is tried again. */
  async function numberVisible(share: (snapshot: string) => Promise<unknown>): Promise<number> {
    if (format1) refuse("invalid", "", "Live queries need history to be upgraded: start a server that may write");
    mayLock ??= (await read("SELECT has_table_privilege('savequery.history_numbering', 'UPDATE')"))[0][0] === "t";
    return write(async (transaction) => {
      const [[latest, snapshot]] = await transaction.rows(
        `SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; ${mayLock ? `${lockNumbering};` : ""}
         SELECT latest, pg_export_snapshot() FROM savequery.history_number(${since()}, 0, '{}')`,
      );
      await share(snapshot as string);
      return Number(latest);
    }, "bulk");
  }

  async function applyUpTo(latest: number): Promise<number> {
    for (let wary = true; ;) {
      const [head, changed] = await call(`history_apply(${wary})`);
      if (Number(head) >= latest) return Number(head);
      wary = changed === null;
      if (changed !== null) await refresh(numbersIn(changed) as number[]);
    }
  }

  const settle = inBatches(async (askers: readonly void[]) => {
    const head = await applyUpTo(await number({}));
    return askers.map(() => head);
  });

  async function status(rows: Session["rows"]): Promise<{ head: number; closed: number; behind: boolean }> {
    const [[head, closed, behind]] = await rows("SELECT * FROM savequery.history_status($1)", [since()]);
    return { head: Number(head), closed: Number(closed), behind: behind === "t" };
  }

  function settleSoon(): void {
    // Whatever fails here fails again, and is reported, when history is next read.
    const run = (): void => {
      timer = undefined;
      settle().catch(() => undefined);
    };
    if (!stopped) timer ??= setTimeout(run, applyMs).unref();
  }

  return {
    numberVisible,
    applyUpTo,
    async open(format, refreshTables) {
      [format1, refresh] = [format < 2, refreshTables];
      const [[standby]] = await read("SELECT pg_is_in_recovery()");
      if (standby === "t")
        throw new Error(
          "History cannot be served from a standby: connect to the primary, and name standbys under replication",
        );
    },
    async numberOf(ticket) {
      if (ticket > 0) return ticket;
      const found = await number(ticket < 0 ? { xid: -ticket } : {});
      settleSoon();
      return found;
    },
    // A transaction makes do with what was settled before it began.
    async head(_, session) {
      if (format1) return headOfFormat1(session);
      const { head, behind } = await status(session.rows);
      return behind && !isTransaction(session) ? settle() : head;
    },
    async closeTime(_, session, time) {
      if (format1) await headOfFormat1(session);
      else if (!isTransaction(session) && (await status(read)).closed < time) await number({ closing: time });
    },
    stop() {
      stopped = true;
      clearTimeout(timer);
    },
  };
}
