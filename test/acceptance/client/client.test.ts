import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { ApiError, createClient } from "savequery/client";
import { DataSource } from "typeorm";
import { createApi } from "../../../src";
import { articleSchema } from "../../../src/articles";
import type { Article } from "../../../src/articles/Article";
import type { Comment } from "../../../src/articles/Comment";
import { printTypes } from "../../../src/openapi/printTypes";
import { jwtSecret, pluck, serveExisting, startApi, tokenFor, until } from "../../support/api";
import { folderWith } from "../../support/cli";
import { atEnd, onPostgres, sqliteOnly } from "../../support/database";
import { type Book, library, type Tag } from "../../support/library";

async function connect(options = {}, serverOptions = {}) {
  const server = await startApi(articleSchema, { history: true, auth: { jwtSecret }, ...serverOptions });
  return { server, api: createClient<{ Article: Article; Comment: Comment }>({ url: server.url, ...options }) };
}

const serveScans = () =>
  serveExisting(`CREATE TABLE "Scan" (id text PRIMARY KEY, size bigint, data ${onPostgres ? "bytea" : "blob"})`);

function compile(...parameters) {
  const { status, stdout } = spawnSync(process.execPath, [require.resolve("typescript/bin/tsc"), ...parameters], {
    encoding: "utf8",
  });
  expect([status, stdout]).toEqual([0, ""]);
}

sqliteOnly("what should compile does, and what should not does not", () =>
  compile("-p", join(__dirname, "../../types")),
);

sqliteOnly("printed types drive the client", async () => {
  const { body: schema } = await (await startApi(library)).get("/api/1/schema");
  const { body: files } = await (await serveScans()).get("/api/1/schema");
  const use = `
    import { createClient } from ${JSON.stringify(join(__dirname, "../../../dist/client/index.js"))};
    import type { Model } from "./model";
    import type { Model as Files } from "./files";
    const api = createClient<Model>({ url: "" });
    export const prices: Promise<(string | null)[]> = api
      .query("Author", { find: [{ books: ["price"] }], where: { address: { city: "Oslo" } }, shape: "list" })
      .then(({ items }) => items[0].books.map((book) => book.price));
    // @ts-expect-error
    api.query("Author", { find: [{ books: ["prize"] }] });

    api.query("Book", { where: { releasedAt: { gte: new Date() }, price: { in: [9.5, "1"] } } });
    api.save("Book", [{ price: 9.5, releasedAt: new Date() }, { price: { $add: "0.5" } }]);
    createClient<Files>({ url: "" }).save("Scan", [{ data: new Uint8Array(1), size: 1n }, { data: new Blob([]) }]);
    api.query("Book", { find: ["*", "reviews", "author"] }).then((books) => api.save("Book", books[1]));
    export function asStrings(book: Model["Book"], text: string): string | null {
      book.price = text;
      book.releasedAt = book.price;
      return book.releasedAt.slice(1) || book.price;
    }
    // @ts-expect-error
    api.save("Book", { title: new Date() });
    // @ts-expect-error
    api.save("Book", { price: new Date() });`;
  compile(
    "--ignoreConfig",
    "--strict",
    "--noEmit",
    join(folderWith({ "model.ts": printTypes(schema), "files.ts": printTypes(files), "use.ts": use }), "use.ts"),
  );
});

test("saves, queries, deletes and batches", async () => {
  const { api } = await connect({ token: () => tokenFor({ sub: "ann" }) });
  const { id } = await api.save("Article", { title: "T", comments: [{ comment: "a" }, { comment: "b" }] });
  const asOf = api.lastWrite;
  expect(await api.delete("Comment", { where: { comment: "a" } })).toEqual({ deleted: 1 });
  const find = [{ n: { count: "comments" } }] as const;
  expect(await api.query("Article", { find, asOf })).toEqual({ [id]: { n: 2 } });
  expect(await api.batch([{ query: "Article", body: { find } }])).toEqual([{ [id]: { n: 1 } }]);
  expect(pluck((await api.changes("Article")).changes, "by")).toEqual(["ann"]);
});

