import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { setFlagsFromString } from "node:v8";
import { buildApi } from "../http/api";
import { isLoopback } from "../http/origin";
import type { Collate } from "../language/tree";
import type { SearchOption } from "../model/search";
import type { Limits } from "../pipeline/limits";
import type { Service } from "../service/service";
import { type Choice, disconnect, explainStartUp, loadConfig } from "./config";
import { createLogger } from "./logger";

export interface ServeFlags extends Choice {
  readonly port: number;
  readonly host: string;
  readonly origin?: readonly string[];
  readonly history?: boolean;
  readonly search?: readonly string[];
  readonly collate?: Collate;
  readonly allowAnonymous?: boolean;
  readonly console: boolean;
}

function createHttpServer({ clientMs, queryMs, lockMs }: Limits): Server {
  const server = createServer({
    // Load balancers keep an idle connection for 60 seconds, and fail a request if we close it first.
    keepAliveTimeout: 65_000,
    headersTimeout: clientMs,
    requestTimeout: 2 * clientMs,
    connectionsCheckingInterval: Math.min(clientMs, 5_000),
  });
  // A quiet socket is dropped if it is the client's turn: not while we are still working on its request.
  return server.setTimeout(clientMs, (socket) => {
    const working = (socket as { _httpMessage?: { headersSent: boolean } })._httpMessage?.headersSent === false;
    if (working) socket.setTimeout(clientMs + queryMs + lockMs);
    else socket.destroy();
  });
}

async function listen(server: Server, { port, host }: ServeFlags): Promise<string> {
  await once(server.listen({ port, host, backlog: 4_096 }), "listening").catch((error: NodeJS.ErrnoException) => {
    throw new Error(
      error.code === "EADDRINUSE"
        ? `Port ${port} is taken: choose another with --port`
        : `Cannot listen on ${host}: ${error.message}`,
    );
  });
  return `http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}

function greeting(address: string, { model, options, rightsOf }: Service): string {
  const base = address + (options.prefix ?? "").replace(/\/$/, "");
  const types = [...model.types.values()];
  const open = types.find((each) => rightsOf(undefined).rows(each, "read"));
  const type = (open ?? types[0])?.name;
  const token = open ? "" : ' -H "Authorization: Bearer $TOKEN"';
  const path = encodeURIComponent(type).replace(/['()!*]/g, (char) => `%${char.charCodeAt(0).toString(16)}`);
  return [
    ...model.notes,
    `Listening on ${address}`,
    ...(options.console === false ? [] : [`Console: ${base}/`]),
    type === undefined
      ? "The database has no tables to serve."
      : `Try: curl ${base}/api/1/query/${path}${token} -d '{"shape":"list","limit":3}'`,
  ].join("\n");
}

/** Adds fields such as `Article.title` to the config's. A type's name ends at the first dot that is not written `\.`. */
function withSearched(configured: SearchOption = {}, names: readonly string[]): SearchOption {
  const search = new Map(Object.entries(configured));
  for (const name of names) {
    const [type, ...field] = name.split(/(?<!\\)\./).map((part) => part.replaceAll("\\.", "."));
    if (field.length === 0) throw new Error(`--search takes a type and its field, such as ${name}.title`);
    search.set(type, { ...search.get(type), fields: [...(search.get(type)?.fields ?? []), field.join(".")] });
  }
  return Object.fromEntries(search);
}

export async function serve(flags: ServeFlags): Promise<void> {
  // On a machine with much memory, V8 would let the heap grow to four times what is in use before collecting it.
  setFlagsFromString("--heap-growing-percent=50");
  // After a burst V8 may decide that a request's objects are long-lived, and the process then stays a third slower.
  setFlagsFromString("--no-allocation-site-pretenuring");
  const { dataSource, options: configured } = await loadConfig(flags);
  const switches = (["history", "readOnly", "allowAnonymous"] as const).filter(
    (name) => flags[name] && !configured[name],
  );
  const options = {
    ...configured,
    ...Object.fromEntries(switches.map((name) => [name, true])),
    ...(flags.origin && { origins: [configured.origins ?? [], flags.origin].flat() }),
    ...(flags.search && { search: withSearched(configured.search, flags.search) }),
    ...(flags.collate && { collate: flags.collate }),
    ...(!flags.console && { console: false }),
  };
  if (!isLoopback(flags.host) && options.rules === undefined && !options.allowAnonymous) {
    throw new Error(
      `With no rules, anyone who can reach ${flags.host} could read and change everything: add rules, or pass --allow-anonymous`,
    );
  }

  const api = await buildApi(dataSource, options, options.logger ?? createLogger()).catch((error) =>
    explainStartUp(dataSource, error),
  );
  const server = createHttpServer(api.service.limits).on("request", (request, response) =>
    api.handler(request, response),
  );
  try {
    const address = await listen(server, flags);
    const stopped = Promise.race([once(process, "SIGTERM"), once(process, "SIGINT")]);
    console.log(greeting(address, api.service));
    await stopped;

    // Requests in flight are finished. A connection is closed as soon as it falls idle.
    api.endStreams();
    server.prependListener("request", (_, response) => response.setHeader("Connection", "close"));
    const sweep = setInterval(() => (api.endStreams(), server.closeIdleConnections()), 20);
    const deadline = setTimeout(() => server.closeAllConnections(), api.service.limits.clientMs);
    await new Promise((resolve) => server.close(resolve));
    clearInterval(sweep);
    clearTimeout(deadline);
  } finally {
    await api.close();
    await disconnect(dataSource);
  }
}
