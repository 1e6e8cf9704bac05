import type { User } from "../language/request";

/** The claims that describe one token or one sign-in: those of JWT and OpenID Connect, and of common issuers. */
const aboutTheToken = new Set(
  "iat exp nbf jti auth_time nonce at_hash c_hash s_hash rt_hash sid session_state session_id sessionId origin_jti event_id uti aio rh fva".split(
    " ",
  ),
);

const isoTime = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]*(Z|[+-][\d:]+)?$/;
/** A large number may be an id, so it is a time only under a name that ends in one of these words. */
const timeWord =
  /(^|_)(at|ts|now|time|timestamp|date|since|until|seen|active|activity|access|accessed|login|issued|created|updated|refreshed|touched|checked|expires|expiry|expiration)(_ms)?$/;

function isTime(name: string, value: unknown): boolean {
  if (typeof value === "number")
    return value > 1e9 && timeWord.test(name.replace(/(?<=[a-z])[A-Z]/g, "_$&").toLowerCase());
  return typeof value === "string" && isoTime.test(value);
}

/**
 * A value as text that does not depend on the order of its keys or items. An `auth` function may return any object,
 * such as an entity that leads back to itself, so this cannot be JSON.
 */
function spell(root: unknown, masked: (name: string, value: unknown) => boolean): string {
  const seen = new Set<unknown>();
  function visit(name: string, given: unknown): string {
    const { toJSON } = Object(given);
    const value: unknown = typeof toJSON === "function" ? toJSON.call(given) : given;
    if (masked(name, value)) return "masked";
    if (typeof value !== "object" || value === null)
      return typeof value === "string" ? JSON.stringify(value) : String(value);
    if (seen.has(given)) return "seen";
    seen.add(given);
    if (value instanceof Map) return visit(name, Object.fromEntries(value));
    if (Symbol.iterator in value)
      return `[${Array.from(value as Iterable<unknown>, (item) => visit(name, item)).sort()}]`;
    const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
    return `{${entries.map(([key, item]) => `${JSON.stringify(key)}:${visit(key, item)}`)}}`;
  }
  return visit("", root);
}

/** All that is known of a user, as text. */
export const allClaims = (user: User | undefined): string => spell(user, () => false);

/** Who a user is, as text that stays the same when their token or session is refreshed. */
export function lastingClaims(user: User): string {
  const claims: User = typeof user.toJSON === "function" ? user.toJSON() : user;
  return spell(Object.fromEntries(Object.entries(claims).filter(([name]) => !aboutTheToken.has(name))), isTime);
}
