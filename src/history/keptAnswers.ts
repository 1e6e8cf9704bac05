import type { Transaction } from "../database/database";
import { tableName } from "../database/sql";

/** A shorter value is looked for only as a whole JSON string, because `1` or `a` is in nearly every answer. */
const distinctiveLength = 5;
const pageSize = 100;

/** The ways in which an answer may spell a stored value. */
function spellingsOf(value: unknown): string[] {
  const text = Buffer.isBuffer(value) ? value.toString("base64") : String(value ?? "");
  if (text.length >= distinctiveLength) return [text, JSON.stringify(text).slice(1, -1)];
  return typeof value === "string" && text !== "" ? [JSON.stringify(text)] : [];
}

/**
 * Erases the answers, kept under idempotency keys, that were given to one of these writes or hold one of these values.
 * The keys stay, so that a retry still cannot write again.
 */
export async function eraseAnswers(
  transaction: Transaction,
  writes: readonly unknown[],
  values: readonly unknown[],
): Promise<void> {
  const own = transaction.dialect.ownTable("idempotency");
  if (!(await transaction.dialect.hasTable(transaction, own))) return;
  const table = tableName(own);
  const numbers = new Set(writes.map(String));
  const spellings = [...new Set(values.flatMap(spellingsOf))];
  const next = `SELECT id, number, answer FROM ${table} WHERE id > $1 AND answer IS NOT NULL ORDER BY id LIMIT ${pageSize}`;
  for (
    let page = await transaction.rows(next, [""]);
    page.length > 0;
    page = await transaction.rows(next, [page.at(-1)![0]])
  ) {
    for (const [id, number, answer] of page) {
      if (numbers.has(String(number)) || spellings.some((spelling) => (answer as string).includes(spelling)))
        await transaction.rows(`UPDATE ${table} SET answer = NULL WHERE id = $1`, [id]);
    }
  }
}
