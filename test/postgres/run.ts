import { spawnSync } from "node:child_process";
import { startCluster } from "./cluster";

/** Runs the acceptance tests on the PostgreSQL at TEST_POSTGRES_URL, or else on a throwaway one. */
async function main() {
  const given = process.env.TEST_POSTGRES_URL;
  const cluster = given ? undefined : await startCluster({ settings: ["timezone = 'America/St_Johns'"] });
  // Ctrl-C reaches Jest too. Outliving it leaves time to remove the server.
  process.on("SIGINT", () => undefined);
  const chosen = [...process.argv.slice(2), "--selectProjects", "acceptance", "postgres"];
  const env = { ...process.env, TEST_POSTGRES_URL: given ?? cluster.url };
  const { status } = spawnSync(process.execPath, [require.resolve("jest/bin/jest"), ...chosen], {
    env,
    stdio: "inherit",
  });
  cluster?.remove();
  process.exit(status ?? 1);
}

void main();
