import { pipe } from "../pipeline/pipe";
import { authorize, authorizeResult } from "./authorize";
import { checkPreconditions } from "./checkPreconditions";
import { getDatabaseObject } from "./getDatabaseObject";
import { parseSave } from "./parseSave";
import { saveDatabaseObject } from "./saveDatabaseObject";
import { transferFromJson } from "./transferFromJson";
import { transformToJson } from "./transformToJson";
import { validate } from "./validate";

/** `POST /api/1/save/:type`, from the body to the answer. It runs inside one transaction. */
export const save = pipe(parseSave)
  .next(getDatabaseObject)
  .next(transferFromJson)
  .next(authorize)
  .next(validate)
  .next(checkPreconditions)
  .next(saveDatabaseObject)
  .next(authorizeResult)
  .next(transformToJson);
