import type { Database, Transaction } from "../database/database";
import { forever, pairs, version } from "../database/history";
import { canScrub } from "../database/scrub";
import { identifiers, tableName } from "../database/sql";
import { parseJson } from "../json/parse";
import { createScope } from "../language/compile/scope";
import { compileWhere } from "../language/compile/where";
import { byKeys } from "../language/lookup";
import { columnsOf, type Field, type Model, sameTable, type Table, type Type } from "../model/model";
import { readValue } from "../model/readings";
import type { Limits } from "../pipeline/limits";
import { revealCause } from "../pipeline/refusal";
import type { History } from "./history";
import { eraseAnswers } from "./keptAnswers";
import { readRegistry, tablesOf } from "./storage";

const { tx, until, gone } = version;

function erasing<T>({ write, history }: Database, work: (transaction: Transaction) => Promise<T>): Promise<T> {
  return write(async (transaction) => {
    if (history.erase) await transaction.rows(history.erase);
    return work(transaction);
  }, "setup");
}

async function deleteFrom(transaction: Transaction, rows: string, parameters: readonly unknown[]): Promise<number> {
  const [[count]] = await transaction.rows(`SELECT count(*) FROM ${rows}`, parameters);
  await transaction.rows(`DELETE FROM ${rows}`, parameters);
  return Number(count);
}

/** Drops what is needed only to answer for points before this one. */
export async function prune(
  database: Database,
  history: History,
  point: string,
): Promise<{ oldest: number; versions: number }> {
  const oldest = await history.resolve(database.primary, point, "--before");
  return erasing(database, async (transaction) => {
    const { state, log } = tablesOf(transaction);
    let versions = 0;
    for (const entry of (await readRegistry(transaction)).values()) {
      versions += await deleteFrom(
        transaction,
        `${tableName(entry.versions)} WHERE ${tx} <= $1 AND (${until} <= $1 OR ${gone})`,
        [oldest],
      );
    }
    await transaction.rows(`DELETE FROM ${log} WHERE id < $1`, [oldest]);
    await transaction.rows(`UPDATE ${state} SET oldest = $1 WHERE oldest < $1`, [oldest]);
    return { oldest: await history.oldest(transaction), versions };
  });
}

/** A junction's table of versions, and those of its columns that point at some fields of a type. */
interface LinkEnd {
  readonly links: Table;
  readonly columns: readonly string[];
  readonly fields: readonly Field[];
}

function linksTo(type: Type, { types }: Model, history: History): LinkEnd[] {
  // With single-table inheritance, the row may be linked as any of several types.
  const isHere = ({ table }: Type): boolean => sameTable(table, type.table);
  const ends: LinkEnd[] = [];
  for (const source of types.values()) {
    for (const { junction, target, own, their } of source.relations) {
      const links = junction && history.versions(junction.table);
      if (links && isHere(source)) ends.push({ links, columns: junction.own, fields: own });
      if (links && isHere(target)) ends.push({ links, columns: junction.their, fields: their });
    }
  }
  return ends;
}

async function scrubFiles(database: Database): Promise<void> {
  if (!canScrub(database)) return;
  await database.scrub().catch((error) => {
    const { message } = revealCause(error) as Error;
    raise(`The row is out of history, but its bytes may still be in the file, so run this again. ${message}`);
  });
}

/**
 * Erases every version of a deleted row and of its many-to-many links, the kept answers that show it, and its traces in
 * a SQLite file. `id` is spelled as the key of a map is.
 */
export async function forget(
  database: Database,
  history: History,
  model: Model,
  type: Type,
  id: string,
  limits: Limits,
): Promise<number> {
  const given = type.key.length === 1 ? [id] : parseJson(id, limits.json5Bytes);
  if (!Array.isArray(given) || given.length !== type.key.length)
    throw new Error(`An id of ${type.name} is a JSON array of ${type.key.length} values`);
  const key = type.key.map((field, index) => readValue(field, given[index], "", limits).value);
  const versions = tableName(history.versions(type.table) ?? raise(`${type.name} has no history`));

  const erased = await erasing(database, async (transaction) => {
    const scope = createScope({ transaction, limits });
    const isRow = compileWhere(scope, byKeys(type, type.key, [key])[0], "v");
    const { parameters } = scope;
    const present = await transaction.rows(
      `SELECT 1 FROM ${versions} v WHERE ${isRow} AND ${until} = ${forever} AND NOT ${gone}`,
      parameters,
    );
    if (present.length > 0) raise(`${type.name} ${id} is still in its table: only a deleted row can be forgotten`);

    const { columns } = (await readRegistry(transaction)).get(tableName(type.table))!;
    const states = await transaction.rows(
      `SELECT CASE WHEN NOT ${gone} THEN ${tx} END, ${identifiers(columns.map(({ name }) => name))} FROM ${versions} v WHERE ${isRow}`,
      parameters,
    );
    await eraseAnswers(
      transaction,
      states.flatMap(([write]) => write ?? []),
      states.flatMap(([, ...values]) => values),
    );

    for (const { links, columns, fields } of linksTo(type, model, history)) {
      const linked = pairs("j", columns, "=", "v", columnsOf(fields));
      await deleteFrom(
        transaction,
        `${tableName(links)} AS j WHERE EXISTS (SELECT 1 FROM ${versions} v WHERE ${isRow} AND ${linked})`,
        parameters,
      );
    }
    return deleteFrom(transaction, `${versions} AS v WHERE ${isRow}`, parameters);
  });
  // A row that history no longer holds may have left traces too: it was pruned, or an earlier try stopped here.
  await scrubFiles(database);
  return erased || raise(`History holds nothing of ${type.name} ${id}`);
}

function raise(message: string): never {
  throw new Error(message);
}
