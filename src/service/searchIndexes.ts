import type { Database } from "../database/database";
import type { PlannedIndex } from "../database/fullText";
import { inSteps } from "../history/steps";
import type { Model, Type } from "../model/model";
import { isRefusal, revealCause } from "../pipeline/refusal";

const indexOf = ({ search }: Type): PlannedIndex | undefined => search as PlannedIndex | undefined;

const reason = (error: unknown): string => (revealCause(error) as Error).message;

/** Builds each of the model's search indexes that is not in the database. If all are, this only reads, and gives false. */
export async function buildIndexes(
  database: Database,
  { types }: Model,
  readOnly: boolean,
  tell: (message: string) => void,
): Promise<boolean> {
  const { change, report } = inSteps(database, tell);
  let built = false;
  for (const type of types.values()) {
    const index = indexOf(type);
    if (!index || (await index.isReady())) continue;
    const cure = "Start once with the same search option, as a role that owns the table and may write";
    if (readOnly) throw new Error(`${type.name} has no search index, and a read-only server cannot build one. ${cure}`);
    await index
      .build((work) => (report(`Building the search index of ${type.name}`), change(work)))
      .catch((error) => {
        if (isRefusal(error) && error.status === 503) throw error;
        throw new Error(`Cannot build the search index of ${type.name}: ${reason(error)}. ${cure}`, { cause: error });
      });
    built = true;
  }
  return built;
}

/** Drops the indexes that an earlier `search` option asked for. One that has to stay does no harm beyond its upkeep. */
export async function dropUnusedIndexes(
  database: Database,
  { types }: Model,
  tell: (message: string) => void,
): Promise<void> {
  const tables = [...types.values()].map(({ table }) => table);
  const kept = [...types.values()].flatMap(({ search }) => search?.name ?? []);
  await database.fullText
    .dropOthers(tables, kept, inSteps(database).change)
    .catch((error) => tell(`Cannot drop a search index that is no longer used: ${reason(error)}`));
}
