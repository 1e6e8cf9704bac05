import { DataSource } from "typeorm";
import { articleSchema } from "../../../src/articles";
import { createClient } from "../../../src/client";
import { locate } from "../../../src/database/locate";
import { changesAnswer } from "../../../src/history/changes";
import { unrestricted } from "../../../src/language/request";
import { openService, requestOf } from "../../../src/service/service";
import { jwtSecret, pluck, serveExisting, startApi } from "../../support/api";
import { atEnd } from "../../support/database";
import { eventsSchema } from "../../support/plans";

const history = { history: true };
const sides = ({ changes }) => changes.map(({ before, after }) => [before, after]);

describe("find", () => {
  test("chooses what each side shows, and a write that changes none of that is left out", async () => {
    const api = await startApi(articleSchema, history);
    await api.save("Article", { title: "A", content: "long", comments: [{ comment: "c" }] });
    await api.save("Article", { id: 1, content: "longer" });
    await api.save("Article", { id: 1, title: "B", comments: [{ comment: "d" }] });
    expect(sides(await api.changes("Article", { find: ["title"] }))).toEqual([
      [null, { title: "A" }],
      [{ title: "A" }, { title: "B" }],
    ]);
    const find = [{ comments: ["comment"], n: { count: "comments" } }];
    expect(sides(await api.changes("Article", { find, since: 1, where: { content: "longer" } }))).toEqual([
      [
        { comments: [{ comment: "c" }], n: 1 },
        { comments: [{ comment: "c" }, { comment: "d" }], n: 2 },
      ],
    ]);
  });

  test("goes from the client to a stream", async () => {
    const api = await startApi(articleSchema, history);
    await api.save("Article", { title: "A", content: "long" });
    const client = createClient<{ Article: { title: string } }>({ url: api.url });
    const changes = client.follow("Article", { since: 0, find: ["title"] });
    expect((await changes.next()).value.after).toEqual({ title: "A" });
    await changes.return(undefined);
  });

  test("is checked, and obeys the rules", async () => {
    const rules = {
      Article: { read: true, fields: { content: { read: false } } },
      Comment: { read: { comment: "c" } },
    };
    const api = await startApi(articleSchema, { ...history, rules, auth: { jwtSecret } });
    const owner = await startApi(articleSchema, history, api.location);
    await owner.save("Article", { title: "A", content: "secret", comments: [{ comment: "c" }, { comment: "d" }] });
    const user = await api.as({ sub: "1" });
    expect(await user.refusal("changes/Article", { find: ["titel"] })).toEqual([400, "unknown_field find[0]"]);
    expect(await user.refusal("changes/Article", { find: "title" })).toEqual([400, "invalid find"]);
    expect(await user.refusal("changes/Article", { find: ["content"] })).toEqual([403, "forbidden find[0]"]);
    expect(sides(await user.changes("Article", { find: ["*", { comments: ["comment"] }] }))).toEqual([
      [null, { id: 1, title: "A", comments: [{ comment: "c" }] }],
    ]);
  });
});

test.each(["event_tags", "tags"])("links are left out if %s has no history", async (excluded) => {
  const api = await serveExisting(eventsSchema(40), history);
  const service = await openService(new DataSource(locate(api.location)), history);
  atEnd(service.close);
  const [caller, type] = [{ user: undefined, rights: unrestricted }, service.model.types.get("events")];
  const request = requestOf(service, caller, type, { where: { id: 4 } }, service.database.primary);
  const shown = async (timeline) => JSON.parse(await changesAnswer({ ...request, timeline })).changes[0].after;
  const versions = (table) => (table.name === excluded ? undefined : service.history.versions(table));
  const { tags, ...own } = await shown(service.history);
  expect([tags, await shown({ ...service.history, versions })]).toEqual([[1], own]);
});

test("a page that runs out of time says so, and the next goes on from there", async () => {
  const api = await serveExisting(eventsSchema(2_000), history);
  // The clock jumps after each look at the versions, so every page has time for just one.
  const [now, immediate] = [performance.now.bind(performance), jest.requireActual("node:timers/promises")];
  const nextTurn = immediate.setImmediate;
  let ahead = 0;
  jest.spyOn(performance, "now").mockImplementation(() => now() + ahead);
  jest.spyOn(immediate, "setImmediate").mockImplementation(() => ((ahead += 3_000), nextTurn()));
  try {
    const where = { id: 1_500 };
    const first = await api.changes("events", { where });
    expect(first).toEqual({ changes: [], next: expect.stringContaining(":"), more: true });
    const client = createClient<{ events: { id: number } }>({ url: api.url });
    const found = await client.changes("events", { where, since: first.next });
    expect(pluck(found.changes)).toEqual([1_500]);
    expect(await client.changes("events", { where, since: found.next })).toEqual({
      changes: [],
      next: String((await client.schema()).history.latest),
    });
  } finally {
    jest.restoreAllMocks();
  }
});
