import { setTimeout as pause } from "node:timers/promises";
import { bodyParser } from "@koa/bodyparser";
import express from "express";
import Koa from "koa";
import { DataSource } from "typeorm";
import * as savequery from "../../../src";
import { articleSchema } from "../../../src/articles";
import { Article } from "../../../src/articles/Article";
import { locate } from "../../../src/database/locate";
import { callerOf, listen, pluck, startApi } from "../../support/api";
import { atEnd, newDatabase, sqliteOnly } from "../../support/database";

const { createApi, Refusal } = savequery;

async function hosted(options = {}, location?: string) {
  const dataSource = await new DataSource({
    ...locate(location ?? (await newDatabase())),
    ...articleSchema,
  }).initialize();
  atEnd(() => dataSource.destroy());
  const api = await createApi({ dataSource, ...options });
  atEnd(api.close);
  return { api, dataSource };
}

test("the exports are few", () => {
  expect(Object.keys(savequery).sort()).toEqual([
    "Refusal",
    "createApi",
    "getDatabaseObject",
    "saveDatabaseObject",
    "transferFromJson",
    "transformToJson",
  ]);
});

test.each([
  [
    "Koa",
    { prefix: "/data" },
    (api) =>
      new Koa()
        .use(api.middleware)
        .use((context) => (context.body = "host"))
        .callback(),
  ],
  [
    "Koa that has parsed the body",
    { prefix: "/data" },
    (api) =>
      new Koa()
        .use(bodyParser())
        .use(api.middleware)
        .use((context) => (context.body = "host"))
        .callback(),
  ],
  [
    "Express",
    {},
    (api) =>
      express()
        .use("/data", api.handler)
        .use((_, response) => response.send("host")),
  ],
  [
    "Express that has parsed the body",
    {},
    (api) =>
      express()
        .use(express.json())
        .use("/data", api.handler)
        .use((_, response) => response.send("host")),
  ],
  [
    "node:http",
    { prefix: "/data" },
    (api) => (request, response) => api.handler(request, response, () => response.end("host")),
  ],
])("mounts under a prefix in %s", async (_, options, mount) => {
  const url = await listen(mount((await hosted(options)).api));
  const caller = callerOf(`${url}/data`);
  await caller.save("Article", { title: "Mounted" });
  expect(await caller.list("Article", { find: ["title"] })).toEqual([{ title: "Mounted" }]);
  expect(await caller.refusal("save/Article", {})).toEqual([400, "invalid title"]);
  await caller.get("/elsewhere").expect(200, "host");
  await caller.get("/").expect("Content-Type", /html/).expect(200);
  await callerOf(url).get("/data").expect(302).expect("Location", "./data/");
});

async function shareDataSource(location?: string) {
  const slow = async (state) => (
    await pause(3),
    state.body.title === "refused" ? Promise.reject(new Refusal({ code: "conflict", path: "", message: "No" })) : state
  );
  const { api, dataSource } = await hosted({ steps: { save: [{ after: "saveDatabaseObject", run: slow }] } }, location);
  const caller = callerOf(await listen(api.handler));
  const seen = new Set();
  const host = async () => {
    for (let turn = 0; turn < 20; turn++) {
      const transaction = dataSource.transaction(async (manager) => {
        await manager.count(Article);
        await pause(2);
        await manager.save(Article, { title: turn % 2 ? "rolled back" : "host" });
        await pause(2);
        if (turn % 2) throw new Error("On purpose");
      });
      await transaction.catch((error) => expect(error.message).toBe("On purpose"));
      await pause(3);
    }
  };
  const guest = async () => {
    for (let turn = 0; turn < 20; turn++) {
      await caller.post("save/Article", { title: turn % 2 ? "refused" : "guest" }).expect(turn % 2 ? 409 : 200);
      for (const { title } of await caller.list("Article")) seen.add(title);
    }
  };
  await Promise.all([host(), guest(), guest()]);
  expect(pluck(await caller.list("Article"), "title").sort()).toEqual([
    ...Array(20).fill("guest"),
    ...Array(10).fill("host"),
  ]);
  expect([...seen].filter((title) => title !== "guest" && title !== "host")).toEqual([]);
}

