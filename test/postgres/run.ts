import { spawnSync } from "node:child_process";
import { startCluster } from "./cluster";
import { startPooler } from "./pooler";

/**
 * Runs the acceptance tests on the PostgreSQL at TEST_POSTGRES_URL, or else on a throwaway one.
 * With --pooler they reach it through PgBouncer in transaction mode.
 */
async function main() {
  const given = process.env.TEST_POSTGRES_URL;
  const cluster = given ? undefined : await startCluster({ settings: ["timezone = 'America/St_Johns'"] });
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
