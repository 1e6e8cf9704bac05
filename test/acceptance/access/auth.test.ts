import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { articleSchema } from "../../../src/articles";
import { jwtSecret, listen, startApi, tokenFor, until, useApi } from "../../support/api";

const rules = { Article: { read: true, create: (user) => !!user } };
const claims = { sub: "ann", iss: "us", aud: "api" };
const api = useApi(articleSchema, { rules, auth: { jwtSecret, issuer: "us", audience: "api" } });
const bearing = (server, token) => server.with({ Authorization: `Bearer ${token}` });

test("a good token is a user, and none is anonymous", async () => {
  await bearing(api, await tokenFor(claims))
    .post("save/Article", { title: "T" })
    .expect(200);
  await api.post("save/Article", { title: "T" }).expect(401).expect("WWW-Authenticate", "Bearer");
  await api.post("query/Article", {}).expect(200);
});

test.each([
  ["expired", () => tokenFor(claims, { expires: 1 })],
  ["signed with another secret", () => tokenFor(claims, { secret: "x".repeat(40) })],
  ["from another issuer", () => tokenFor({ ...claims, iss: "them" })],
  ["for another audience", () => tokenFor({ ...claims, aud: "other" })],
  ["not signed", () => new UnsecuredJWT(claims).encode()],
  ["junk", () => "a.b.c"],
  ["empty", () => ""],
])("a token that is %s is 401, even where anonymous callers may read", async (_, token) => {
  expect(await bearing(api, await token()).refusal("query/Article", {})).toEqual([401, "unauthenticated"]);
});

test("an issuer's clock may be a few seconds ahead, but a token that has just expired is refused", async () => {
  const now = Math.floor(Date.now() / 1000);
  const statusOf = async (token) => (await bearing(api, await token).post("query/Article", {})).status;
  expect(await statusOf(tokenFor({ ...claims, nbf: now + 4 }))).toBe(200);
  expect(await statusOf(tokenFor({ ...claims, nbf: now + 60 }))).toBe(401);
  expect(await statusOf(tokenFor(claims, { expires: now }))).toBe(401);
});

test("a token that has been seen still expires", async () => {
  const expires = Math.ceil(Date.now() / 1000) + 2;
  const caller = bearing(api, await tokenFor(claims, { expires }));
  await caller.post("query/Article", {}).expect(200);
  await until(() => Date.now() >= expires * 1000);
  await caller.post("query/Article", {}).expect(401);
});

test.each(["ES256", "EdDSA", "Ed25519"])(
  "%s keys can come from a JWKS URL, and then a secret is refused",
  async (alg) => {
    const { publicKey, privateKey } = await generateKeyPair(alg);
    const jwks = JSON.stringify({ keys: [await exportJWK(publicKey)] });
    const url = await listen((request, response) => response.writeHead(request.url === "/keys" ? 200 : 500).end(jwks));
    const serve = (path) =>
      startApi(articleSchema, { rules, auth: { jwksUrl: url + path, issuer: "us", audience: "api" } });
    const token = await new SignJWT(claims).setProtectedHeader({ alg }).sign(privateKey);
    const server = await serve("/keys");
    await bearing(server, token).post("save/Article", { title: "T" }).expect(200);
    await bearing(server, await tokenFor(claims, { secret: jwks }))
      .post("query/Article", {})
      .expect(401);
    const cutOff = await serve("/down");
    await bearing(cutOff, token).post("query/Article", {}).expect(503);
    expect(cutOff.logs).toMatchObject([{ error: { message: expect.stringContaining("Expected 200 OK") } }]);
  },
);

test("the host's own function can name the user, and refuses by throwing", async () => {
  const auth = async ({ headers }) =>
    headers.cookie === "bad" ? Promise.reject(new Error("No such session")) : headers.cookie && { sub: headers.cookie };
  const server = await startApi(articleSchema, { rules, auth });
  await server.with({ Cookie: "ann" }).post("save/Article", { title: "T" }).expect(200);
  await server.post("save/Article", { title: "T" }).expect(401);
  await server.with({ Cookie: "bad" }).post("query/Article", {}).expect(401);
});

test.each([
  [{ auth: { jwtSecret: undefined } }, "missing or too short"],
  [{ auth: { jwtSecret: "x".repeat(31) } }, "32 bytes"],
  [{ auth: { jwksUrl: "http://127.0.0.1/keys", issuer: "us" } }, "auth.audience is missing"],
  [{ rules: { Articel: {} } }, 'Did you mean "Article"'],
  [{ rules: { Article: { raed: true } } }, 'Did you mean "read"'],
  [{ rules: { Article: { read: { titel: "x" } } } }, 'Did you mean "title"'],
  [{ rules: { Article: { read: (user) => !!user && { onwer: user.sub } } } }, "onwer"],
  [{ rules: { Article: { read: async () => true } } }, "async"],
  [{ rules: { Article: { fields: { contnet: { read: false } } } } }, 'Did you mean "content"'],
  [{ rules: { Article: { fields: { id: { read: false } } } } }, "primary key"],
])("%j stops start-up", async (options, message) => {
  await expect(startApi(articleSchema, options)).rejects.toThrow(message);
});