test("stays correct while the host uses the same DataSource", () => shareDataSource());
sqliteOnly("also when the database is in memory", () => shareDataSource(":memory:"));

sqliteOnly("a step that uses the DataSource itself joins the transaction instead of waiting for it", async () => {
  const run = async (state) => {
    await api.dataSource.getRepository(Article).save({ title: "By the step" });
    return state.body.title === "bad"
      ? Promise.reject(new Refusal({ code: "invalid", path: "", message: "No" }))
      : state;
  };
  const api = await startApi(articleSchema, { steps: { save: [{ after: "saveDatabaseObject", run }] } });
  await api.post("save/Article", { title: "bad" }).expect(400);
  await api.save("Article", { title: "good" });
  expect(pluck(await api.list("Article"), "title")).toEqual(["good", "By the step"]);
});

test("steps see the user and the transaction, change the state, and run for their type at any depth", async () => {
  const counts = [];
  const sign = (state) => ({
    ...state,
    objects: state.objects.map((object) =>
      object.type.name === "Comment"
        ? { ...object, values: { ...object.values, comment: `${object.values.comment} (${state.user.sub})` } }
        : object,
    ),
  });
  const count = async (state) => (counts.push(await state.transaction.manager.count(Article)), state);
  const steps = {
    save: [
      { before: "validate", type: "Comment", run: sign },
      { after: "saveDatabaseObject", type: "Comment", run: count },
    ],
    query: [{ before: "parseQuery", run: (state) => ({ ...state, body: { limit: 1, ...state.body } }) }],
    delete: [
      {
        before: "saveDatabaseObject",
        run: () => Promise.reject(new Refusal({ code: "forbidden", path: "", message: "Nothing is ever deleted" })),
      },
    ],
  };
  const api = await startApi(articleSchema, { steps, auth: () => ({ sub: "ann" }) });
  await api.save("Article", { title: "No comments" });
  await api.save("Article", { title: "T", comments: [{ comment: "Hi" }, { comment: "Ho" }] });
  expect(counts).toEqual([2]);
  expect(pluck(await api.list("Comment"), "comment")).toEqual(["Hi (ann)"]);
  expect(await api.refusal("delete/Article", { where: { id: 1 } })).toEqual([403, "forbidden"]);
});

test("DEBUG=savequery traces each step with its time", async () => {
  process.env.DEBUG = "savequery";
  const api = await startApi(articleSchema).finally(() => delete process.env.DEBUG);
  const write = jest.spyOn(process.stderr, "write").mockImplementation(() => true);
  await api.query("Article");
  const lines = write.mock.calls.map(([line]) => /^savequery query (\w+) [\d.]+ ms\n$/.exec(String(line))?.[1]);
  write.mockRestore();
  expect(lines).toEqual([
    "parseQuery",
    "authorize",
    "locateInTime",
    "compileQuery",
    "getDatabaseObjects",
    "transformToJson",
  ]);
});

test.each([
  [{ steps: { save: [{ after: "validat", run: (state) => state }] } }, 'Did you mean "validate"'],
  [{ steps: { save: [{ after: "validate", type: "Articel", run: (state) => state }] } }, 'Did you mean "Article"'],
  [{ rule: {} }, 'Did you mean "rules"'],
  [{ limits: { depht: 1 } }, 'Did you mean "depth"'],
  [{ limits: { depth: 0 } }, "positive"],
  [{ origins: ["app.example"] }, "not an origin"],
])("the options %j stop start-up", async (options, message) => {
  await expect(startApi(articleSchema, options)).rejects.toThrow(message);
});
