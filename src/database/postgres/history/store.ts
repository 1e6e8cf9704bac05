import { sameValue } from "../../../model/row";
import type { Session } from "../../database";
import { type HistoryComparer, type HistoryInstaller, type HistoryStore, version } from "../../history";
import { literal, tableName } from "../../sql";
import { convertOrNull, keyEquals, typeOf } from "./apply";
import type { Settler } from "./settle";
import { clock, format1Teardown, lockApplying, lockNumbering, teardown, upgrade } from "./setup";
import { readRange, readShape } from "./tables";
import { attach, attachedTo, definitions, dropTriggers, isAttached } from "./triggers";

const { seq, tx, until, gone } = version;

/** How long the owner's statements may have to wait behind one of ours that waits for a lock. */
const patienceMs = 200;

const column = async (session: Session, sql: string): Promise<number[]> => (await session.rows(sql)).flat().map(Number);

const installer: HistoryInstaller = {
  setup: ["CREATE SEQUENCE savequery.history_numbers"],
  upgrade,
  teardown,
  ids: (session) =>
    column(
      session,
      `SELECT substr(tablename, 9) FROM pg_tables WHERE schemaname = 'savequery' AND tablename ~ '^history_[0-9]+$'`,
    ),
  createVersions: (versions, columns) => [
    `CREATE TABLE ${tableName(versions)} (${seq} bigserial, ${tx} bigint, ${until} bigint NOT NULL, ${gone} boolean NOT NULL, ${columns}, PRIMARY KEY (${tx}, ${seq}))`,
  ],
  dropVersions: (versions) => [
    `DROP FUNCTION IF EXISTS savequery.${versions.name}_apply`,
    `DROP TABLE IF EXISTS ${tableName(versions)}`,
  ],
  shape: readShape,
  definitions,
  attach,
  isAttached,
  attachedTo,
  dropTriggers,
  format1: {
    async ids(session) {
      if (!(await session.dialect.hasTable(session, session.dialect.ownTable("history_note")))) return undefined;
      return column(
        session,
        `SELECT substring(proname, '^history_([0-9]+)_note$') FROM pg_proc
        WHERE pronamespace = 'savequery'::regnamespace AND proname ~ '^history_[0-9]+_note$'`,
      );
    },
    teardown: format1Teardown,
  },
  async beginChange(transaction) {
    const [[upgraded]] = await transaction.rows("SELECT to_regclass('savequery.history_applying')");
    await transaction.rows(`${upgraded ? `${lockApplying}; ` : ""}SET LOCAL lock_timeout = ${patienceMs}`);
  },
  async renamePending(transaction, id, rename) {
    const layouts = await transaction.rows(
      "SELECT to_json(names) FROM savequery.history_journal WHERE tracked = $1 AND names IS NOT NULL GROUP BY names",
      [id],
    );
    const names = layouts.map(([json]) => JSON.parse(json as string) as string[]);
    const changes = names.map((old) => ({ old, new: rename(old) })).filter((each) => !sameValue(each.old, each.new));
    await transaction.rows(
      `UPDATE savequery.history_journal SET names = new FROM json_to_recordset($2) changes (old text[], new text[]) WHERE tracked = $1 AND names = old`,
      [id, JSON.stringify(changes)],
    );
  },
  // The apply function reads `base` from the registry.
  filling: () => [],
  restMs: 0,
};

const comparer: HistoryComparer = {
  async freeze(transaction) {
    await transaction.rows(`SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; ${lockApplying}; ${lockNumbering}`);
    const [latest] = await column(transaction, "SELECT latest FROM savequery.history_number(0, 0, '{}')");
    while ((await column(transaction, "SELECT head FROM savequery.history_apply(false)"))[0] < latest);
  },
  range: readRange,
  convert: (sql, to) => `CAST(${sql} AS ${typeOf(to)})`,
  convertOrNull,
  same: (a, b) => `ROW(${a})::text = ROW(${b})::text COLLATE "C"`,
  equals: keyEquals,
  async takeNumber(transaction) {
    await transaction.rows("SELECT FROM savequery.history_number(0, 0, '{}')");
    const [number] = await column(
      transaction,
      `INSERT INTO savequery.history_log (id, at) SELECT nextval('savequery.history_numbers'),
         greatest(${clock}, closed + 1, (SELECT max(at) FROM savequery.history_log)) FROM savequery.history RETURNING id`,
    );
    return number;
  },
};

export const createHistoryStore = ({ open, numberOf, head, closeTime }: Settler): HistoryStore => ({
  ...installer,
  ...comparer,
  now: clock,
  open,
  numberOf,
  isEmpty: (ticket) => ticket === 0,
  head,
  closeTime,
  showsAllRows: (table) => `NOT row_security_active(${literal(tableName(table))}::regclass)`,
  async record(transaction, caller, work) {
    if (caller !== undefined) await transaction.rows("SELECT set_config('savequery.caller', $1, true)", [caller]);
    const result = await work();
    const rows = transaction.endWith!("SELECT savequery.history_ticket()");
    return { result, ticket: async () => Number((await rows())[0][0]) };
  },
  beginShared: async (transaction) => async (callers, statements) => {
    const lists = statements.map(({ owners }) => `{${owners}}`);
    const [[ticket]] = await transaction.rows("SELECT savequery.history_share($1, $2)", [callers, lists]);
    return Number(ticket);
  },
});
