import cors from "@koa/cors";
import type { Middleware } from "koa";
import { refuse } from "../pipeline/refusal";
import type { ApiOptions } from "../service/options";

export const isLoopback = (host: string): boolean =>
  /^((::ffff:)?127(\.\d{1,3}){3}|::1|\[::1\]|([\w-]+\.)*localhost\.?)$/i.test(host);

const ownHeaders = "Authorization,Content-Type,Idempotency-Key,Last-Event-ID";

function readOrigins(origins: readonly string[]): Set<string> {
  if (!Array.isArray(origins)) throw new Error("origins must be an array");
  return new Set(
    origins.map((origin) => {
      if (origin === "*") return origin;
      if (!/^[a-z][\w+.-]*:\/\/[^/*\s]+\/?$/i.test(origin))
        throw new Error(`origins: "${origin}" is not an origin such as https://example.com`);
      return /^https?:/i.test(origin) ? new URL(origin).origin : origin.replace(/\/$/, "");
    }),
  );
}

/**
 * Bodies are taken whatever their Content-Type, so any web page could post one. The Origin check stops that. A page
 * could also point a name of its own at 127.0.0.1 and so become same-origin: with no rules, the Host check stops that.
 */
export function checkOrigin({ origins = [], rules, allowAnonymous }: ApiOptions): Middleware {
  const listed = readOrigins(origins);
  const localOnly = rules === undefined && !allowAnonymous;
  const allow = cors({
    origin: (context) => (listed.has("*") ? "*" : context.get("Origin")),
    allowMethods: ["GET", "POST"],
    exposeHeaders: ["Transaction-Id", "Transaction-Empty", "X-Request-Id", "Retry-After"],
    maxAge: 600,
  });

  return (context, next) => {
    const { origin, host = "" } = context.req.headers;
    if (localOnly && !isLoopback(host.replace(/:\d+$/, "")) && isLoopback(context.req.socket.localAddress ?? "")) {
      refuse("forbidden", "", "With no rules, only a local Host is answered. Add rules, or allow anonymous access");
    }
    if (origin === undefined) return next();
    if (listed.has(origin) || listed.has("*")) {
      // A preflight that asks for headers is allowed those instead: the application's `auth` may read any.
      if (context.method === "OPTIONS") context.set("Access-Control-Allow-Headers", ownHeaders);
      return allow(context, next);
    }
    // A proxy may have ended TLS, so the scheme is not compared.
    const own = origin.replace(/^https?:\/\//, "") === context.host.toLowerCase();
    return own ? next() : refuse("forbidden", "", "This Origin is not in the origins option");
  };
}
