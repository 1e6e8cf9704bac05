const { savequery } = require("./contestants");
const { load, median, start } = require("./measure");

/** Saves a second through one, two and four servers on one database, each under its own wrk. */
module.exports = async function servers({ database, data, seconds }) {
  const unpinned = { ...savequery, cores: "0,1" };
  const all = [await start(unpinned, database, data.history)];
  const shared = { copy: async () => all[0].location, remove: async () => undefined };
  const rate = async () =>
    (await Promise.all(all.map((server) => load(server, savequery.requests.save, seconds)))).reduce(
      (sum, each) => sum + each.rate,
      0,
    );
  try {
    const rates = [];
    for (const count of [1, 2, 4]) {
      while (all.length < count) all.push(await start(unpinned, shared, data.history));
      await rate();
      rates.push(Math.round(median([await rate(), await rate(), await rate()])).toLocaleString("en"));
    }
    return [
      ["Servers", 1, 2, 4],
      ["Saves a second", ...rates],
    ];
  } finally {
    for (const server of all.reverse()) await server.stop();
  }
};
