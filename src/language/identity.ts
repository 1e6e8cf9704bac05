import { groupBy } from "../collections/lists";
import type { Session } from "../database/database";
import { binder } from "../database/sql";
import { asIndexed, type Field, type Type } from "../model/model";
import { keyText, respell } from "../model/row";
import type { Key } from "./lookup";
import type { Request } from "./request";

/** Gives text that is equal for two keys exactly when the database takes them for the same. */
export type Identify = (key: Key) => string;

/** For each text, the first of them that the database takes for the same. */
async function firstSpellings(session: Session, field: Field, texts: readonly string[]): Promise<Map<unknown, string>> {
  const parameters: unknown[] = [];
  const sql = texts.length > 1 && !field.array && session.dialect.equalValues(field, texts, binder(parameters));
  const classes = sql ? await session.rows(sql, parameters) : [];
  const groups = groupBy(classes.keys(), (index) => classes[index][0]);
  return new Map(groups.flatMap((group) => group.map((index) => [texts[index], texts[group[0]]])));
}

/**
 * Tells these keys apart as the database does. `ann` may be the same as `Ann`, and `24 hours` as `1 day`, so where a
 * column's type or collation allows for that, the database is asked.
 */
export async function keyIdentity(
  { transaction }: Pick<Request, "transaction">,
  type: Type,
  by: readonly Field[],
  keys: readonly Key[],
): Promise<Identify> {
  const spellings: Map<unknown, string>[] = [];
  for (const [index, field] of asIndexed(type, by).entries()) {
    const texts = keys.map((key) => respell(field, key[index])).filter((value) => typeof value === "string");
    spellings.push(await firstSpellings(transaction, field, [...new Set(texts)]));
  }
  return (key) =>
    keyText(
      by,
      key.map((value, index) => spellings[index].get(respell(by[index], value)) ?? value),
    );
}
