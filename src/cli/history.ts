import { forget as forgetRow, prune as pruneBefore } from "../history/erase";
import { type History, openHistory } from "../history/history";
import { mirrorIndexes } from "../history/indexes";
import { detach as detachTriggers } from "../history/install";
import { hasHistory } from "../history/storage";
import { findType, type Service } from "../service/service";
import { type Choice, withService } from "./config";

/** These commands look after the history that there is. They never start one. */
function withHistory(choice: Choice, work: (service: Service, history: History) => Promise<string>): Promise<void> {
  return withService(choice, { history: false }, async (service) => {
    if (!(await hasHistory(service.database.primary))) throw new Error("This database has no history");
    console.log(await work(service, await openHistory(service.database, service.model, true)));
  });
}

export const prune = (flags: Choice & { readonly before: string }): Promise<void> =>
  withHistory(flags, async ({ database }, history) => {
    const { oldest, versions } = await pruneBefore(database, history, flags.before);
    return `Dropped ${versions} versions. History now starts at write ${oldest}`;
  });

export const forget = (name: string, id: string, flags: Choice): Promise<void> =>
  withHistory(flags, async ({ database, model, limits }, history) => {
    const type = findType(model, name);
    return `Erased ${await forgetRow(database, history, model, type, id, limits)} versions of ${type.name} ${id}`;
  });

export const index = (flags: Choice): Promise<void> =>
  withHistory(flags, async ({ database, model }, history) => {
    for await (const line of mirrorIndexes(database, model, history)) console.log(line);
    return "The past has every plain index that the tables have";
  });

export const detach = (flags: Choice): Promise<void> =>
  withHistory(flags, async ({ database }) => {
    await detachTriggers(database);
    return "Removed the history triggers. The next start with history on puts them back and records what changed";
  });
