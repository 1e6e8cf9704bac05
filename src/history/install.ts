import { groupBy, sameItems } from "../collections/lists";
import type { Database, Session } from "../database/database";
import { type HistoryStore, namesOf, type StoredColumn, type Tracked, version } from "../database/history";
import { identifiers, tableName } from "../database/sql";
import { sameTable } from "../model/model";
import { catchUp } from "./catchUp";
import { adaptColumns, columnDefinition } from "./columns";
import type { Tracking } from "./exclude";
import { inSteps, runAll, type Steps } from "./steps";
import {
  digest,
  hasHistory,
  type Progress,
  readRegistry,
  type Registered,
  saveProgress,
  tablesOf,
  versionsTable,
} from "./storage";
import type { TableToTrack } from "./tablesToTrack";
import { finishUpgrade, prepareStorage } from "./upgrade";

/** Each index leads from a key to the versions that stood at some point. */
const indexesOf = ({ id, versions, columns }: Tracked, { paths }: TableToTrack): string[] =>
  paths
    .map((path) => path.map((name) => columns.find((column) => column.name === name)))
    .filter((path) => path.every((column) => column !== undefined))
    .map((path) => {
      const name = `savequery_history_${id}_${digest(path.map(({ name, type }) => [name, type]))}`;
      return `CREATE INDEX IF NOT EXISTS ${name} ON ${tableName(versions)} (${identifiers(namesOf(path))}, ${version.until}, ${version.tx})`;
    });

/** What history has for a table, and what it should have. */
interface Plan {
  readonly table: TableToTrack;
  readonly entry?: Registered;
  readonly tracked: Tracked;
  readonly signature: string;
  readonly attached: boolean;
}

/** The plans of a table and of the junctions that it owns. One that a migration has taken a needed column from has none. */
async function plansOf(store: HistoryStore, session: Session, family: readonly TableToTrack[]): Promise<Plan[]> {
  const plans: Plan[] = [];
  let [[lastId]] = (await session.rows(`SELECT coalesce(max(id), 0) FROM ${tablesOf(session).registry}`)) as number[][];
  for (const each of family) {
    const { table, key, owner } = each;
    const shape = await store.shape(session, table);
    const entry = (await readRegistry(session, tableName(table))).get(tableName(table));
    const excluded = each.excluded ?? entry?.tracked?.excluded ?? [];
    if (
      !shape ||
      ![...key, ...excluded, ...(owner?.columns ?? [])].every((name) => namesOf(shape.columns).includes(name))
    )
      continue;
    const id = entry?.id ?? (lastId = Number(lastId) + 1);
    const owning = owner && plans.find((plan) => sameTable(plan.table.table, owner.table))?.tracked;
    const tracked: Tracked = {
      ...shape,
      id,
      table: { schema: table.schema, name: table.name },
      versions: versionsTable(session, id),
      key,
      excluded,
      owner: owning && { tracked: owning, columns: owner.columns, references: owner.references },
    };
    const signature = digest([tracked, indexesOf(tracked, each), store.definitions(tracked)]);
    plans.push({
      table: each,
      entry,
      tracked,
      signature,
      attached: !!entry && (await store.isAttached(session, tracked)),
    });
  }
  return plans;
}

const isInPlace = ({ entry, signature, attached }: Plan): boolean => attached && entry?.signature === signature;

/** Whether rows may have changed that the triggers did not see. */
function mayBeBehind({ entry, tracked, attached }: Plan): boolean {
  const outline = (columns: readonly StoredColumn[]): string =>
    JSON.stringify(columns.map(({ name, type, position }) => [name, type, position]));
  const { stamp = tracked.stamp, excluded = [] } = entry!.tracked ?? {};
  return (
    !attached ||
    stamp !== tracked.stamp ||
    outline(entry!.columns) !== outline(tracked.columns) ||
    !sameItems(excluded, tracked.excluded)
  );
}

/** The rows that tables have when they first get history are all one write, also if the work was interrupted. */
async function firstProgress(
  store: HistoryStore,
  transaction: Session,
  { table }: Tracked,
): Promise<Progress | undefined> {
  const hidden = `NOT (${store.showsAllRows?.(table) ?? "1 = 1"})`;
  const [[any]] = await transaction.rows(
    `SELECT count(*) WHERE ${hidden} OR EXISTS (SELECT 1 FROM ${tableName(table)})`,
  );
  if (Number(any) === 0) return undefined;
  const sql = `SELECT progress FROM ${tablesOf(transaction).registry} WHERE progress LIKE '{"base"%' ORDER BY id DESC LIMIT 1`;
  const [[filling] = []] = await transaction.rows(sql);
  if (filling) return { base: JSON.parse(filling as string).base };
  const base = await store.takeNumber(transaction);
  // It reads as a write that created these rows, and must not be undone as one.
  await transaction.rows(`UPDATE ${tablesOf(transaction).log} SET source = 'start' WHERE id = $1`, [base]);
  return { base };
}

