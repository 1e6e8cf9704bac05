import { createSecretKey } from "node:crypto";
import { IncomingMessage } from "node:http";
import { createRemoteJWKSet, type JWTPayload, jwtVerify, type JWTVerifyOptions } from "jose";
import { LRUCache } from "lru-cache";
import { unavailable } from "../database/violation";
import { expectKeys } from "../json/expect";
import type { User } from "../language/request";
import { isRefusal, refuse } from "../pipeline/refusal";
import { allClaims } from "./claims";

interface Claims {
  readonly issuer?: string;
  readonly audience?: string;
}

/** How callers are told apart: by tokens signed with a secret or with published keys, or by a function of your own. */
export type Auth =
  | (Claims & { readonly jwtSecret: string | undefined })
  | (Required<Claims> & { readonly jwksUrl: string })
  | ((request: IncomingMessage) => User | undefined | null | Promise<User | undefined | null>);

export interface Identity {
  readonly user?: User;
  /** When the token runs out, in milliseconds since 1970. */
  readonly expires?: number;
}

export type Authenticate = (request: IncomingMessage) => Identity | Promise<Identity>;

const secretAlgorithms = ["HS256", "HS384", "HS512"];
const publicKeyAlgorithms = [
  "RS256",
  "RS384",
  "RS512",
  "PS256",
  "PS384",
  "PS512",
  "ES256",
  "ES384",
  "ES512",
  "EdDSA",
  "Ed25519",
];
/** The seconds by which an issuer's clock may be ahead of ours. */
const clockTolerance = 5;
const anonymous: Identity = Object.freeze({});

const badToken = (why: string): never => refuse("unauthenticated", "", why);

function verifierFor(
  auth: Exclude<Auth, (...parameters: never[]) => unknown>,
): (token: string) => Promise<{ payload: JWTPayload }> {
  expectKeys(auth, "auth", ["jwtSecret", "jwksUrl", "issuer", "audience"]);
  const { issuer, audience } = auth;
  for (const name of ["issuer", "audience"] as const) {
    if ((name in auth || "jwksUrl" in auth) && !auth[name]) throw new Error(`auth.${name} is missing`);
  }
  const options = (algorithms: string[]): JWTVerifyOptions => ({ algorithms, issuer, audience, clockTolerance });
  if ("jwksUrl" in auth) {
    if ("jwtSecret" in auth || !URL.canParse(auth.jwksUrl))
      throw new Error("auth.jwksUrl must be a URL, with no jwtSecret beside it");
    const keys = createRemoteJWKSet(new URL(auth.jwksUrl));
    return (token) => jwtVerify(token, keys, options(publicKeyAlgorithms));
  }
  if (typeof auth.jwtSecret !== "string" || Buffer.byteLength(auth.jwtSecret) < 32) {
    throw new Error("auth.jwtSecret is missing or too short: it needs at least 32 bytes");
  }
  const secret = createSecretKey(Buffer.from(auth.jwtSecret));
  return (token) => jwtVerify(token, secret, options(secretAlgorithms));
}

function explain(error: unknown): never {
  const { code = "", message, cause } = error as NodeJS.ErrnoException;
  if (code === "ERR_JWT_EXPIRED") badToken("The token has expired");
  const keysUnreachable = message === "fetch failed" || /^ERR_(JWKS_TIMEOUT|JWKS_INVALID|JOSE_GENERIC)$/.test(code);
  if (keysUnreachable) throw unavailable("The keys that sign tokens cannot be fetched", cause ?? error);
  return badToken("The token is not valid");
}

const deepFreeze = <T>(value: T): T =>
  typeof value === "object" && value !== null
    ? (Object.values(value).forEach(deepFreeze), Object.freeze(value))
    : value;

function byFunction(auth: Extract<Auth, (...parameters: never[]) => unknown>): Authenticate {
  return async (request) => {
    try {
      const user = (await auth(request)) || undefined;
      return { user, expires: typeof user?.exp === "number" ? user.exp * 1000 : undefined };
    } catch (error) {
      return isRefusal(error) ? Promise.reject(error) : badToken("The credentials are not valid");
    }
  };
}

/** A request with no `Authorization` is anonymous. One with a bad token is refused. */
export function createAuthenticate(auth: Auth | undefined): Authenticate {
  if (auth === undefined) return () => anonymous;
  if (typeof auth === "function") return byFunction(auth);
  const verify = verifierFor(auth);
  // Checking a signature takes longer than most queries, so a good token is remembered for half a minute.
  const verified = new LRUCache<string, Identity>({
    max: 10_000,
    maxSize: 10_000_000,
    sizeCalculation: (_, key) => key.length,
    ttl: 30_000,
  });

  return ({ headers: { authorization } }) => {
    if (authorization === undefined) return anonymous;
    const known = verified.get(authorization);
    if (known && Date.now() < (known.expires ?? Infinity)) return known;
    const token =
      /^Bearer +(\S+)$/i.exec(authorization)?.[1] ?? badToken('Authorization must be "Bearer", then a token');
    return verify(token).then(({ payload }) => {
      const identity = {
        user: deepFreeze(payload),
        expires: payload.exp === undefined ? undefined : payload.exp * 1000,
      };
      // The tolerance is for a token that is not valid yet, but jose gives it to an expired one too.
      if (Date.now() >= (identity.expires ?? Infinity)) badToken("The token has expired");
      verified.set(authorization, identity);
      return identity;
    }, explain);
  };
}

/**
 * Gives a check of whether a request's credentials still stand for this user, with the same claims. It asks about a
 * copy of the request as it arrived, because what the host's middleware put on it, such as a session, is as old as it is.
 */
export function recheck(
  authenticate: Authenticate,
  request: IncomingMessage,
  user: User | undefined,
): () => Promise<boolean> {
  const claims = allClaims(user);
  const { socket, method, url, headers, rawHeaders } = request;
  return async () => {
    try {
      const copy = Object.assign(new IncomingMessage(socket), { method, url, headers, rawHeaders });
      return allClaims((await authenticate(copy)).user) === claims;
    } catch {
      return false;
    }
  };
}

/** The name under which history and idempotency keys know a user. */
export function nameOf(user: User | undefined): string | undefined {
  const name: unknown = user?.sub ?? user?.id;
  return name === undefined || name === null ? undefined : String(name).toWellFormed().replaceAll("\0", "\uFFFD");
}
