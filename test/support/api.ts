import { once } from "node:events";
import { createServer } from "node:http";
import { SignJWT } from "jose";
import request from "supertest";
import { DataSource } from "typeorm";
import { createApi } from "../../src";
import { locate } from "../../src/database/locate";
import { atEnd, newDatabase, plainSql } from "./database";

export const jwtSecret = "a secret for tests, thirty-two bytes or more";

export const tokenFor = (
  claims,
  {
    expires = "1h",
    secret = jwtSecret,
    alg = "HS256",
  }: { expires?: string | number; secret?: string; alg?: string } = {},
) => new SignJWT(claims).setProtectedHeader({ alg }).setExpirationTime(expires).sign(Buffer.from(secret));

export async function listen(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  atEnd(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as { port: number }).port}`;
}

/** Shorthand for calling a server. `save` and `query` expect 200 and give the body. */
export function callerOf(url, headers = {}) {
  const post = (route, body) =>
    request(url).post(`/api/1/${route}`).set(headers).type("json").send(JSON.stringify(body));
  const ok = async (route, body) => {
    const response = await post(route, body);
    if (response.status !== 200) throw new Error(`${route} answered ${response.status}: ${response.text}`);
    return response;
  };
  return {
    url,
    post,
    get: (path) => request(url).get(path).set(headers),
    save: async (type, body) => (await ok(`save/${type}`, body)).body,
    query: async (type, body = {}) => (await ok(`query/${type}`, body)).body,
    list: async (type, body = {}) => (await ok(`query/${type}`, { ...body, shape: "list" })).body.items,
    changes: async (type, body = {}) => (await ok(`changes/${type}`, body)).body,
    /** The number of a write. */
    write: async (route, body) => Number((await ok(route, body)).headers["transaction-id"]),
    /** The status, then each fault's code and path. */
    refusal: async (route, body) => {
      const { status, body: answer } = await post(route, body);
      return [status, ...(answer.errors ?? []).map(({ code, path }) => `${code} ${path}`.trim())];
    },
    as: async (claims) => callerOf(url, { Authorization: `Bearer ${await tokenFor(claims)}` }),
    with: (more) => callerOf(url, { ...headers, ...more }),
  };
}

/** Serves a schema, on a new database unless one is given. */
export async function startApi(schema, options = {}, location?: string) {
  location ??= await newDatabase();
  const logs = [];
  const log = (level) => (fields, message) => logs.push({ level, message, ...fields });
  const logger = { info: () => undefined, warn: log("warn"), error: log("error") };
  const dataSource = new DataSource({
    ...locate(location),
    synchronize: !!schema.entities && !schema.migrations,
    ...schema,
  });
  const api = await createApi({ dataSource, logger, ...options });
  atEnd(api.close);
  return {
    ...callerOf(await listen(api.handler)),
    dataSource,
    location,
    logs,
    close: api.close,
    sql: (sql) => plainSql(location, sql),
  };
}

export type TestApi = Awaited<ReturnType<typeof startApi>>;

/** One API for a whole file or `describe`. */
export function useApi(schema, options = {}) {
  const api = {} as TestApi;
  beforeAll(async () => void Object.assign(api, await startApi(schema, options)));
  return api;
}

/** Serves a database that was made with plain SQL. */
export async function serveExisting(sql, options = {}) {
  const location = await newDatabase();
  await plainSql(location, sql);
  return startApi({}, options, location);
}

export const pluck = (rows, key = "id") => rows.map((row) => row[key]);

/** Waits for something that must happen soon. */
export async function until(check) {
  for (let tries = 0; !(await check()); tries++) {
    if (tries > 3_000) throw new Error(`Gave up waiting for ${check}`);
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}
