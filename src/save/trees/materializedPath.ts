import { identifier, tableName } from "../../database/sql";
import type { Tree } from "../../model/trees";
import type { SaveRequest } from "../graph/objects";
import { isParent, isRoot, type Keeper, type Nodes, run } from "./nodes";

/** Each row holds the keys that lead to it from its root, as `1.4.9.`. */
export function materializedPath(state: SaveRequest, tree: Tree & { kind: "materialized-path" }): Keeper {
  const table = tableName(tree.table);
  const path = identifier(tree.path);
  const step = `${tree.referenced.map((column) => `CAST(n.${identifier(column)} AS text)`).join(" || '_' || ")} || '.'`;
  const rightPath = `coalesce((SELECT p.${path} FROM ${table} p WHERE ${isParent(tree)}), '') || ${step}`;

  async function add(node: Nodes): Promise<void> {
    await run(state, `UPDATE ${table} AS n SET ${path} = ${rightPath} WHERE ${node.where}`, node);
  }

  async function move(nodes: Nodes): Promise<void> {
    // The deepest come first, so that the paths which were read for the others still hold.
    const sql = `SELECT n.${path}, ${rightPath} FROM ${table} n WHERE ${nodes.where} AND n.${path} <> '' AND n.${path} <> ${rightPath}
      ORDER BY length(n.${path}) DESC`;
    for (const paths of await run(state, sql, nodes)) {
      await state.transaction.rows(
        `UPDATE ${table} SET ${path} = CAST($2 AS text) || substr(${path}, length(CAST($1 AS text)) + 1)
         WHERE substr(${path}, 1, length(CAST($1 AS text))) = CAST($1 AS text)`,
        paths,
      );
    }
  }

  return {
    add,
    async move(node) {
      await move(node);
      // A row that was inserted with plain SQL has no path yet.
      await add({ ...node, where: `${node.where} AND coalesce(n.${path}, '') = ''` });
    },
    async prune() {
      if (tree.orphans) await move({ where: isRoot(tree), parameters: [] });
    },
  };
}
