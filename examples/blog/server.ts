import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { fromNodeHeaders, toNodeHandler } from "better-auth/node";
import { type Api, createApi } from "savequery";
import { openAccounts } from "./accounts";
import type { Model } from "./entities";
import dataSource, { api as options } from "./ormconfig";

/** Paths start from the bundle in dist. */
const file = (path: string, type: string) => ({ type, body: readFileSync(new URL(path, import.meta.url)) });
const pages = new Map([
  ["/", file("../web/index.html", "text/html")],
  ["/main.js", file("main.js", "text/javascript")],
  ["/style.css", file("style.css", "text/css")],
]);

const servePage: RequestListener = (request, response) => {
  const page = pages.get(request.url!.split("?")[0]);
  if (!page) return void response.writeHead(404).end("Not found");
  response.writeHead(200, { "Content-Type": `${page.type}; charset=utf-8` }).end(page.body);
};

const api: Api<Model> = await createApi<Model>({
  ...options,
  dataSource,
  prefix: "/data",
  // The session cookie says who is calling. The rules do the rest.
  async auth({ headers }) {
    const session = await accounts.api.getSession({ headers: fromNodeHeaders(headers) });
    return session && { sub: session.user.id };
  },
});

const server = createServer().listen(Number(process.env.PORT ?? 3000), "localhost");
await once(server, "listening");
const url = `http://localhost:${(server.address() as AddressInfo).port}`;
const accounts = await openAccounts(process.env.BETTER_AUTH_URL ?? url, api);
const serveAccounts = toNodeHandler(accounts);

server.on("request", (request, response) => {
  if (request.url!.startsWith("/api/auth/")) void serveAccounts(request, response);
  else api.handler(request, response, () => servePage(request, response));
});
console.log(`Listening on ${url}`);
