import fc from "fast-check";
import { pluck, startApi, until } from "../../support/api";
import { anyQuery, anyRules, anySave, anyWrite, maskable, runs } from "../../support/arbitraries";
import { subscribe } from "../../support/live";
import { clearSql, forum, typeNames } from "../../support/reference";
import { startTeams } from "../../support/teams";

const several = (arbitrary, count) => fc.array(arbitrary, { minLength: count, maxLength: count });
const small = fc.integer({ min: 1, max: 4 });

/** Random queries seldom name a row by its key, which is where a change could be overlooked. */
const pinned = fc.tuple(anyQuery, small, fc.boolean()).map(([[type, body], id, byLink]) => {
  const [key, link] =
    { Person: ["id", "bossId"], Post: ["id", "authorId"], Part: ["n", "postId"], Card: ["personId", "rank"] }[type] ??
    [];
  return [type, key ? { ...body, where: { $and: [{ [byLink ? link : key]: id }, body.where ?? {}] } } : body];
});

/** What another program does. It moves rows from one parent to another. */
const anySql = fc
  .tuple(small, small)
  .chain(([a, b]) =>
    fc.constantFrom(
      `UPDATE post SET "authorId" = (SELECT id FROM person WHERE id = ${a}) WHERE id = ${b}`,
      `UPDATE person SET "bossId" = (SELECT id FROM person WHERE id = ${a}) WHERE id = ${b}`,
      `UPDATE post SET score = score + ${a} WHERE id <= ${b}`,
      `UPDATE card SET rank = ${a} WHERE "personId" = ${b}`,
      `DELETE FROM post_labels_label WHERE "postId" = ${a}`,
      `DELETE FROM part WHERE n = ${a}`,
    ),
  );

const rounded = (answer) =>
  JSON.parse(JSON.stringify(answer), (_, value) =>
    typeof value === "number" ? Math.round(value * 1e9) / 1e9 + 0 : value,
  );

const same = (a, b) => JSON.stringify(rounded(a)) === JSON.stringify(rounded(b));

async function answersOf(caller, queries, more = {}) {
  const entries = Object.entries<{ query; body }>(queries);
  const batch = entries.map(([, { query, body }]) => ({ query, body: { ...body, ...more } }));
  const { body } = await caller.post("batch", batch).expect(200);
  return Object.fromEntries(entries.map(([name], index) => [name, body[index]]));
}

/** A mark that is written last shows when a stream has caught up, so a lost change fails at once. */
const mark = { query: "Label", body: { where: { code: { startsWith: "mark" } } } };

test("under concurrent writes through two servers and another program, every state is that of its write, and the last arrives", async () => {
  const servers = [await startApi(forum, { history: true })];
  servers.push(await startApi({ ...forum, synchronize: false }, { history: true }, servers[0].location));
  let [marks, events] = [0, 0];
  await fc.assert(
    fc.asyncProperty(
      several(anySave, 15),
      several(fc.oneof(anyQuery, pinned, pinned), 24),
      several(several(fc.oneof(anyWrite, anyWrite, anySql), 14), 3),
      async (saves, asked, writers) => {
        await servers[0].sql(clearSql);
        for (const [route, body] of saves) await servers[0].post(route, body);
        const named = (some) => ({
          mark,
          ...Object.fromEntries(some.map(([query, body], index) => [`q${index}`, { query, body }])),
        });
        const sets = [named(asked.slice(0, 16)), named(asked.slice(8))];
        const streams = await Promise.all(sets.map((queries, index) => subscribe(servers[index].url, queries)));
        const cut = streams[1];

        await Promise.all(
          writers.map(async (writes, writer) => {
            for (const [step, write] of writes.entries()) {
              // Two writers can deadlock, and one of them is then turned down.
              if (typeof write === "string") await servers[0].sql(write).catch(() => undefined);
              else await servers[(writer + step) % 2].post(write[0], write[1]);
              await new Promise((resolve) => setTimeout(resolve, 15));
              if (writer === 0 && step === 5) cut.close();
              if (writer === 0 && step === 7) streams[1] = await subscribe(servers[0].url, sets[1]);
            }
          }),
        );
        const code = `mark${++marks}`;
        await servers[1].save("Label", { code });

        for (const [index, stream] of streams.entries()) {
          await stream.reaches((held) => held.mark[code]);
          expect(rounded(stream.held)).toEqual(rounded(await answersOf(servers[0], sets[index])));
          const states = [...(index === 1 ? cut.states : []), ...stream.states];
          expect(pluck(states, "tx")).toEqual(pluck(states, "tx").sort((a, b) => a - b));
          for (const { tx, answers } of states)
            expect([tx, rounded(answers)]).toEqual([
              tx,
              rounded(await answersOf(servers[0], sets[index], { asOf: tx })),
            ]);
          for (const [turn, { answers }] of stream.events.slice(1).entries())
            for (const name in answers) expect(answers[name]).not.toEqual(stream.states[turn].answers[name]);
          events += states.length;
          stream.close();
        }
      },
    ),
    runs(4),
  );
  expect(events).toBeGreaterThan(20);
});

