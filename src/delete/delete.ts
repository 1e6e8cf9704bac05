import { pipe } from "../pipeline/pipe";
import { authorize } from "../save/authorize";
import { saveDatabaseObject } from "../save/saveDatabaseObject";
import { getDatabaseObjects } from "./getDatabaseObjects";
import { parseDelete } from "./parseDelete";
import { transformToJson } from "./transformToJson";

/** `POST /api/1/delete/:type`. The rows that match go down the same write path as those of a save. */
export const remove = pipe(parseDelete)
  .next(getDatabaseObjects)
  .next(authorize)
  .next(saveDatabaseObject)
  .next(transformToJson);
