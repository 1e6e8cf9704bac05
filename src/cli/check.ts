import { tableName } from "../database/sql";
import { checkHistory } from "../history/check";
import { followMigration } from "../history/history";
import { inSteps } from "../history/steps";
import { format, readFormat } from "../history/storage";
import { tablesToTrack } from "../history/tablesToTrack";
import { type Choice, withService } from "./config";

/** Ends with an error if it finds a difference and leaves it. */
export function check({ repair = false, ...choice }: Choice & { readonly repair?: boolean }): Promise<void> {
  return withService(choice, { history: false }, async ({ database, model }) => {
    const found = await readFormat(database.primary);
    if (found === undefined) throw new Error("This database has no history");
    const tell = (message: string): void => console.error(message);
    const tables = tablesToTrack(model);
    if (found === format) await followMigration(inSteps(database, tell), tables);
    const only = new Set(tables.map(({ table }) => tableName(table)));
    const differences = await checkHistory(database, { repair, only, tell });
    const lines = differences.map(
      ({ table, rows }) => `${table}: ${rows} ${rows === 1 ? "row differs" : "rows differ"}`,
    );
    if (lines.length > 0) console.log(lines.join("\n"));
    if (lines.length > 0 && !repair)
      throw new Error("History differs from the tables: --repair records the difference");
    console.log(lines.length > 0 ? "Recorded the difference" : "History matches the tables");
  });
}
