const { randomBytes } = require("node:crypto");
const { join } = require("node:path");
const { SignJWT } = require("jose");
const { baseline, query, savequery, tuned } = require("./contestants");
const { plainConfig, seeded } = require("./databases");
const { call, check, load, median, race, start } = require("./measure");
const { article, pageSize, randomId } = require("./work");

// Each suite gives a table: a row of headings, and then its rows.

const loads = ["one", "page", "save"];
const whole = (number) => Math.round(number).toLocaleString("en");
const times = (a, b) => `${(a / b).toFixed(1)}x`;
const share = (name, part, all) => [
  name,
  whole(all.rate),
  whole(part.rate),
  `${Math.round((100 * part.rate) / all.rate)}%`,
];

async function withServers({ database, data }, contestants, use) {
  const servers = [];
  try {
    for (const each of contestants)
      servers.push(await start(each, database, each.data ?? (each.history ? data.history : data.plain)));
    for (const server of servers) await check(server);
    return await use(servers);
  } finally {
    for (const server of servers) await server.stop();
  }
}

const speed = (setting) =>
  withServers(setting, [savequery, baseline, ...setting.peers, tuned], async (servers) => {
    const results = [];
    for (const name of loads)
      results.push(
        await race(
          servers.map((server) => [server, server.requests[name]]),
          setting.seconds,
        ),
      );
    setting.chart.push({
      database: setting.database.name,
      names: servers.map(({ name }) => name),
      rates: results.map((each) => each.map(({ rate }) => rate)),
    });
    const ratios = (name, rivals) => [
      name,
      ...results.map((each) => times(each[0].rate, Math.max(...rivals(each).map(({ rate }) => rate)))),
      "",
      "",
    ];
    return [
      ["Requests a second (p99 in ms)", ...loads, "Peak MB", "Ready in ms"],
      ...servers.map((server, index) => [
        server.name,
        ...results.map((each) => `${whole(each[index].rate)} (${whole(each[index].p99)})`),
        whole(server.peakMegabytes()),
        whole(server.readyMs),
      ]),
      ratios("savequery to the baseline", (each) => [each[1]]),
      ...(setting.peers.length > 0 ? [ratios("savequery to the fastest peer", (each) => each.slice(2, -1))] : []),
    ];
  });

async function features(setting) {
  const secret = randomBytes(32).toString("hex");
  const token = await new SignJWT({ sub: "reader" })
    .setProtectedHeader({ alg: "HS256" })
    .setExpirationTime("2h")
    .sign(Buffer.from(secret));
  const configured = (config) => [...savequery.command, "--config", config];
  const { one, page, save } = savequery.requests;
  const guarded = {
    ...savequery,
    command: configured(join(__dirname, "guarded.config.js")),
    requests: { one, page },
    env: { JWT_SECRET: secret },
    headers: { Authorization: `Bearer ${token}` },
  };
  const forgetful = { ...savequery, command: configured(plainConfig), history: false };

  return withServers(setting, [savequery, guarded, forgetful], async ([open, ruled, plain]) => {
    const compare = async (name, whole, part) => share(name, ...(await race([part, whole], setting.seconds)));
    const rows = [
      await compare("`one` with a JWT and row rules", [open, one], [ruled, one]),
      await compare("`page` with a JWT and row rules", [open, page], [ruled, page]),
    ];

    // The first 100 articles and all their comments get 100 versions each. The point asked for is halfway through them.
    const versioned = (version) =>
      Array.from({ length: 100 }, (_, index) => ({
        id: index + 1,
        title: article(`${index} v${version}`, 0).title,
        comments: article(`${index} v${version}`, 10).comments.map((comment, place) => ({
          id: index * 10 + place + 1,
          ...comment,
        })),
      }));
    for (let version = 2; version <= 100; version++) await call(open, { path: save.path, body: versioned(version) });
    await setting.database.settle(open.location);
    const asOf = (await call(open, { path: "/api/1/schema" })).history.latest - 50;
    rows.push(
      await compare(
        "`one` as of the middle of 100 versions",
        [open, { ...one, ids: 100 }],
        [open, { ...query({ where: { id: randomId }, asOf }), ids: 100 }],
      ),
    );
    rows.push(await compare("`save` with history", [plain, save], [open, save]));

    const [without, withHistory] = await Promise.all(
      [setting.data.plain, setting.data.history].map(
        async ({ location }) => (await setting.database.size(location)) / 2 ** 20,
      ),
    );
    return [
      ["Requests a second", "Without", "With", "Kept"],
      ...rows,
      ["Database size in MB, with history", whole(without), whole(withHistory), times(withHistory, without)],
    ];
  });
}

async function scale(setting) {
  const small = setting.data.history;
  const large = await seeded(setting.database, 10 * small.articles, true);
  const rows = await withServers(setting, [savequery, { ...savequery, data: large }], async (servers) => {
    for (const server of servers) {
      const paged = { shape: "list", limit: pageSize };
      const { next } = await call(server, query({ ...paged, offset: server.count - 2 * pageSize }));
      server.requests = { ...server.requests, "last cursor page": query({ ...paged, after: next }) };
    }
    const kept = [];
    for (const name of ["one", "page", "last cursor page", "save"]) {
      const [before, after] = await race(
        servers.map((server) => [server, server.requests[name]]),
        setting.seconds,
      );
      kept.push(share(`${name}, requests a second`, after, before));
    }
    const saving = async (children) => {
      const started = performance.now();
      await call(servers[0], { ...savequery.requests.save, body: article("big", children) });
      return performance.now() - started;
    };
    const rounds = [];
    for (let round = 0; round < 3; round++) rounds.push([await saving(5_000), await saving(50_000)]);
    const [few, many] = [0, 1].map((index) => median(rounds.map((round) => round[index])));
    return [...kept, ["One save of 5,000 children, ms", whole(few), whole(many), times(many, few)]];
  });
  await setting.database.remove(large.location);
  const seeding = [
    `Seeding ${whole(11 * small.articles)} rows, ms`,
    whole(1000 * small.seconds),
    whole(1000 * large.seconds),
    times(large.seconds, small.seconds),
  ];
  return [["", "As given", "Ten times as many", "Ratio"], ...rows, seeding];
}

const memory = (setting) =>
  withServers(setting, [savequery], async ([server]) => {
    const samples = [];
    for (let minute = 0; minute < 5; minute++) {
      for (const name of loads) await load(server, server.requests[name], 20);
      samples.push(whole(server.megabytes()));
    }
    return [
      ["Minutes of all three loads in turn", 1, 2, 3, 4, 5, "Peak"],
      ["Resident MB", ...samples, whole(server.peakMegabytes())],
    ];
  });

module.exports = { speed, features, scale, memory };
