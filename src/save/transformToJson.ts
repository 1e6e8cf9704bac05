import { groupBy } from "../collections/lists";
import { createPace, inSlices } from "../collections/slices";
import { countedRowJson, storedJson } from "../language/compile/find";
import type { Scope } from "../language/compile/scope";
import { cachedStatement } from "../language/compile/statementCache";
import { fieldSql, rowsOf } from "../language/compile/where";
import { runConversions } from "../language/conversions";
import { byKeysInParts } from "../language/lookup";
import { restrictSelection } from "../language/restrict";
import { all, type Selection, type Shape } from "../language/tree";
import { readRow, rowKey, valuesOf } from "../model/row";
import { checkLimit, checkSize } from "../pipeline/limits";
import { extend } from "../pipeline/pipe";
import type { SavedObject, Saving } from "./graph/objects";

export interface AnsweredSave extends Saving<SavedObject> {
  /** The body of the response, as JSON text. */
  readonly answer: string;
}

function replySql(scope: Scope, selection: Selection, shape: Shape): string {
  const { type, where } = selection;
  const alias = scope.alias();
  const key = storedJson(scope.dialect, type.key, (field) => fieldSql(scope, field, alias));
  return `SELECT ${key}, ${countedRowJson(scope, selection, alias, shape, false)} ${rowsOf(scope, type, alias, where, [], false)}`;
}

/** The JSON of roots that share a reply, by their keys. */
async function readBack(state: Saving<SavedObject>, roots: readonly SavedObject[]): Promise<Map<string, string>> {
  const { type, transaction } = state;
  const { shape, selection: asked } = roots[0].reply!;
  const selection = restrictSelection(state.rights, asked);
  const found = new Map<string, string>();
  const keys = roots.filter(({ saved }) => saved).map(({ saved }) => valuesOf(type.key, saved!));
  const pace = createPace();
  for (const match of byKeysInParts(state, type, type.key, keys)) {
    const matching = { ...selection, where: all([match, selection.where]) };
    const { sql, parameters, conversions } = cachedStatement(state, `reply ${shape}`, matching, (scope) =>
      replySql(scope, matching, shape),
    );
    for (const [key, json] of (await transaction.rows(sql, parameters)) as string[][]) {
      await pace();
      found.set(
        rowKey(type.key, readRow(type.key, key)),
        conversions.length > 0 ? await runConversions(transaction, conversions, json) : json,
      );
    }
  }
  return found;
}

/** The JSON of each root among some objects. One that the caller may not read at all is `{}`. */
export async function readReplies(
  state: Saving<SavedObject>,
  objects: readonly SavedObject[],
): Promise<Map<SavedObject, string>> {
  const roots = objects.filter(({ reply }) => reply);
  const replies = new Map<SavedObject, string>();
  let length = 0;
  for (const group of groupBy(roots, ({ reply }) => reply!.asked)) {
    const found = await readBack(state, group);
    await inSlices(group, (root) => {
      const json = (root.saved && found.get(rowKey(state.type.key, root.saved))) ?? "{}";
      checkLimit(state.limits, "answerBytes", (length += json.length));
      replies.set(root, json);
    });
  }
  return replies;
}

export function answerFrom({ objects, body, limits }: Saving<SavedObject>, replies: Map<SavedObject, string>): string {
  const entries = objects
    .filter(({ reply }) => reply)
    .map((root) => replies.get(root))
    .join(",");
  return checkSize(limits, Array.isArray(body) ? `[${entries}]` : entries);
}

/**
 * Reads each root back the way a query would, so that the answer shows what triggers and defaults have done and
 * nothing that the caller may not read.
 */
export async function transformToJson(state: Saving<SavedObject>): Promise<AnsweredSave> {
  if (state.unanswered && state.unwatched) return extend(state, { answer: "" });
  return extend(state, { answer: answerFrom(state, await readReplies(state, state.objects)) });
}
