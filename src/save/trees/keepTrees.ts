import { tableName } from "../../database/sql";
import { createScope } from "../../language/compile/scope";
import { compileWhere } from "../../language/compile/where";
import { byKeys } from "../../language/lookup";
import { pick } from "../../model/catalog";
import { isComplete, keyText, type Row, rowKey, valuesOf } from "../../model/row";
import type { Tree } from "../../model/trees";
import { refuse } from "../../pipeline/refusal";
import { labelOf, pathOf, type PlannedObject, type SaveRequest } from "../graph/objects";
import type { Writing } from "../rows/progress";
import { closureTable } from "./closureTable";
import { materializedPath } from "./materializedPath";
import { nestedSet } from "./nestedSet";
import { isOwnAncestor, isRoot, type Keeper, type Nodes } from "./nodes";

// A save writes the link to a row's parent as it does any other. These then bring TypeORM's record of the tree in line.

function keeperOf(state: SaveRequest, tree: Tree): Keeper {
  if (tree.kind === "closure-table") return closureTable(state, tree);
  return tree.kind === "nested-set" ? nestedSet(state, tree) : materializedPath(state, tree);
}

function nodeOf(state: SaveRequest, { type }: PlannedObject, row: Row): Nodes {
  const scope = createScope(state);
  const [match] = byKeys(type, type.key, [valuesOf(type.key, row)]);
  return { where: compileWhere(scope, match, "n"), parameters: scope.parameters };
}

function expectWholeTree({ type, path }: PlannedObject): void {
  if (type.rowSecurity)
    refuse("conflict", path, `The tree of ${type.name} cannot be changed: row-level security may hide a part of it`);
}

function refuseCycle(object: PlannedObject, tree: Tree): never {
  const { type } = object;
  const [field] = pick(type.fields, tree.parent);
  return refuse("conflict", pathOf(object, field), `${labelOf(type, field)} would put this ${type.name} under itself`);
}

/** Follows the insert of a row, or with `before` its update. */
export async function placeInTree(writing: Writing, object: PlannedObject, row: Row, before?: Row): Promise<void> {
  const { fields, tree } = object.type;
  if (!tree) return;
  const [parent, referenced] = [tree.parent, tree.referenced].map((columns) => pick(fields, columns));
  if (before && [parent, referenced].every((each) => rowKey(each, before) === rowKey(each, row))) return;
  expectWholeTree(object);
  const node = nodeOf(writing, object, row);
  const link = valuesOf(parent, row);
  if (!isComplete(link)) writing.newRoots.set(tree, object);
  else if (before ? await isOwnAncestor(writing, tree, node) : keyText(referenced, link) === rowKey(referenced, row))
    refuseCycle(object, tree);
  await keeperOf(writing, tree)[before ? "move" : "add"](node);
}

/** Follows the deletion of rows of an object's type. */
export async function pruneTrees(writing: Writing, object: PlannedObject): Promise<void> {
  for (const tree of object.type.prunes ?? []) {
    if (object.type.tree) expectWholeTree(object);
    if (tree.orphans) writing.newRoots.set(tree, object);
    await keeperOf(writing, tree).prune();
  }
}

/** TypeORM allows a nested set one root. A save may have two on its way, as when it puts a new root over the old one. */
export async function checkRoots({ transaction, newRoots, seeding }: Writing): Promise<void> {
  // A seed loads every row as a root, and links them afterwards.
  if (seeding) return;
  for (const [tree, { path }] of newRoots) {
    if (tree.kind !== "nested-set") continue;
    const roots = await transaction.rows(`SELECT 1 FROM ${tableName(tree.table)} n WHERE ${isRoot(tree)} LIMIT 2`);
    if (roots.length > 1) refuse("conflict", path, `${tree.name} is a nested set, which can have only one root`);
  }
}
