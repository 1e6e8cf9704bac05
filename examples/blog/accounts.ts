import { randomBytes, randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { betterAuth, type BetterAuthOptions } from "better-auth";
import { APIError } from "better-auth/api";
import { getMigrations } from "better-auth/db/migration";
import Database from "better-sqlite3";
import type { Api } from "savequery";
import { ApiError } from "savequery/client";
import type { Model } from "./entities";

/** It signs the session cookies. It is kept, so that a restart signs no one out. */
function storedSecret(): string {
  if (!existsSync("data/secret")) writeFileSync("data/secret", randomBytes(32).toString("hex"), { mode: 0o600 });
  return readFileSync("data/secret", "utf8");
}

/** Better Auth keeps passwords and sessions in a file of its own, which the API never opens. */
export async function openAccounts(baseURL: string, api: Api<Model>) {
  /** An account gets its User first, so a name that the blog refuses stops the sign-up. */
  async function addUser({ name, email }: { name: string; email: string }) {
    const id = randomUUID();
    try {
      await api.as({ sub: id }).save("User", { id, name, email });
    } catch (error) {
      throw error instanceof ApiError ? new APIError("BAD_REQUEST", { message: error.errors[0].message }) : error;
    }
    return { data: { id } };
  }

  mkdirSync("data", { recursive: true });
  const options = {
    baseURL,
    secret: process.env.BETTER_AUTH_SECRET ?? storedSecret(),
    database: new Database("data/accounts.sqlite"),
    emailAndPassword: { enabled: true },
    databaseHooks: { user: { create: { before: addUser } } },
    telemetry: { enabled: false },
  } satisfies BetterAuthOptions;
  await (await getMigrations(options)).runMigrations();
  return betterAuth(options);
}
