import Sqlite from "better-sqlite3";
import { Client } from "pg";
import { DataSource } from "typeorm";
import { articleSchema } from "../../../src/articles";
import { locate } from "../../../src/database/locate";
import { changesAnswer } from "../../../src/history/changes";
import { unrestricted } from "../../../src/language/request";
import { openService, requestOf } from "../../../src/service/service";
import { pluck, startApi } from "../../support/api";
import { atEnd, onPostgres } from "../../support/database";

const history = { history: true };

describe("query plans", () => {
  let planOf;
  beforeAll(async () => {
    const api = await startApi(articleSchema, history);
    await api.save(
      "Article",
      Array.from({ length: 2_000 }, () => ({ title: "T", comments: [{ comment: "c" }], $find: [] })),
    );
    for (let id = 1; id < 20; id++) await api.save("Article", { id, title: "U" });
    if (onPostgres) await api.sql("ANALYZE");
    const service = await openService(new DataSource({ ...locate(api.location), ...articleSchema }), history);
    atEnd(service.close);

    async function explain(sql, parameters) {
      if (onPostgres) {
        const client = new Client(api.location);
        await client.connect();
        return pluck((await client.query(`EXPLAIN ${sql}`, parameters).finally(() => client.end())).rows, "QUERY PLAN");
      }
      const database = new Sqlite(api.location);
      for (const name of ["rows", "answerBytes"]) database.function(`savequery_${name}`, { varargs: true }, () => 1);
      const rows = database
        .prepare(`EXPLAIN QUERY PLAN ${sql}`)
        .all(Object.fromEntries(parameters.map((value, index) => [index + 1, value])));
      database.close();
      return pluck(rows, "detail");
    }

    planOf = async (verb, body) => {
      const rows = jest.spyOn(service.database.primary, "rows");
      const request = requestOf(
        service,
        { user: undefined, rights: unrestricted },
        service.model.types.get("Article"),
        body,
        service.database.primary,
      );
      await (verb === "query" ? service.query(request) : changesAnswer({ ...request, timeline: service.history }));
      const calls = [...rows.mock.calls];
      rows.mockRestore();
      const [sql, parameters] = calls.toSorted(([a], [b]) => b.length - a.length)[0];
      return { statements: calls.length, sql, plan: (await explain(sql, parameters)).join("\n") };
    };
  });

  const byId = { find: ["*", "comments"], where: { id: 7 } };

  test("a query of the present is one statement that never touches history", async () => {
    const { statements, sql } = await planOf("query", byId);
    expect([statements, sql.includes("history")]).toEqual([1, false]);
  });

  test.each([
    ["query", { ...byId, asOf: 3 }],
    ["changes", { since: 5, limit: 5 }],
  ])("%s %j reads history through indexes", async (verb, body) => {
    const { plan } = await planOf(verb, body);
    const searches = plan.match(
      onPostgres
        ? /Index (Only )?Scan (using|on) \w*history_\d/g
        : /SEARCH \w+ USING (COVERING )?INDEX savequery_history_\d/g,
    );
    expect(searches.length).toBeGreaterThanOrEqual(2);
    expect(plan).not.toMatch(onPostgres ? /Seq Scan on history_\d/ : /SCAN (savequery_history|\w+ USING)|AUTOMATIC/);
  });
});
