import { pluck } from "./api";

/** The `n` of each row of a query, read a row at a time through its cursor. */
export async function paged(api, type, query) {
  const rows = [];
  for (let after = null, turn = 0; turn === 0 || (after && turn < 100); turn++) {
    const page = await api.query(type, { ...query, find: ["n"], shape: "list", limit: 1, after });
    rows.push(...page.items);
    after = page.next;
  }
  return pluck(rows, "n");
}

/** The `n` of the rows that match, in their order. */
export const matching = async (api, type, where, more = {}) =>
  pluck(await api.list(type, { find: ["n"], where, orderBy: "n", ...more }), "n");

/**
 * Uses each row of `keyed (k, n)` by its key: to update it, to give it a child in `child (n, k)`, to page past it and
 * to delete it. No other row may be touched.
 */
export async function expectUsableAsKey(api, keyed, child, order = "k") {
  const inSql = async (sql) => pluck(await api.sql(sql), "n");
  const rows = await api.list(keyed, { orderBy: "n" });
  expect(await paged(api, keyed, {})).toEqual(await inSql(`SELECT n FROM ${keyed} ORDER BY ${order}`));
  await api.save(
    keyed,
    rows.map(({ k, n }) => ({ k, n: n + 10, [child]: [{ n }] })),
  );
  expect(await inSql(`SELECT p.n - c.n AS n FROM ${keyed} p LEFT JOIN ${child} c ON p.k = c.k`)).toEqual(
    rows.map(() => 10),
  );
  await api.save(keyed, { k: rows[0].k, [child]: { $replace: [] } });
  await api.post(`delete/${keyed}`, { where: { n: rows[0].n + 10 } }).expect(200, { deleted: 1 });
  expect(await inSql(`SELECT n - 10 AS n FROM ${keyed} ORDER BY 1`)).toEqual(pluck(rows.slice(1), "n"));
}
