import { spawnSync } from "node:child_process";
import { startCluster } from "./cluster";
import { startPooler } from "./pooler";

/**
 * Runs the acceptance tests on the PostgreSQL at TEST_POSTGRES_URL, or else on a throwaway one.
 * With --pooler they reach it through PgBouncer in transaction mode.
 */
async function main() {
  const given = process.env.TEST_POSTGRES_URL;
  // The tests that crash a server start their own, so this one need not wait for the disk.
  const cluster = given
    ? undefined
    : await startCluster({ settings: ["timezone = 'America/St_Johns'", "fsync = off"] });
  // Ctrl-C reaches Jest too. Outliving it leaves time to remove the server.
  process.on("SIGINT", () => undefined);
  const direct = given ?? cluster.url;
  const pooler = process.argv.includes("--pooler") ? await startPooler(direct) : undefined;
  const parameters = process.argv.slice(2).filter((parameter) => parameter !== "--pooler");
  const chosen = [...parameters, "--selectProjects", "acceptance", ...(pooler ? [] : ["postgres"])];
  const env = { ...process.env, TEST_POSTGRES_URL: direct, TEST_POOLER_URL: pooler?.url ?? "" };
  const { status } = spawnSync(process.execPath, [require.resolve("jest/bin/jest"), ...chosen], {
    env,
    stdio: "inherit",
  });
  await pooler?.stop();
  cluster?.remove();
  process.exit(status ?? 1);
}

void main();