test("under random rules, each write leaves a stream with what its caller would be given", async () => {
  const rule = (type, name) => ({ read: (user) => user?.[type]?.[name] ?? true });
  const fields = (type) => Object.fromEntries(maskable(type).map((name) => [name, rule(type, name)]));
  const rules = Object.fromEntries(typeNames.map((type) => [type, { ...rule(type, "read"), fields: fields(type) }]));
  let chosen;
  const open = await startApi(forum, { history: true });
  const guarded = await startApi(
    { ...forum, synchronize: false },
    { history: true, rules, auth: () => chosen },
    open.location,
  );
  let marks = 0;
  await fc.assert(
    fc.asyncProperty(
      several(anySave, 15),
      anyRules,
      several(pinned, 12),
      several(fc.oneof(anyWrite, anySql), 12),
      async (saves, ruleSet, asked, writes) => {
        chosen = { ...ruleSet, Label: {} };
        await open.sql(clearSql);
        for (const [route, body] of saves) await open.post(route, body);
        const queries = {
          mark,
          ...Object.fromEntries(asked.map(([query, body], index) => [`q${index}`, { query, body }])),
        };
        const stream = await subscribe(guarded.url, queries);
        for (const write of writes) {
          await (typeof write === "string" ? open.sql(write) : open.post(write[0], write[1]));
          const code = `mark${++marks}`;
          await open.save("Label", { code });
          await stream.reaches((held) => held.mark[code]);
          expect([write, rounded(stream.held)]).toEqual([write, rounded(await answersOf(guarded, queries))]);
        }
        stream.close();
      },
    ),
    runs(3),
  );
});

test("while a membership comes and goes, its holder is sent the tasks of just the writes at which it stood", async () => {
  const { open, ann } = await startTeams();
  const tasks = { query: "Task", body: { find: ["title"] } };
  const ofBob = {
    query: "Task",
    body: { find: ["title"], where: { project: { org: { memberships: { some: { userId: "bob" } } } } } },
  };
  await fc.assert(
    fc.asyncProperty(several(fc.tuple(fc.boolean(), fc.integer({ min: 1, max: 2 })), 10), async (changes) => {
      const stream = await subscribe(ann.url, { tasks }, { sub: "bob" });
      const renaming = (async () => {
        for (let n = 0; n < 20; n++) await open.save("Task", { id: 1 + (n % 2), title: `Title ${n}` });
      })();
      for (const [joins, orgId] of changes) {
        await open.post("delete/Membership", { where: { userId: "bob", orgId } }).expect(200);
        if (joins) await open.save("Membership", { userId: "bob", orgId });
      }
      await renaming;
      const last = await answersOf(open, { tasks: ofBob });
      await until(() => same(stream.held, last));
      stream.close();
      for (const { tx, answers } of stream.states)
        expect(answers).toEqual(await answersOf(open, { tasks: ofBob }, { asOf: tx }));
    }),
    runs(3),
  );
});
