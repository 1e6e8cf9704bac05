import { SignJWT } from "jose";
import { createAuthenticate } from "../access/authenticate";
import { type Choice, loadConfig } from "./config";
import { print, sendLogsToStderr } from "./output";

export interface TokenFlags extends Choice {
  readonly sub: string;
  readonly claim?: readonly string[];
  readonly expires: string;
}

/** `role=admin` is a text, and `level=3` or `teams=[1,2]` what it is as JSON. */
function parseClaim(text: string): [string, unknown] {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new Error(`--claim takes a name and a value, such as role=admin`);
  try {
    const parsed: unknown = JSON.parse(value);
    return [name, typeof parsed === "number" && String(parsed) !== value ? value : parsed];
  } catch {
    return [name, value];
  }
}

export async function token({ sub, claim = [], expires, ...choice }: TokenFlags): Promise<void> {
  sendLogsToStderr();
  const { auth } = (await loadConfig(choice)).options;
  if (!auth || !("jwtSecret" in auth))
    throw new Error("A token is signed with auth.jwtSecret, and the config has none");
  // This throws for settings that a server would not start with, such as a short secret.
  createAuthenticate(auth);
  if (!/^\d+ ?[smhdwy]$/.test(expires)) throw new Error("--expires takes a time such as 15m, 12h or 30d");
  const claims = { iss: auth.issuer, aud: auth.audience, ...Object.fromEntries(claim.map(parseClaim)), sub };
  const signed = await new SignJWT(claims)
    .setProtectedHeader({ alg: "HS256" })
    .setIssuedAt()
    .setExpirationTime(expires)
    .sign(Buffer.from(auth.jwtSecret!));
  await print(`${signed}\n`);
}
