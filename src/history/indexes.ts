import type { Database, Session } from "../database/database";
import { version } from "../database/history";
import {
  createIndex,
  dropIndex,
  type PlainIndex,
  readColumnNames,
  readPlainIndexes,
  refreshStatistics,
} from "../database/indexes";
import { tableName } from "../database/sql";
import type { Timeline } from "../language/request";
import type { Model, Table } from "../model/model";
import { digest } from "./storage";
import { tablesToTrack } from "./tablesToTrack";

/*
 * A mirror is an index of the owner's, made again on the table of versions. Each costs disk and slows recording, and
 * many owners never filter the past, so they are built only when asked for.
 */

interface Pair {
  readonly table: Table;
  readonly key: readonly string[];
  readonly versions: Table;
}

interface Mirror extends PlainIndex {
  /** The name of the owner's index. */
  readonly original: string;
}

/** With fewer versions than this, reading them all is quick enough. */
const manyVersions = 100_000;

const pairsOf = (model: Model, timeline: Timeline): Pair[] =>
  tablesToTrack(model).flatMap(({ table, key }) => {
    const versions = timeline.versions(table);
    return versions ? [{ table, key, versions }] : [];
  });

const prefixOf = ({ name }: Table): string => `${name}_mirror_`;

const namesIn = ({ parts }: PlainIndex): string[] => parts.map(({ column }) => column);

/** The key follows the owner's columns, as it ends every order. The rest lets the index alone say which versions stood. */
function mirrorOf({ key, versions }: Pair, index: PlainIndex): Mirror {
  const added = [...key.filter((column) => !namesIn(index).includes(column)), version.until, version.tx, version.gone];
  const parts = [...index.parts, ...added.map((column) => ({ column, manner: "" }))];
  return { name: `${prefixOf(versions)}${digest(parts)}`, parts, usable: true, original: index.name };
}

/** The mirrors that a table lacks, and those that it has to no purpose: half built, or of an index that has gone. */
async function compare(session: Session, pair: Pair): Promise<{ missing: Mirror[]; stale: PlainIndex[] }> {
  const kept = await readColumnNames(session, pair.versions);
  // History has its own index on the key.
  const onKey = (index: PlainIndex): boolean =>
    index.parts.every(({ column, lowered }, place) => column === pair.key[place] && !lowered);
  const wanted = (await readPlainIndexes(session, pair.table))
    .filter((index) => index.usable && !onKey(index) && namesIn(index).every((column) => kept.includes(column)))
    .map((index) => mirrorOf(pair, index))
    .filter(({ name }, place, all) => all.findIndex((other) => other.name === name) === place);
  const built = (await readPlainIndexes(session, pair.versions)).filter(({ name }) =>
    name.startsWith(prefixOf(pair.versions)),
  );
  // When a column changes its type, the index stays behind on the old values, under another column's name.
  const serves = (index: PlainIndex, mirror: Mirror): boolean =>
    index.usable && index.name === mirror.name && String(namesIn(index)) === String(namesIn(mirror));
  return {
    missing: wanted.filter((mirror) => !built.some((index) => serves(index, mirror))),
    stale: built.filter((index) => !wanted.some((mirror) => serves(index, mirror))),
  };
}

/** Gives the past the plain indexes that the tables have now, and tells of each change as it is made. */
export async function* mirrorIndexes(database: Database, model: Model, timeline: Timeline): AsyncGenerator<string> {
  for (const pair of pairsOf(model, timeline)) {
    const { missing, stale } = await compare(database.primary, pair);
    for (const index of stale) {
      await dropIndex(database, pair.versions, index);
      yield `Dropped ${index.name}, which no longer mirrors an index of ${pair.table.name}`;
    }
    for (const mirror of missing) {
      await createIndex(database, pair.versions, mirror).catch(async (error) => {
        await dropIndex(database, pair.versions, mirror);
        throw new Error(`Cannot mirror ${mirror.original}: ${error.message}`, { cause: error });
      });
      yield `Built ${mirror.name}, which mirrors ${mirror.original} of ${pair.table.name}`;
    }
    if (missing.length > 0) await refreshStatistics(database, pair.versions);
  }
}

/** What start-up should say, if large tables have indexes that their past lacks. */
export async function indexNotes({ primary }: Database, model: Model, timeline: Timeline): Promise<string[]> {
  const names: string[] = [];
  for (const pair of pairsOf(model, timeline)) {
    const beyond = await primary.rows(`SELECT 1 FROM ${tableName(pair.versions)} LIMIT 1 OFFSET ${manyVersions}`);
    if (beyond.length > 0 && (await compare(primary, pair)).missing.length > 0) names.push(pair.table.name);
  }
  const cure = "If asOf is slow there, run savequery history index";
  return names.length > 0 ? [`The past of ${names.join(", ")} lacks indexes that the present has. ${cure}`] : [];
}
