import { createHash } from "node:crypto";
import { articleSchema } from "../../../src/articles";
import { jwtSecret, pluck, serveExisting, startApi, useApi } from "../../support/api";
import { onPostgres } from "../../support/database";

const options = { history: true, auth: { jwtSecret } };
const api = useApi(articleSchema, options);
const keys = onPostgres ? "savequery.idempotency" : "savequery_idempotency";
const titled = (title) => api.list("Article", { where: { title } });

describe("a batch", () => {
  test("runs in order, and sees its own writes", async () => {
    const { id } = await api.save("Article", { title: "Old", comments: [{ comment: "Spam" }] });
    const batch = [
      { save: "Article", body: { id, title: "New" } },
      { delete: "Comment", body: { where: { articleId: id } } },
      { query: "Article", body: { find: ["title", "comments"], where: { id } } },
    ];
    await api
      .post("batch", batch)
      .expect("Transaction-Id", "2")
      .expect(200, [{ id, title: "New", content: "" }, { deleted: 1 }, { [id]: { title: "New", comments: {} } }]);
  });

  test("is all or nothing, and its paths say which item failed", async () => {
    const good = { save: "Article", body: { title: "Undone" } };
    expect(await api.refusal("batch", [good, { save: "Article", body: { title: "x", comments: [{}] } }])).toEqual([
      400,
      "invalid [1].body.comments[0].comment",
    ]);
    expect(await api.refusal("batch", [good, { save: "Article", body: [{ id: 999 }] }])).toEqual([
      404,
      "not_found [1].body[0]",
    ]);
    expect(await api.refusal("batch", [good, { query: "Nope" }])).toEqual([404, "unknown_type [1].query"]);
    expect(await api.refusal("batch", [{ ...good, query: "Article" }])).toEqual([400, "invalid [0]"]);
    expect(await titled("Undone")).toEqual([]);
  });
});

describe("an Idempotency-Key", () => {
  const keyed = (key, caller = api) => caller.with({ "Idempotency-Key": key });

  test("gives the first answer, at the same instant, on another server and after the row has changed", async () => {
    const other = await startApi(articleSchema, options, api.location);
    const responses = await Promise.all(
      [api, other, api, other, api, other].map((server) =>
        keyed("once", server).post("save/Article", { title: "Once" }).expect(200),
      ),
    );
    const [{ id }, ...copies] = await titled("Once");
    await api.save("Article", { id, title: "Since changed" });
    responses.push(await keyed("once").post("save/Article", { title: "Once" }));
    expect(copies).toEqual([]);
    expect(new Set(responses.map(({ text, headers }) => text + headers["transaction-id"])).size).toBe(1);
  });

  test("is 422 with another request, and is not used up by one that failed", async () => {
    await keyed("k").post("save/Article", {}).expect(400);
    await keyed("k").save("Article", { title: "K" });
    expect(await keyed("k").refusal("save/Article", { title: "Other" })).toEqual([422, "idempotency_mismatch"]);
    expect(await keyed("k").refusal("save/Comment", { title: "K" })).toEqual([422, "idempotency_mismatch"]);
  });

  test("belongs to its caller", async () => {
    for (const sub of ["ann", "bob", "ann"])
      await (await api.as({ sub })).with({ "Idempotency-Key": "shared" }).save("Article", { title: "Mine" });
    expect(await titled("Mine")).toHaveLength(2);
  });

  describe("under changing claims", () => {
    let user;
    const host = useApi(articleSchema, { auth: () => user });
    const saveAs = (caller, title) => ((user = caller), keyed(title, host).post("save/Article", { title }));
    const circular = (tenant) => {
      const entity = { id: 7n, tenant, org: { members: [] } };
      entity.org.members.push(entity);
      return entity;
    };

    test.each([
      ["a refreshed token", 200, { sub: "a", iat: 1, jti: "x" }, { sub: "a", iat: 2, nbf: 2, jti: "y", sid: "z" }],
      ["another order", 200, { sub: "a", org: { x: 1, roles: [1, 2] } }, { org: { roles: [2, 1], x: 1 }, sub: "a" }],
      ["a later Date", 200, { id: 1, session: { seen: new Date(1) } }, { id: 1, session: { seen: new Date(2) } }],
      ["a later timestamp", 200, { id: 1, lastSeen: 1.8e12 }, { id: 1, lastSeen: 1.8e12 + 1 }],
      ["a refreshed token with no name", 200, { email: "a", iat: 1 }, { iat: 2, email: "a" }],
      ["the same entity", 200, circular(1), circular(1)],
      ["another tenant", 422, { sub: "a", tenant: 1_800_000_001 }, { sub: "a", tenant: 1_800_000_002 }],
      ["another issuer", 422, { sub: "a", iss: "x" }, { sub: "a", iss: "y" }],
      ["a lost role", 422, { sub: "a", org: { roles: new Set(["admin"]) } }, { sub: "a", org: { roles: new Set() } }],
      ["a claim more", 422, { sub: "a" }, { sub: "a", bannedAt: new Date() }],
      ["an entity of another tenant", 422, circular(1), circular(2)],
    ])("a repeat with %s is %d, and writes nothing", async (title, status, first, second) => {
      const { body } = await saveAs(first, title).expect(200);
      const repeat = await saveAs(second, title).expect(status);
      expect(repeat.body).toEqual(
        status === 200 ? body : { errors: [expect.objectContaining({ code: "idempotency_mismatch" })] },
      );
      await saveAs(first, title).expect(200, body);
      expect(await host.list("Article", { where: { title } })).toEqual([body]);
    });

    test.each([
      ["null", undefined],
      ['"ann"', { sub: "ann", role: "admin" }],
      ['{"role":"admin","iat":1}', { role: "admin", iat: 1 }],
    ])("what the first release kept for %s is still given", async (name, caller) => {
      const digest = (...parts) =>
        createHash("sha256")
          .update(parts.map((part) => `${part.length}:${part}`).join(""))
          .digest("base64");
      await saveAs(undefined, "Makes the table").expect(200);
      await host.sql(
        `INSERT INTO ${keys} VALUES ('${digest(name, "Old")}', '${digest("save Article", '{"title":"Old"}')}', ${Date.now()}, NULL, '{"id":99}')`,
      );
      await saveAs(caller, "Old").expect(200, { id: 99 });
    });
  });

  test.each([
    [23.9, 1],
    [24.1, 2],
  ])("after %d hours, a repeat leaves %d rows", async (hours, rows) => {
    const save = () => keyed(`aged ${hours}`).save("Article", { title: `Aged ${hours}` });
    await save();
    await api.sql(`UPDATE ${keys} SET at = ${Math.round(Date.now() - hours * 3_600_000)}`);
    await save();
    expect(await titled(`Aged ${hours}`)).toHaveLength(rows);
  });

  test("adds its table to an existing database only when it is first used, and that is never served", async () => {
    const existing = await serveExisting(`CREATE TABLE note (id ${onPostgres ? "serial" : "integer"} PRIMARY KEY)`);
    await existing.save("note", {});
    await expect(existing.sql(`SELECT * FROM ${keys}`)).rejects.toMatchObject({
      message: expect.stringMatching(/no such table|does not exist/),
    });
    await keyed("first", existing)
      .post("delete/note", { where: { id: 1 } })
      .expect(200, { deleted: 1 });
    await keyed("first", existing)
      .post("delete/note", { where: { id: 1 } })
      .expect(200, { deleted: 1 });
    expect(pluck((await (await startApi({}, {}, existing.location)).get("/api/1/schema")).body.types, "name")).toEqual([
      "note",
    ]);
  });
});
