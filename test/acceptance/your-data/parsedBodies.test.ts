import { buffer } from "node:stream/consumers";
import request from "supertest";
import { DataSource } from "typeorm";
import { createApi } from "../../../src";
import { articleSchema } from "../../../src/articles";
import { locate } from "../../../src/database/locate";
import { callerOf, listen } from "../../support/api";
import { atEnd, newDatabase } from "../../support/database";

/** An application that reads each body before the API does, and leaves on the request what `keep` gives. */
async function hostThatKeeps(keep) {
  const logger = { info: jest.fn(), warn: jest.fn(), error: jest.fn() };
  const dataSource = new DataSource({ ...locate(await newDatabase()), ...articleSchema });
  const api = await createApi({ dataSource, logger });
  atEnd(api.close);
  const url = await listen(async (request, response) =>
    api.handler(Object.assign(request, keep(await buffer(request))), response),
  );
  return { ...callerOf(url), logger };
}

test("a body that the application read and did not pass on is not taken for an empty one", async () => {
  const host = await hostThatKeeps(() => ({}));
  expect(await host.refusal("query/Article", { where: { id: 1 } })).toEqual([500, "internal"]);
  expect(host.logger.error.mock.calls[0][0].error.message).toContain("request.body");
  await request(host.url).post("/api/1/query/Article").expect(200, {});
});

test("the bytes that NestJS keeps as rawBody are preferred to what it parsed", async () => {
  const host = await hostThatKeeps((rawBody) => ({ rawBody, body: {} }));
  expect(await host.save("Article", { title: "Raw" })).toMatchObject({ title: "Raw" });
});
