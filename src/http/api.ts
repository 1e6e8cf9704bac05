import { AsyncLocalStorage } from "node:async_hooks";
import type { IncomingMessage, ServerResponse } from "node:http";
import Router from "@koa/router";
import Koa, { type Middleware } from "koa";
import pino from "pino";
import type { DataSource } from "typeorm";
import { createAuthenticate } from "../access/authenticate";
import type { LocalClient } from "../client/types/local";
import type { User } from "../language/request";
import { refuse } from "../pipeline/refusal";
import { followSchema } from "../service/followSchema";
import { type OpenWrites, trackWrites } from "../service/openWrites";
import type { ApiOptions, Logger } from "../service/options";
import { openService, type Service } from "../service/service";
import { boundary, loggable } from "./boundary";
import { localClient, skipRules } from "./inProcess";
import { checkOrigin } from "./origin";
import { createRoutes, type Handler, type Routes } from "./routes";
import { createStreams } from "./stream";

/** An API that is ready to be mounted. `M` is the model, as the client takes it. */
export interface Api<M = unknown> {
  /** For Koa. A request for any other path goes on to the next middleware. */
  readonly middleware: Middleware;
  /** For node:http, or Express. A request for any other path goes to `next`, if there is one, and is otherwise 404. */
  handler(request: IncomingMessage, response: ServerResponse, next?: () => void): void;
  /** The client's methods in this process, under a user's rules. `undefined` is an anonymous caller. */
  as(user: User | undefined): LocalClient<M>;
  /** The same, under no rules. */
  readonly unrestricted: LocalClient<M>;
  /** Ends the change streams, finishes the writes that are waiting and closes the API's connections. */
  close(): Promise<void>;
}

const byMethod =
  (handlers: Routes[string]): Handler =>
  (context) => {
    const { method = "" } = context.req;
    const handler = handlers[method === "HEAD" && !handlers.POST ? "GET" : method];
    if (handler) return handler(context);
    context.set("Allow", Object.keys(handlers).join(", "));
    return refuse("method_not_allowed", "", `This route takes ${Object.keys(handlers).join(" or ")}`);
  };

/** The API, and what only our own server needs of it. */
export async function buildApi<M = unknown>(
  dataSource: DataSource,
  options: ApiOptions,
  logger: Logger,
): Promise<Api<M> & { readonly service: Service; endStreams(): void }> {
  const { prefix = "" } = options;
  if (!/^(\/[\w.~-]+)*\/?$/.test(prefix)) throw new Error("prefix must be a path such as /data");
  if ("auth" in options && !options.auth) throw new Error("auth is given, but is empty");
  const authenticate = createAuthenticate(options.auth);
  const errorBoundary = boundary(logger);
  const originCheck = checkOrigin(options);
  const writes: OpenWrites = new AsyncLocalStorage();
  const service = trackWrites(await openService(dataSource, { ...options, logger }), writes);
  const current = followSchema(service, logger);
  const streams = createStreams(service.limits);

  const router = new Router({ prefix: prefix.replace(/\/$/, ""), sensitive: true });
  for (const [path, handlers] of Object.entries(createRoutes(service, current, authenticate, streams)))
    router.all(path, errorBoundary, originCheck, byMethod(handlers));
  const middleware = router.routes() as Middleware;

  const app = new Koa()
    .use(middleware)
    .use(errorBoundary)
    .use(() => refuse("not_found", "", "There is no such route. Try POST /api/1/query/:type"));
  // By now the response has been sent, so this is a client that went away.
  app.on("error", (error) => logger.info({ error: loggable(error) }, "disconnected"));
  const callback = app.callback();

  let closing: Promise<void> | undefined;
  return {
    middleware,
    handler(request, response, next) {
      if (next && !router.match(request.url?.split("?")[0] ?? "", "GET").route) return next();
      void callback(request, response);
    },
    as(user) {
      if (user !== undefined && typeof user !== "object") throw new TypeError("as takes a user, such as { sub: 1 }");
      return localClient<M>(current, writes, user ?? undefined) as LocalClient<M>;
    },
    unrestricted: localClient<M>(current, writes, skipRules) as LocalClient<M>,
    service,
    endStreams: streams.endAll,
    close() {
      streams.endAll();
      return (closing ??= current.close());
    },
  };
}

/**
 * Serves a DataSource's entities or, if it has none, the tables of its database. A DataSource that is not yet
 * initialized is initialized here, and then destroyed by `close`.
 */
export async function createApi<M = unknown>({
  dataSource,
  ...options
}: ApiOptions & { readonly dataSource: DataSource }): Promise<Api<M>> {
  const { logger = pino({ level: "warn" }, process.stderr) } = options;
  const { middleware, handler, as, unrestricted, close, service } = await buildApi<M>(dataSource, options, logger);
  for (const note of service.model.notes) logger.warn({}, note);
  return { middleware, handler, as, unrestricted, close };
}
