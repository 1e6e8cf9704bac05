import type { Database as Driver } from "better-sqlite3";
import { fault, Refusal, withCause } from "../../pipeline/refusal";
import type { Session } from "../database";
import { identifier } from "../sql";

// A schema can rely on what only its owner's program has: a function, a collation, or a SQLite that takes "text" in
// double quotes for a string. SQLite finds that out only when it prepares a statement that needs that part.

/** SQLite's messages, each with the name that is missing, and the kinds of object that may have used the name. */
const complaints: readonly (readonly [RegExp, readonly string[]])[] = [
  [/^(?:no such|unknown) function: ([^(]+)/, ["trigger", "view", "index", "table"]],
  [/^no such collation sequence: (.+)/, ["trigger", "view", "index", "table"]],
  [/^no such module: (.+)/, ["table"]],
  [/^no such column: (".*") - should this be a string/, ["trigger", "view"]],
  [/^no such column: ((?:new|old)\..+)/i, ["trigger"]],
  [/^no such table: main\.(.+)/, ["trigger", "view"]],
];

/** The objects of the owner's whose SQL holds the name that a message complains of. */
function usersOf(driver: Driver, message: string): string[] {
  const [pattern, kinds] = complaints.find(([each]) => each.test(message)) ?? [];
  if (!pattern) return [];
  const name = pattern.exec(message)![1].replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const mention = new RegExp(`(?<![\\w.])${name}(?!\\w)`, "i");
  const objects = driver.prepare("SELECT type, name, sql FROM sqlite_schema WHERE name NOT GLOB 'savequery_*'").raw();
  return (objects.all() as string[][])
    .filter(([type, , sql]) => kinds!.includes(type) && mention.test(sql ?? ""))
    .map(([type, object]) => `${type} ${object}`);
}

/** A refusal, if the error comes from a part of the schema that cannot run here. It keeps SQLite's `code`. */
export function explainMissing(driver: Driver, error: unknown): Refusal | undefined {
  const { code, message } = error as NodeJS.ErrnoException;
  const users = String(code).startsWith("SQLITE_ERROR") ? usersOf(driver, message) : [];
  if (users.length === 0) return undefined;
  const text = `The database's ${users.slice(0, 3).join(" or ")} cannot run in this server: ${message}`;
  return Object.assign(withCause(new Refusal(fault("invalid", "", text)), error), { code });
}

function whyNot(driver: Driver, sql: string): string | undefined {
  try {
    return void driver.prepare(sql);
  } catch (error) {
    return explainMissing(driver, error)?.message;
  }
}

/** A line for each table that some writes will fail on. The writes are prepared, and never run. */
export async function unwritableTables(driver: Driver, session: Session): Promise<string[]> {
  const tables = await session.rows(
    `SELECT t.name, (SELECT json_group_array(c.name) FROM pragma_table_xinfo(t.name) c WHERE NOT hidden)
     FROM pragma_table_list t WHERE schema = 'main' AND t.type = 'table' AND t.name NOT GLOB 'sqlite_*' AND t.name NOT GLOB 'savequery_*'
     ORDER BY t.name`,
  );
  return (tables as string[][]).flatMap(([name, columns]) => {
    const table = identifier(name);
    const assignments = (JSON.parse(columns) as string[]).map((column) => `${identifier(column)} = NULL`);
    const writes = [
      `INSERT INTO ${table} DEFAULT VALUES`,
      `UPDATE ${table} SET ${assignments}`,
      `DELETE FROM ${table}`,
    ];
    const reasons = new Set(writes.flatMap((sql) => whyNot(driver, sql) ?? []));
    return [...reasons].map((reason) => `Some writes to ${name} will be refused. ${reason}`);
  });
}
