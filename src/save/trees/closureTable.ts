import { identifiers, tableName } from "../../database/sql";
import type { Tree } from "../../model/trees";
import type { SaveRequest } from "../graph/objects";
import { equal, isParent, isRoot, type Keeper, type Nodes, run } from "./nodes";

/** A second table pairs each row with itself and with each of its ancestors. */
export function closureTable(state: SaveRequest, tree: Tree & { kind: "closure-table" }): Keeper {
  const { key, ancestor, descendant } = tree;
  const [table, closure] = [tree.table, tree.closure].map(tableName);
  const insert = `INSERT INTO ${closure} (${identifiers([...ancestor, ...descendant])})`;
  const above = `JOIN ${closure} above ON`;
  const below = `JOIN ${closure} below ON ${equal("below", ancestor, "n", key)}`;
  const pairs = `SELECT ${identifiers(ancestor, "above")}, ${identifiers(descendant, "below")} FROM ${table} n`;

  async function attach(node: Nodes): Promise<void> {
    const ofParent = `JOIN ${table} p ON ${isParent(tree)} ${above} ${equal("above", descendant, "p", key)}`;
    await run(state, `${insert} ${pairs} ${ofParent} ${below} WHERE ${node.where}`, node);
  }

  async function detach(nodes: Nodes): Promise<void> {
    const ofNode = `${above} ${equal("above", descendant, "n", key)} AND NOT ${equal("above", ancestor, "n", key)}`;
    const stale = `${pairs} ${ofNode} ${below} WHERE ${nodes.where}`;
    await run(
      state,
      `DELETE FROM ${closure} WHERE (${identifiers([...ancestor, ...descendant])}) IN (${stale})`,
      nodes,
    );
  }

  return {
    async add(node) {
      await run(
        state,
        `${insert} SELECT ${identifiers([...key, ...key], "n")} FROM ${table} n WHERE ${node.where}`,
        node,
      );
      await attach(node);
    },
    async move(node) {
      await detach(node);
      await attach(node);
    },
    // The closure table's own foreign keys take the pairs of the deleted rows.
    async prune() {
      if (tree.orphans) await detach({ where: isRoot(tree), parameters: [] });
    },
  };
}