test("updates, adds and undoes", async () => {
  const { api } = await connect();
  await api.save("Article", [{ title: "a", comments: [{ comment: "c" }] }, { title: "b" }]);
  expect(await api.update("Comment", { where: { id: 1 }, set: { articleId: { $add: 1 } } })).toEqual({ updated: 1 });
  expect(await api.query("Comment")).toMatchObject({ 1: { articleId: 2 } });
  expect(await api.undo(api.lastWrite)).toEqual({ created: 0, updated: 1, deleted: 0 });
  expect(await api.query("Comment")).toMatchObject({ 1: { articleId: 1 } });
});

test("a write that changes nothing leaves nothing to undo, also when it is sent again", async () => {
  const { api } = await connect();
  const changeNothing = () => api.update("Article", { where: { id: 9 }, set: { title: "x" } }, { idempotencyKey: "k" });
  for (const number of [1, 2]) {
    await api.save("Article", { title: "a" });
    expect(api.lastChange).toBe(number);
    await changeNothing();
    expect([api.lastWrite, api.lastChange]).toEqual([number, undefined]);
  }
});

test("saves a Blob and gives it back, over HTTP and in process", async () => {
  const { url, dataSource } = await serveScans();
  const local = await createApi({ dataSource: new DataSource(dataSource.options) });
  atEnd(local.close);
  const bytes = Uint8Array.from({ length: 20_000 }, (_, index) => index);
  for (const [index, api] of [
    createClient<Record<string, Record<string, unknown>>>({ url }),
    local.unrestricted,
  ].entries()) {
    const id = `a/b ${index}`;
    await api.save("Scan", { id, data: new Blob([bytes]) });
    expect(Buffer.from(await (await api.file("Scan", id, "data")).arrayBuffer()).equals(bytes)).toBe(true);
    await expect(api.file("Scan", "none", "data")).rejects.toMatchObject({ status: 404 });
  }
  const response = await fetch(createClient<{ Scan: { data: string } }>({ url }).fileUrl("Scan", "a/b 0", "data"));
  expect(Buffer.from(await response.arrayBuffer()).equals(bytes)).toBe(true);
});

test("gives CSV, and takes it as a Blob, text or bytes", async () => {
  const server = await startApi(library);
  const api = createClient<{ Tag: Tag; Book: Book }>({ url: server.url });
  await api.saveCsv("Tag", "code,label,notes\na,Émile,new\n", { ignore: ["notes"] });
  const file = await api.queryCsv("Tag", { find: ["code", "label"] });
  expect(await file.text()).toContain("a,Émile");
  await api.delete("Tag", { where: { code: "a" } });
  expect(await api.saveCsv("Tag", file)).toEqual([{ code: "a", label: "Émile" }]);
  const latin = Buffer.from("label\nÉmile\n", "latin1");
  expect(await api.saveCsv("Tag", latin, { match: ["label"], encoding: "windows-1252" })).toEqual([
    { code: "a", label: "Émile" },
  ]);
  const dated = "title,releasedAt\nB,01/02/2026\n";
  await expect(api.saveCsv("Book", dated)).rejects.toMatchObject({ status: 400 });
  expect(await api.saveCsv("Book", dated, { dateOrder: "dmy" })).toMatchObject([
    { releasedAt: "2026-02-01T00:00:00.000Z" },
  ]);
});

test("iterates over pages", async () => {
  const { api } = await connect();
  await api.save(
    "Article",
    ["a", "b", "c", "d"].map((title) => ({ title })),
  );
  const pages = [];
  for await (const { items } of api.pages("Article", { orderBy: "-title", offset: 1, limit: 2 }))
    pages.push(pluck(items, "title"));
  expect(pages).toEqual([["c", "b"], ["a"]]);
});

