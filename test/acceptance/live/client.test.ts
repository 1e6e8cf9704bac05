import { type Article, articleSchema, type Comment } from "../../../src/articles";
import { createClient } from "../../../src/client";
import { startApi, until } from "../../support/api";

async function connect(options = {}) {
  const server = await startApi(articleSchema, { history: true, ...options });
  const connections = [];
  const api = createClient<{ Article: Article; Comment: Comment }>({
    url: server.url,
    fetch(url, init) {
      if (!String(url).endsWith("/live")) return fetch(url, init);
      const cut = new AbortController();
      const signal = AbortSignal.any([init.signal, cut.signal]);
      connections.push({ signal, cut: () => cut.abort() });
      return fetch(url, { ...init, signal });
    },
  });
  return { api, connections, open: () => connections.filter(({ signal }) => !signal.aborted).length };
}

const size = (store) => store.get() && Object.keys(store.get()).length;

test("stores share one connection, change together, and keep an answer that is the same", async () => {
  const { api, connections, open } = await connect();
  const [articles, comments] = [api.live("Article", { find: ["title"] }), api.live("Comment")];
  const { subscribe, get } = articles;
  const seen = [];
  const stops = [subscribe(() => seen.push([size(articles), size(comments)])), comments.subscribe(() => undefined)];
  expect(get()).toBeUndefined();
  await until(get);
  await api.save("Article", { title: "a", comments: [{ comment: "c" }] });
  await until(() => size(articles) === 1);
  const held = get();

  connections[0].cut();
  await api.save("Comment", { comment: "while it was cut", articleId: 1 });
  await until(() => size(comments) === 2);
  expect(get()).toBe(held);
  expect([seen, connections.length]).toEqual([
    [
      [0, 0],
      [1, 1],
    ],
    2,
  ]);

  stops.forEach((stop) => stop());
  await until(() => open() === 0);
});

test("asking the same query anew keeps the connection and the answer", async () => {
  const { api, connections } = await connect();
  const first = api.live("Article");
  let stop = first.subscribe(() => undefined);
  await until(first.get);
  stop();
  const second = api.live("Article");
  stop = second.subscribe(() => undefined);
  expect(second.get()).toBe(first.get());
  await api.save("Article", { title: "a" });
  await until(() => size(second) === 1);
  stop();
  expect(connections).toHaveLength(1);
});

test("is an async iterable, which ends with the loop or the signal", async () => {
  const { api, open } = await connect();
  const sizes = [];
  for await (const { items } of api.live("Article", { shape: "list" })) {
    if (sizes.push(items.length) === 3) break;
    await api.save("Article", { title: "a" });
  }
  const controller = new AbortController();
  for await (const { items } of api.live("Comment", { shape: "list" }, { signal: controller.signal })) {
    sizes.push(items.length);
    setTimeout(() => controller.abort());
  }
  expect(sizes).toEqual([0, 1, 2, 0]);
  await until(() => open() === 0);
});

test("a query that is refused, at once or later, fails alone", async () => {
  const { api } = await connect({ limits: { rows: 1 } });
  const stores = [api.live("Article", { find: ["titel"] } as never), api.live("Article"), api.live("Comment")];
  const [misspelt, growing, sound] = stores;
  const stops = stores.map((store) => store.subscribe(() => undefined));
  await expect(misspelt[Symbol.asyncIterator]().next()).rejects.toMatchObject({
    status: 400,
    errors: [{ path: "find[0]" }],
  });
  await until(growing.get);
  for (const title of "ab") await api.save("Article", { title });
  await until(() => growing.error);
  await api.save("Comment", { comment: "c", articleId: 1 });
  await until(() => size(sound) === 1);
  expect([growing.get(), growing.error.code]).toEqual([undefined, "limit_exceeded"]);
  stops.forEach((stop) => stop());
});

test("a later subscriber has a refused query tried again", async () => {
  let allowed = false;
  const { api } = await connect({ rules: { Article: { read: () => allowed } } });
  const store = api.live("Article");
  const stops = [store.subscribe(() => undefined)];
  await until(() => store.error);
  allowed = true;
  await until(() => stops.push(api.live("Article").subscribe(() => undefined)) && store.get());
  expect([store.get(), store.error]).toEqual([{}, undefined]);
  stops.forEach((stop) => stop());
});
