import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { freePort } from "./cluster";

/** Debian keeps it off an ordinary user's PATH. */
const program = existsSync("/usr/sbin/pgbouncer") ? "/usr/sbin/pgbouncer" : "pgbouncer";

/** A throwaway PgBouncer on loopback, in front of every database of the server at `url`, for that URL's user. */
export async function startPooler(url, settings = {}) {
  const { hostname, port, username, password } = new URL(url);
  const folder = mkdtempSync(join(tmpdir(), "savequery-pooler-"));
  chmodSync(folder, 0o777);
  const [config, users, log] = ["pgbouncer.ini", "users", "log"].map((name) => join(folder, name));
  const all = {
    listen_addr: "127.0.0.1",
    listen_port: await freePort(),
    unix_socket_dir: "",
    auth_type: "trust",
    auth_file: users,
    logfile: log,
    pool_mode: "transaction",
    default_pool_size: 10,
    max_client_conn: 500,
    server_idle_timeout: 5,
    ...settings,
  };
  const lines = Object.entries(all).map(([name, value]) => `${name} = ${value}`);
  writeFileSync(users, `"${decodeURIComponent(username)}" "${decodeURIComponent(password)}"\n`);
  writeFileSync(
    config,
    ["[databases]", `* = host=${hostname} port=${port || 5432}`, "[pgbouncer]", ...lines].join("\n"),
  );

  // PgBouncer will not run as root.
  const child = spawn(program, [...(process.getuid?.() === 0 ? ["-u", "postgres"] : []), config], { stdio: "ignore" });
  await once(child, "spawn");
  const ended = once(child, "exit");
  const logged = () => (existsSync(log) ? readFileSync(log, "utf8") : "");
  while (!logged().includes("process up")) {
    if (child.exitCode !== null) throw new Error(`PgBouncer did not start: ${logged()}`);
    await pause(20);
  }
  return {
    url: Object.assign(new URL(url), { host: `127.0.0.1:${all.listen_port}` }).href,
    async stop() {
      child.kill("SIGKILL");
      await ended;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
