import { identifier, identifiers, tableName } from "../../database/sql";
import type { Tree } from "../../model/trees";
import type { SaveRequest } from "../graph/objects";

/** Some rows of a tree, as a condition on the alias `n`. */
export interface Nodes {
  readonly where: string;
  readonly parameters: readonly unknown[];
}

/** How one kind of bookkeeping follows the links to parents, which have been written already. */
export interface Keeper {
  /** Records one new row. */
  add(node: Nodes): Promise<void>;
  /** Records the new place of one row, and of all below it. */
  move(node: Nodes): Promise<void>;
  /** Records that some rows are gone. */
  prune(): Promise<void>;
}

/** Runs a statement about some nodes. */
export const run = ({ transaction }: SaveRequest, sql: string, { parameters }: Nodes): Promise<unknown[][]> =>
  transaction.rows(sql, parameters);

/** Columns under one alias are equal to columns under another. */
export const equal = (a: string, these: readonly string[], b: string, those: readonly string[]): string =>
  `(${identifiers(these, a)}) = (${identifiers(those, b)})`;

/** The row `p` is the parent of the row `n`. */
export const isParent = ({ parent, referenced }: Tree): string => equal("p", referenced, "n", parent);

/** The row `n` has no parent. */
export const isRoot = ({ parent }: Tree): string =>
  `(${parent.map((column) => `n.${identifier(column)} IS NULL`).join(" OR ")})`;

/** Whether following the parents up from a row leads back to it. */
export async function isOwnAncestor(state: SaveRequest, tree: Tree, node: Nodes): Promise<boolean> {
  const { parent, referenced } = tree;
  const table = tableName(tree.table);
  const sql = `WITH RECURSIVE savequery_up AS (
      SELECT ${identifiers(parent, "n")} FROM ${table} n WHERE ${node.where}
      UNION SELECT ${identifiers(parent, "p")} FROM savequery_up n JOIN ${table} p ON ${isParent(tree)})
    SELECT 1 FROM savequery_up up, ${table} n WHERE ${node.where} AND ${equal("n", referenced, "up", parent)}`;
  return (await run(state, sql, node)).length > 0;
}
