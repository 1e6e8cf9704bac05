import { identifier, tableName } from "../../database/sql";
import type { Tree } from "../../model/trees";
import type { SaveRequest } from "../graph/objects";
import { isParent, type Keeper, type Nodes, run } from "./nodes";

/** Each row holds two numbers, and the numbers of all its descendants lie between them. */
export function nestedSet(state: SaveRequest, tree: Tree & { kind: "nested-set" }): Keeper {
  const { transaction } = state;
  const table = tableName(tree.table);
  const [left, right] = [tree.left, tree.right].map(identifier);
  const [$1, $2, $3, $4, $5, $6] = [1, 2, 3, 4, 5, 6].map((place) => `CAST($${place} AS integer)`);
  const setBoth = (value: (column: string) => string): string =>
    `UPDATE ${table} SET ${left} = ${value(left)}, ${right} = ${value(right)}`;

  /** A row's numbers, and the one that it should come just before: its parent's last, or one past all others. */
  async function locate(node: Nodes): Promise<number[]> {
    const ofParent = `SELECT p.${right} FROM ${table} p WHERE ${isParent(tree)}`;
    const pastAll = `SELECT max(n.${right}) + 1 FROM ${table} n WHERE NOT (${node.where})`;
    const sql = `SELECT n.${left}, n.${right}, coalesce((${ofParent}), (${pastAll}), 1) FROM ${table} n WHERE ${node.where}`;
    return (await run(state, sql, node))[0].map(Number);
  }

  return {
    async add(node) {
      const [, , place] = await locate(node);
      const makeRoom = setBoth((column) => `${column} + CASE WHEN ${column} >= ${$1} THEN 2 ELSE 0 END`);
      await transaction.rows(`${makeRoom} WHERE ${right} >= ${$1}`, [place]);
      const parameters = [...node.parameters, place];
      const first = `CAST($${parameters.length} AS integer)`;
      await transaction.rows(
        `UPDATE ${table} AS n SET ${left} = ${first}, ${right} = ${first} + 1 WHERE ${node.where}`,
        parameters,
      );
    },
    // The numbers of the row and its descendants change places with those that lie between them and the new place.
    async move(node) {
      const [first, last, place] = await locate(node);
      if (place > first && place <= last) return;
      const [start, middle, end] = place > last ? [first, last + 1, place] : [place, first, last + 1];
      const swap = setBoth(
        (column) =>
          `${column} + CASE WHEN ${column} BETWEEN ${$1} AND ${$2} THEN ${$3} WHEN ${column} BETWEEN ${$4} AND ${$5} THEN ${$6} ELSE 0 END`,
      );
      await transaction.rows(`${swap} WHERE ${left} BETWEEN ${$1} AND ${$5} OR ${right} BETWEEN ${$1} AND ${$5}`, [
        ...[start, middle - 1, end - middle],
        ...[middle, end - 1, start - middle],
      ]);
    },
    // The numbers that remain are counted again from 1.
    async prune() {
      await transaction.rows(
        `WITH savequery_numbers AS (
           SELECT was, row_number() OVER (ORDER BY was) AS becomes
           FROM (SELECT ${left} AS was FROM ${table} UNION SELECT ${right} FROM ${table}) used)
         UPDATE ${table} AS n SET ${left} = l.becomes, ${right} = r.becomes FROM savequery_numbers l, savequery_numbers r
         WHERE l.was = n.${left} AND r.was = n.${right} AND r.becomes <> r.was`,
      );
    },
  };
}
