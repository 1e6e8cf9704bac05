const { execFileSync, spawnSync } = require("node:child_process");
const { existsSync, writeFileSync } = require("node:fs");
const { cpus } = require("node:os");
const { join } = require("node:path");
const { Option, program } = require("commander");
const chart = require("./chart");
const { peers } = require("./contestants");
const { databases, seeded } = require("./databases");
const indexes = require("./indexes");
const live = require("./live");
const loadCases = require("./loadCases");
const owner = require("./owner");
const questions = require("./questions");
const servers = require("./servers");
const stalls = require("./stalls");

const articleSuites = { ...require("./suites"), servers, stalls };

const suites = { ...articleSuites, indexes, live, loadCases, owner, questions };

const options = program
  .description("Benchmarks the built product on loopback. It needs Linux, two cores, wrk and PostgreSQL's programs.")
  .addOption(new Option("--databases <names...>").choices(Object.keys(databases)).default(Object.keys(databases)))
  .addOption(new Option("--suites <names...>").choices(Object.keys(suites)).default(["speed"]))
  .option("--peers", "add ZenStack and Platformatic, installing them under bench/peers")
  .option("--seconds <seconds>", "the length of a round; the warm-up is twice that", Number, 5)
  .option(
    "--rows <rows>",
    "the size of the largest table in the indexes, owner and questions suites",
    Number,
    2_000_000,
  )
  .option("--chart <file>", "draw the speed suite as SVG")
  .parse()
  .opts();

function installPeers() {
  const cwd = join(__dirname, "peers");
  if (!existsSync(join(cwd, "node_modules")))
    execFileSync("npm", ["install", "--no-package-lock"], { cwd, stdio: "inherit" });
  execFileSync(process.execPath, ["generate.mjs"], { cwd, stdio: ["ignore", "ignore", "inherit"] });
  return peers;
}

const markdown = ([headings, ...rows]) =>
  [headings, headings.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");

async function main() {
  const onArticles = options.suites.some((suite) => suite in articleSuites);
  if ((onArticles || options.suites.includes("live")) && spawnSync("wrk", ["--version"]).error)
    throw new Error("wrk is not installed");
  const setting = {
    seconds: options.seconds,
    rows: options.rows,
    peers: options.peers ? installPeers() : [],
    chart: [],
  };
  console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}`);
  for (const name of options.databases) {
    const database = await databases[name]();
    const data = onArticles && {
      history: await seeded(database, 10_000, true),
      plain: await seeded(database, 10_000, false),
    };
    for (const suite of options.suites)
      console.log(`\n${database.name}: ${suite}\n\n${markdown(await suites[suite]({ ...setting, database, data }))}`);
  }
  if (options.chart) writeFileSync(options.chart, chart(setting.chart));
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
