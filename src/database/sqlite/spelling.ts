import { parseColumnType } from "../../model/columnTypes";
import type { Field } from "../../model/model";
import type { ValueKind } from "../../model/schema";
import type { Session } from "../database";
import { identifier } from "../sql";
import { Violation } from "../violation";
import { bytesShownAs, storedValue } from "./parameters";
import { habitOf, writeTime } from "./timeSpellings";

// SQLite has no times, booleans or uuids, and holds anything in any column. So we write as a column's values are written.

type Column = NonNullable<Field["spelledLike"]>;
type Write = (value: unknown) => unknown;

/** A column's latest values. With `within`, only that many rows are looked at, as the column may be empty in all. */
async function samplesOf(session: Session, { table, column }: Column, within = -1): Promise<unknown[]> {
  const [[withoutRowid]] = await session.rows("SELECT wr FROM pragma_table_list($1)", [table]);
  const rows = `SELECT ${identifier(column)} AS value FROM ${identifier(table)} ${withoutRowid ? "" : "ORDER BY _rowid_ DESC"} LIMIT ${within}`;
  return (await session.rows(`SELECT value FROM (${rows}) WHERE value IS NOT NULL LIMIT 50`)).flat();
}

/** Values of the other columns of a kind: those of the same table, or else those of the whole database. */
async function samplesBeside(session: Session, { table: own }: Column, kind: ValueKind): Promise<unknown[]> {
  const listed = await session.rows(
    `SELECT t.name, c.name, c.type FROM pragma_table_list t, pragma_table_info(t.name) c
     WHERE t.schema = 'main' AND t.type = 'table' AND t.name NOT GLOB 'savequery_*' ORDER BY t.name <> $1`,
    [own],
  );
  const samples: unknown[] = [];
  for (const [table, column, declared] of listed as string[][]) {
    if (parseColumnType(declared, true).kind !== kind) continue;
    if (samples.length > (table === own ? Infinity : 200)) break;
    const found = await samplesOf(session, { table, column }, 100);
    if (table === own && found.length > 0) return found;
    samples.push(...found);
  }
  return samples;
}

function timeWriter(field: Field, samples: readonly unknown[]): Write | undefined {
  const habit = habitOf(samples);
  if (!habit) return undefined;
  return (value) => {
    const written = writeTime(habit, value as string);
    if (written !== undefined) return written;
    throw new Violation("value", field.column, `stored in Unix ${habit.as}, a time so near 1970 would be misread`);
  };
}

/** Follows the latest value: with its date in front, if it has one, and with at least its digits. */
function timeOfDayWriter(_: Field, [latest]: readonly unknown[]): Write | undefined {
  const [matched, date = "", seconds, zeros = ""] =
    /^(2000-01-01 )?\d\d:\d\d(:\d\d)?(\.\d+)?$/.exec(String(latest)) ?? [];
  if (!matched) return undefined;
  return (value) => {
    const time = value as string;
    if (zeros) return date + (time.includes(".") ? time : `${time}.`).padEnd(8 + zeros.length, "0");
    return date + (seconds ? time : time.replace(/:00$/, ""));
  };
}

const booleanWords = [
  ["f", "t"],
  ["false", "true"],
  ["False", "True"],
  ["FALSE", "TRUE"],
  ["n", "y"],
  ["N", "Y"],
  ["no", "yes"],
];

function booleanWriter(_: Field, samples: readonly unknown[]): Write | undefined {
  const words = booleanWords.find(
    (pair) => samples.filter((each) => pair.includes(each as string)).length > samples.length / 2,
  );
  return words && ((value) => words[Number(value)]);
}

/** Base64 is taken for bytes in a column that has some, unless the column is seen to hold that very text. */
function bytesWriter(field: Field, samples: readonly unknown[]): Write | undefined {
  if (!samples.some(Buffer.isBuffer)) return undefined;
  return (value) => (!samples.includes(value) && bytesShownAs(value)) || storedValue(field, value);
}

const writers: Partial<Record<ValueKind, typeof bytesWriter>> = {
  timestamp: timeWriter,
  date: timeWriter,
  time: timeOfDayWriter,
  boolean: booleanWriter,
};

const known = new WeakMap<Column, { readonly samples: readonly unknown[]; readonly until: number }>();
const keptMs = 60_000;

export async function spelling(session: Session, field: Field): Promise<Write> {
  const { kind } = field;
  const column = field.spelledLike!;
  const kept = known.get(column);
  let samples = kept && kept.until > Date.now() ? kept.samples : await samplesOf(session, column);
  // An empty column is looked at again on each write: its owner may be about to fill it.
  if (samples.length > 0 && samples !== kept?.samples) known.set(column, { samples, until: Date.now() + keptMs });
  const writer = writers[kind] ?? bytesWriter;
  if (samples.length === 0 && writers[kind]) samples = await samplesBeside(session, column, kind);
  return writer(field, samples) ?? ((value) => storedValue(field, value));
}
