import { chunks, groupBy } from "../../collections/lists";
import type { Key } from "../../language/lookup";
import { isComplete, keyText } from "../../model/row";
import { refuse } from "../../pipeline/refusal";
import { junctionType, linkKey } from "../graph/junction";
import type { PlannedObject } from "../graph/objects";
import { currentRow, type Writing } from "./progress";
import { deleteRows, insertRows, rowsPerInsert } from "./statements";

/** Adds or removes the links between objects and their many-to-many parents. */
export async function writeLinks(
  writing: Writing,
  objects: readonly PlannedObject[],
  how: "add" | "remove",
): Promise<void> {
  for (const group of groupBy(objects, ({ parent }) => parent!.relation)) {
    const { relation } = group[0].parent!;
    const type = junctionType(relation);
    const keyOf = (object: PlannedObject): Key => {
      const key = linkKey(
        relation,
        currentRow(writing, writing.objects[object.parent!.index]),
        currentRow(writing, object),
      );
      return isComplete(key)
        ? key
        : refuse("invalid", object.path, `${relation.name} links by a field that is null here`);
    };
    const keys = groupBy(group.map(keyOf), (key) => keyText(type.key, key)).map(([key]) => key);
    if (how === "remove") await deleteRows(writing, type, type.key, keys);
    else
      for (const chunk of chunks(keys, rowsPerInsert(writing, type.fields)))
        await insertRows(writing, type, type.fields, chunk, true);
  }
}