test("throws typed errors, and does not retry a refusal", async () => {
  const spy = jest.fn(fetch);
  const { api } = await connect({ fetch: spy });
  const error = await api.save("Article", { title: "" }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ApiError);
  expect(error).toMatchObject({
    status: 400,
    code: "invalid",
    errors: [{ path: "title" }],
    message: "title: title cannot be blank",
  });
  expect(spy).toHaveBeenCalledTimes(1);
});

test("a write whose answer is lost is retried, and happens once", async () => {
  const failures = [
    () => Promise.reject(new TypeError("fetch failed")),
    () => new Response("<h1>Bad gateway</h1>", { status: 502 }),
  ];
  const { api, server } = await connect({
    fetch: (url, init) => fetch(url, init).then((response) => failures.shift()?.() ?? response),
  });
  const saved = await api.save("Article", { title: "Once" });
  expect([failures, await server.list("Article")]).toEqual([[], [saved]]);
});

test("refuses undefined in a condition before it sends anything", async () => {
  const spy = jest.fn(fetch);
  const { api } = await connect({ fetch: spy });
  const id = undefined;
  await expect(api.delete("Article", { where: { title: "T", id } })).rejects.toThrow("where.id is undefined");
  await expect(api.query("Article", { find: [{ comments: { where: { id: { in: [1, NaN] } } } }] })).rejects.toThrow(
    "is NaN",
  );
  await expect(api.batch([{ save: "Article", body: { id: 1, $if: { id } } }])).rejects.toThrow("$if.id is undefined");
  expect(() => api.follow("Article", { where: { id } })).toThrow("undefined");
  expect(spy).not.toHaveBeenCalled();
  await expect(api.save("Article", { id, title: "Only conditions are checked" })).resolves.toMatchObject({ id: 1 });
});

test("follows changes, and resumes by itself when it is cut off", async () => {
  const connections = [];
  const cuttable = (url, init) =>
    fetch(url, {
      ...init,
      signal: AbortSignal.any([init.signal, connections[connections.push(new AbortController()) - 1].signal]),
    });
  const { api, server } = await connect({ fetch: cuttable });
  const stop = new AbortController();
  const titles = [];
  const following = (async () => {
    for await (const { after } of api.follow("Article", { since: 0, where: { title: { ne: "skip" } } }, stop))
      titles.push(after.title);
  })();
  for (const [index, title] of ["a", "b", "c"].entries()) {
    await server.save("Article", [{ title: "skip" }, { title }]);
    await until(() => titles.length > index);
    connections.at(-1).abort();
  }
  stop.abort();
  await following;
  expect([titles, connections.length]).toEqual([["a", "b", "c"], 3]);
  await expect(api.follow("Article", { since: 99 }, new AbortController()).next()).rejects.toMatchObject({
    status: 400,
  });
});

describe("when it is asked to wait", () => {
  const tooMany = (wait) => () => new Response("Slow down", { status: 429, headers: { "Retry-After": wait() } });
  const event = 'id: 1\ndata: {"id":1}\n\n';
  const save = (api) => api.save("Article", {});
  const next = async (api) => (await api.follow("Article").next()).value;
  afterEach(() => jest.useRealTimers());

  test.each([
    ["a write, after a 429", save, tooMany(() => "5"), '{"id":1}'],
    ["follow, after a 429", next, tooMany(() => "5"), event],
    ["follow, after a 429 with a date", next, tooMany(() => new Date(Date.now() + 5_000).toUTCString()), event],
    ["follow, after a stream with only retry", next, () => new Response("retry: 5000\n\n"), event],
  ])("%s goes on, and no sooner", async (_, call, refusal, answer) => {
    jest.useFakeTimers({ now: 0, doNotFake: ["nextTick", "queueMicrotask", "setImmediate"] });
    const fetch = jest.fn(async () => new Response(answer)).mockImplementationOnce(async () => refusal());
    const result = call(createClient({ url: "", fetch }));
    await jest.advanceTimersByTimeAsync(4_999);
    expect(fetch).toHaveBeenCalledTimes(1);
    await jest.advanceTimersByTimeAsync(1_000);
    expect(await result).toMatchObject({ id: 1 });
  });
});
