import { pipe, type Step } from "../pipeline/pipe";
import { authorize, authorizeResult } from "../save/authorize";
import type { Saving } from "../save/graph/objects";
import { transferFromJson } from "../save/transferFromJson";
import { checkPreconditions } from "./checkPreconditions";
import { countChanges } from "./countChanges";
import { getDatabaseObject, type Undoing } from "./getDatabaseObject";
import { parseUndo } from "./parseUndo";
import { readWrite } from "./readWrite";
import { saveDatabaseObject } from "./saveDatabaseObject";
import { validate } from "./validate";

/** A step of a save passes on the state that it does not know of. */
const shared = <In, Out>(step: Step<Saving<In>, Saving<Out>>): Step<Undoing<In>, Undoing<Out>> => step as never;

/** `POST /api/1/undo`. A write's changes, turned round, become the objects of a save, and go down its path. */
export const undo = pipe(parseUndo)
  .next(readWrite)
  .next(getDatabaseObject)
  .next(shared(transferFromJson))
  .next(shared(authorize))
  .next(validate)
  .next(checkPreconditions)
  .next(saveDatabaseObject)
  .next(authorizeResult)
  .next(countChanges);
