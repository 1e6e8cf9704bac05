import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, chmodSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Debian keeps the server's programs off the PATH. */
function program(name) {
  const root = "/usr/lib/postgresql";
  const newest =
    existsSync(root) &&
    readdirSync(root)
      .filter((version) => existsSync(join(root, version, "bin/initdb")))
      .sort((a, b) => +b - +a)[0];
  return newest ? join(root, newest, "bin", name) : name;
}

/** PostgreSQL will not run as root. */
function run(name, ...parameters) {
  const [file, ...rest] = [
    ...(process.getuid?.() === 0 ? ["runuser", "-u", "postgres", "--"] : []),
    program(name),
    ...parameters,
  ];
  execFileSync(file, rest, { cwd: tmpdir(), stdio: ["ignore", "ignore", "pipe"] });
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as { port: number };
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A throwaway PostgreSQL on loopback; with `primary`, a streaming replica of that one. */
export async function startCluster({ primary = undefined, settings = [] } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "savequery-postgres-"));
  chmodSync(folder, 0o777);
  const data = join(folder, "data");
  const port = await freePort();
  if (primary) run("pg_basebackup", "-D", data, "-d", primary.url, "-R", "--checkpoint=fast");
  else run("initdb", "-D", data, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync");
  const lines = [
    `port = ${port}`,
    "listen_addresses = '127.0.0.1'",
    "unix_socket_directories = ''",
    "max_connections = 300",
    ...settings,
  ];
  appendFileSync(join(data, "postgresql.conf"), `\n${lines.join("\n")}\n`);

  const start = () => run("pg_ctl", "-D", data, "-l", join(folder, "log"), "-w", "start");
  /** As a crash would: with no checkpoint. */
  const stop = () =>
    existsSync(join(data, "postmaster.pid")) && run("pg_ctl", "-D", data, "-m", "immediate", "-w", "stop");
  start();
  return {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    data,
    start,
    stop,
    remove() {
      stop();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
