import type { Table } from "../../../model/model";
import type { Session } from "../../database";
import type { Tracked } from "../../history";
import { tableName } from "../../sql";
import { applyFunction } from "./apply";
import { journalFunction } from "./journal";
import { membersOf } from "./setup";

/** A table, or one of its partitions or heirs. */
interface Member {
  readonly name: string;
  readonly isPartition: boolean;
  /** It has a parent. */
  readonly isChild: boolean;
  readonly isForeign: boolean;
  /** Our role may alter it. */
  readonly isOurs: boolean;
}

interface Trigger {
  readonly member: Member;
  readonly name: string;
  readonly definition: string;
  /** With `ALWAYS`, it fires under `session_replication_role = replica` too. */
  readonly mode: "ALWAYS" | "REPLICA";
}

/** The table comes first. */
async function readMembers(session: Session, table: Table): Promise<Member[]> {
  const rows = await session.rows(
    `SELECT oid::regclass::text, relispartition, EXISTS (SELECT FROM pg_inherits WHERE inhrelid = c.oid), relkind = 'f', pg_has_role(relowner, 'USAGE')
     FROM pg_class c WHERE oid = ANY (${membersOf("to_regclass($1)")}) ORDER BY oid <> to_regclass($1)`,
    [tableName(table)],
  );
  return rows.map(([name, ...flags]) => {
    const [isPartition, isChild, isForeign, isOurs] = flags.map((flag) => flag === "t");
    return { name: name as string, isPartition, isChild, isForeign, isOurs };
  });
}

/**
 * A statement's trigger sees all the rows that it changed, but fires only on the table that it names, so each member has
 * its own. Logical replication fires only row triggers, and has no query. Row triggers also stand in where a table can
 * be changed through a parent, or has a foreign member. A partition gets them from its parent.
 */
function triggersFor(id: number, members: readonly Member[]): Trigger[] {
  const byRow = members[0].isChild || members.some(({ isForeign }) => isForeign);
  const run = (argument = ""): string => `EXECUTE FUNCTION savequery.history_${id}_journal(${argument})`;
  return members.flatMap((member, index) => {
    const trigger = (suffix: string, event: string, rest: string, mode: Trigger["mode"] = "ALWAYS"): Trigger => {
      const name = `savequery_history_${id}_${suffix}`;
      return { member, name, mode, definition: `CREATE TRIGGER ${name} ${event} ON ${member.name} ${rest}` };
    };
    const statements = [
      trigger("insert", "AFTER INSERT", `REFERENCING NEW TABLE savequery_changed ${run()}`),
      trigger("update", "AFTER UPDATE", `REFERENCING NEW TABLE savequery_changed OLD TABLE savequery_before ${run()}`),
      trigger("delete", "AFTER DELETE", `REFERENCING OLD TABLE savequery_changed ${run()}`),
    ];
    const when = byRow ? "" : "WHEN (current_query() IS NULL)";
    const row = trigger(
      "row",
      "AFTER INSERT OR UPDATE OR DELETE",
      `FOR EACH ROW ${when} ${run()}`,
      byRow ? "ALWAYS" : "REPLICA",
    );
    // One member of several can be emptied alone, and then the journal needs its rows.
    const empty = trigger("empty", "BEFORE TRUNCATE", run(members.length > 1 ? "'member'" : ""));
    return [
      ...(byRow ? [] : statements),
      ...(index > 0 && member.isPartition ? [] : [row]),
      ...(member.isForeign ? [] : [empty]),
    ];
  });
}

/** Whether a table has just the triggers that it should. Enabling one again, as after a bulk load, leaves it in the plain mode. */
async function hasTriggers(session: Session, id: number, expected: readonly Trigger[]): Promise<boolean> {
  const rows = await session.rows(
    `SELECT tgrelid::regclass::text, tgname, tgenabled, tgnargs FROM pg_trigger WHERE tgfoid = to_regproc($1) AND tgparentid = 0`,
    [`savequery.history_${id}_journal`],
  );
  const found = new Set(rows.map((row) => row.join()));
  const isThere = ({ member, name, mode, definition }: Trigger): boolean =>
    [mode[0], ...(member.isOurs ? [] : ["O"])].some((enabled) =>
      found.has([member.name, name, enabled, Number(!definition.endsWith("()"))].join()),
    );
  return rows.length === expected.length && expected.every(isThere);
}

export async function dropTriggers(transaction: Session, id: number): Promise<void> {
  // All but the first are format 1's.
  const functions = ["journal", "note", "record", "insert"].map((name) => `savequery.history_${id}_${name}`);
  await transaction.rows(`DROP FUNCTION IF EXISTS ${functions.join(", ")} CASCADE`);
}

export const definitions = (tracked: Tracked): string[] => [journalFunction(tracked), applyFunction(tracked)];

/** If the triggers are right, only their functions are replaced, which takes no lock on the table. */
export async function attach(transaction: Session, tracked: Tracked): Promise<void> {
  const triggers = triggersFor(tracked.id, await readMembers(transaction, tracked.table));
  const missing = (await hasTriggers(transaction, tracked.id, triggers)) ? [] : triggers;
  if (missing.length > 0) await dropTriggers(transaction, tracked.id);
  for (const sql of definitions(tracked)) await transaction.rows(sql);
  for (const { member, name, definition, mode } of missing) {
    await transaction.rows(definition);
    if (member.isOurs) await transaction.rows(`ALTER TABLE ${member.name} ENABLE ${mode} TRIGGER ${name}`);
  }
}

export async function isAttached(session: Session, { id, table }: Pick<Tracked, "id" | "table">): Promise<boolean> {
  const members = await readMembers(session, table);
  if (members.length > 0 && (await hasTriggers(session, id, triggersFor(id, members)))) return true;
  const format1 = "SELECT FROM pg_trigger WHERE tgrelid = to_regclass($1) AND tgname = $2 AND tgenabled <> 'D'";
  return (await session.rows(format1, [tableName(table), `savequery_history_${id}`])).length > 0;
}

export async function attachedTo(session: Session, id: number): Promise<Table[]> {
  const rows = await session.rows(
    `SELECT DISTINCT nspname, relname FROM pg_trigger JOIN pg_class c ON c.oid = tgrelid JOIN pg_namespace n ON n.oid = relnamespace
     WHERE tgfoid = to_regproc($1)`,
    [`savequery.history_${id}_journal`],
  );
  return (rows as string[][]).map(([schema, name]) => ({ schema, name }));
}