/** A copy that is under way goes on, unless it may have missed something. Then it ends as any other comparison. */
const progressOf = (
  store: HistoryStore,
  transaction: Session,
  plan: Plan,
): Promise<Progress | undefined> | Progress | undefined =>
  plan.entry ? (mayBeBehind(plan) ? {} : plan.entry.progress) : firstProgress(store, transaction, plan.tracked);

async function carryOut(store: HistoryStore, transaction: Session, plan: Plan): Promise<void> {
  const { entry, tracked, signature } = plan;
  const { registry } = tablesOf(transaction);
  if (entry) await adaptColumns(store, transaction, tracked, entry, plan.attached);
  else
    await runAll(transaction, store.createVersions(tracked.versions, tracked.columns.map(columnDefinition).join(", ")));
  await runAll(transaction, indexesOf(tracked, plan.table));
  await store.attach(transaction, tracked);

  const progress = await progressOf(store, transaction, plan);
  if (progress?.base !== undefined) await runAll(transaction, store.filling(tracked, progress.base));
  await transaction.rows(`DELETE FROM ${registry} WHERE id = $1`, [tracked.id]);
  const { id, table, columns, stamp } = tracked;
  const row = [id, tableName(table), JSON.stringify(columns), signature, JSON.stringify(tracked), stamp];
  await transaction.rows(`INSERT INTO ${registry} VALUES ($1, $2, $3, $4, $5, $6, NULL)`, row);
  await saveProgress(transaction, id, progress);
}

/** A junction's triggers write to the versions of its owner, so the two change together. */
function inFamilies(tables: readonly TableToTrack[]): TableToTrack[][] {
  const byName = new Map(tables.map((each) => [tableName(each.table), each]));
  const headOf = (each: TableToTrack, depth = 0): TableToTrack => {
    const owner = each.owner && byName.get(tableName(each.owner.table));
    return owner && depth < tables.length ? headOf(owner, depth + 1) : each;
  };
  return groupBy(tables, (each) => headOf(each));
}

/** Attaches each table that is not as it should be. With `onlyAttached`, it starts recording no other. */
export async function attachAll(steps: Steps, tables: readonly TableToTrack[], onlyAttached = false): Promise<void> {
  const { store, session } = steps;
  const isDue = (plan: Plan): boolean =>
    !isInPlace(plan) && (!onlyAttached || (!!plan.entry?.tracked && plan.attached));
  const families = inFamilies(tables);
  for (const [index, family] of families.entries()) {
    if (!(await plansOf(store, session, family)).some(isDue)) continue;
    steps.report(`Setting up history: table ${index + 1} of ${families.length}`);
    // Another server may have done it since.
    await steps.change(async (transaction) => {
      for (const plan of (await plansOf(store, transaction, family)).filter(isDue))
        await carryOut(store, transaction, plan);
    });
  }
}

/** Stops recording the tables that are excluded, and those that have been renamed since they were attached. */
async function detachOthers({ store, session, change }: Steps, { tables, excluded }: Tracking): Promise<void> {
  const [known, unwanted] = [tables.map(({ table }) => table), excluded].map((list) => new Set(list.map(tableName)));
  for (const [name, { id, tracked }] of await readRegistry(session)) {
    const attached = known.has(name) ? [] : await store.attachedTo(session, id);
    const renamed = !attached.some((table) => tableName(table).toLowerCase() === name.toLowerCase());
    if (attached.length > 0 && (renamed || unwanted.has(name)))
      await change((transaction) => store.dropTriggers(transaction, id));
    // Without its definition, a table is never compared with its versions, which would copy its rows to them.
    if (tracked && unwanted.has(name)) {
      const sql = `UPDATE ${tablesOf(session).registry} SET definition = NULL, progress = NULL WHERE id = $1`;
      await change((transaction) => transaction.rows(sql, [id]));
    }
  }
}

/**
 * Makes sure that each table has its triggers and a table of versions that fits it, as the database has it now. If all
 * is in place this only reads. If it is interrupted, the next call goes on from there.
 */
export async function install(steps: Steps, tracking: Tracking): Promise<void> {
  await prepareStorage(steps);
  await detachOthers(steps, tracking);
  await attachAll(steps, tracking.tables);
  await finishUpgrade(steps);
  await catchUp(steps);
}

/** Removes the triggers and keeps what they recorded. The next `install` puts them back and catches up. */
export async function detach(database: Database): Promise<void> {
  const { store, session, change } = inSteps(database);
  if (!(await hasHistory(session))) return;
  for (const id of await store.ids(session)) await change((transaction) => store.dropTriggers(transaction, id));
}
