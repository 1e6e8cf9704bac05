import { pipe } from "../pipeline/pipe";
import { authorize } from "./authorize";
import { compileQuery } from "./compileQuery";
import { getDatabaseObjects } from "./getDatabaseObjects";
import { locateInTime } from "./locateInTime";
import { parseQuery } from "./parseQuery";
import { transformToJson } from "./transformToJson";

/** `POST /api/1/query/:type`, from the body to the answer. */
export const query = pipe(parseQuery)
  .next(authorize)
  .next(locateInTime)
  .next(compileQuery)
  .next(getDatabaseObjects)
  .next(transformToJson);
