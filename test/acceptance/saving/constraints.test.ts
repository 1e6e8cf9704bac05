import { Column, Entity, Index, ManyToOne, OneToMany, PrimaryGeneratedColumn, Unique, VersionColumn } from "typeorm";
import { pluck, serveExisting, startApi } from "../../support/api";
import { folderWith, savequery } from "../../support/cli";
import { onPostgres } from "../../support/database";

@Entity()
class List {
  @PrimaryGeneratedColumn() id: number;
  @OneToMany(() => Entry, (entry) => entry.list) entries: Entry[];
}

@Entity()
@Unique(["list", "place"])
@Index(["list"], { unique: true, where: "pinned" })
class Entry {
  @PrimaryGeneratedColumn() id: number;
  @Column("integer") place: number;
  @Column("varchar", { length: 8, unique: true }) code: string;
  @Column("boolean", { default: false }) pinned: boolean;
  @VersionColumn() version: number;
  @ManyToOne(() => List, (list) => list.entries, { nullable: false }) list: List;
}

describe("children may trade unique values", () => {
  async function listAfter(entries, status = 200) {
    const api = await startApi({ entities: [List, Entry] }, { history: true });
    await api.save("List", { entries: ["a", "b", "c"].map((code, place) => ({ code, place, pinned: code === "c" })) });
    await api.post("save/List", { id: 1, entries }).expect(status);
    const rows = await api.list("Entry", { orderBy: "place" });
    return rows.map(({ id, code, version, pinned }) => `${id}${code}${version}${pinned ? "!" : ""}`).join(" ");
  }

  test.each([
    [
      "in a ring",
      [
        { id: 1, place: 1 },
        { id: 2, place: 2 },
        { id: 3, place: 0 },
      ],
      "3c2! 1a2 2b2",
    ],
    [
      "of two keys at once",
      [
        { id: 1, place: 1, code: "b" },
        { id: 2, place: 0, code: "a" },
      ],
      "2a2 1b2 3c1!",
    ],
    [
      "to make room for a new one",
      [
        { code: "n", place: 2 },
        { id: 3, place: 3 },
      ],
      /^1a1 2b1 \dn1 3c2!$/,
    ],
    [
      "under a partial index",
      [
        { id: 1, pinned: true },
        { id: 3, pinned: false },
      ],
      "1a2! 2b1 3c2",
    ],
  ])("%s", async (_, entries, expected) => expect(await listAfter(entries)).toMatch(expected));

  test("but not end with one twice", async () =>
    expect(
      await listAfter(
        [
          { id: 1, place: 1 },
          { id: 2, place: 2 },
        ],
        409,
      ),
    ).toBe("1a1 2b1 3c1!"));
});

describe("rows that need each other", () => {
  const tables = (when) => `
    CREATE TABLE team (id int PRIMARY KEY, boss_id int NOT NULL ${onPostgres ? "" : `REFERENCES person (id) ${when}`});
    CREATE TABLE person (id int PRIMARY KEY, team_id int NOT NULL REFERENCES team (id) ${when});
    ${onPostgres ? `ALTER TABLE team ADD FOREIGN KEY (boss_id) REFERENCES person ${when}` : ""}`;
  const deferrable = tables(onPostgres ? "DEFERRABLE" : "DEFERRABLE INITIALLY DEFERRED");
  const [team, person] = [
    { id: 1, boss_id: 2 },
    { id: 2, team_id: 1 },
  ];
  const batch = [
    { save: "team", body: team },
    { save: "person", body: person },
  ];

  test.each([
    ["save/team", { id: 1, person_via_boss_id: person }],
    ["save/team", { id: 1, person_via_boss_id: { id: 2, team_via_team_id: { id: 1 } } }],
    ["batch", batch],
  ])("are created by %s %j", async (route, body) => {
    const api = await serveExisting(deferrable, { history: true });
    await api.post(route, body).expect(200);
    expect([await api.list("team"), await api.list("person")]).toEqual([[team], [person]]);
  });

  test("are created by a seed", async () => {
    const api = await serveExisting(deferrable);
    const cwd = folderWith({ "seed.json": JSON.stringify({ team: [team], person: [person] }) });
    expect((await savequery(["seed", "seed.json", "--database", api.location], { cwd })).stderr).toBe("");
    expect(await api.list("team")).toEqual([team]);
  });

  test("are refused if one never comes, or the constraint cannot wait", async () => {
    const fault = [409, "conflict [0].body.boss_id"];
    expect(await (await serveExisting(deferrable)).refusal("batch", [batch[0]])).toEqual(fault);
    expect(await (await serveExisting(tables(""))).refusal("batch", batch)).toEqual(fault);
  });
});

test("$match finds a row by a partial or case-insensitive unique index", async () => {
  const api = await serveExisting(`
    CREATE TABLE account (id ${onPostgres ? "serial" : "integer"} PRIMARY KEY, "eMail" varchar(40), nick text, closed date, n integer DEFAULT 0);
    CREATE UNIQUE INDEX by_mail ON account (lower("eMail"));
    CREATE UNIQUE INDEX "by (nick" ON account (nick) WHERE closed IS NULL;
    INSERT INTO account ("eMail", nick, closed) VALUES ('Old@example.org', 'ann', '2020-01-01')`);
  const visit = (name, value) => ({ $match: [name], [name]: value, n: { $add: 1 } });
  await Promise.all([1, 2, 3].map(() => api.save("account", visit("nick", "ann"))));
  await api.save(
    "account",
    ["old@EXAMPLE.org", "new@example.org", "NEW@example.org"].map((mail) => visit("eMail", mail)),
  );
  const rows = await api.list("account");
  expect([pluck(rows, "eMail"), pluck(rows, "n")]).toEqual([
    ["Old@example.org", null, "new@example.org"],
    [1, 3, 2],
  ]);
});
