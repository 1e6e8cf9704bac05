import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { Readable } from "node:stream";
import { DataSource } from "typeorm";
import { openSheet } from "../../../src/csv/sheet";
import { locate } from "../../../src/database/locate";
import { readSeed } from "../../../src/seed/readSeed";
import { seed } from "../../../src/seed/seed";
import { openLines, seedLines } from "../../../src/seed/seedLines";
import { seedSheet } from "../../../src/seed/seedSheet";
import { openService } from "../../../src/service/service";
import { folderWith, savequery } from "../../support/cli";
import { atEnd, newDatabase, onPostgres, plainSql } from "../../support/database";

const id = onPostgres ? "serial PRIMARY KEY" : "integer PRIMARY KEY";

async function seeder(options = {}) {
  const location = await newDatabase();
  await plainSql(
    location,
    `CREATE TABLE person (id ${id}, name text UNIQUE, city text, land text DEFAULT 'here', boss_id integer REFERENCES person);
     CREATE TABLE note (id ${id}, words text, person_id integer REFERENCES person)`,
  );
  const service = await openService(new DataSource(locate(location)), options);
  atEnd(service.close);
  const type = service.model.types.get("person");
  return { location, service, type, sql: (text) => plainSql(location, text) };
}

const range = (length) => Array.from({ length }, (_, index) => index);
const jsonLines = (records) => records.map((each) => JSON.stringify(each)).join("\n");
const quietly = () => undefined;

/** A file that arrives a byte at a time after its first four, so that every character and line end is split. */
const inPieces = (bytes) => () =>
  Readable.from([bytes.subarray(0, 4), ...[...bytes.subarray(4)].map((byte) => Buffer.from([byte]))]);

describe("rows that a seed inserts together", () => {
  test("keep their own children, their order and their defaults", async () => {
    const { service, type, sql } = await seeder();
    const notes = type.relations.find(({ target }) => target.name === "note").name;
    const records = range(600).map((n) => ({
      name: `p${n}`,
      ...(n % 2 ? { city: "C" } : {}),
      ...(n % 200 ? {} : { land: "there" }),
      [notes]: [{ words: `p${n}` }],
    }));
    await seed(service, readSeed(service.model, Buffer.from(jsonLines(records)), "person"), quietly);
    expect(
      await sql("SELECT name, city, land, words FROM person p JOIN note ON person_id = p.id ORDER BY p.id"),
    ).toEqual(
      range(600).map((n) => ({
        name: `p${n}`,
        city: n % 2 ? "C" : null,
        land: n % 200 ? "here" : "there",
        words: `p${n}`,
      })),
    );
  });

  test("are tried again one by one, to name the row that the database refuses", async () => {
    const { service, type, sql } = await seeder();
    const text = `name,city\n${range(300)
      .map((n) => `p${n === 250 ? 7 : n},${n % 3 ? "C" : ""}`)
      .join("\n")}`;
    const sheet = await openSheet(type, () => Readable.from([Buffer.from(text)]), {});
    await expect(seedSheet(service, sheet, quietly)).rejects.toMatchObject({
      faults: [{ code: "conflict", path: "row 252, column name" }],
    });
    expect(await sql("SELECT id FROM person")).toEqual([]);
  });

  test("are still answered for a step of your own", async () => {
    const answers = [];
    const run = (state) => (answers.push(JSON.parse(state.answer)), state);
    const { service } = await seeder({ steps: { save: [{ after: "transformToJson", run }] } });
    await seed(service, readSeed(service.model, Buffer.from('[{"name":"A"}]'), "person"), quietly);
    expect(answers).toMatchObject([[{ id: 1, name: "A", land: "here" }]]);
  });
});

describe("JSON Lines", () => {
  const text = `\ufeff// People\r\n{name:'Zoë 😀'},\r\n\r{"id":1,"name":"A","boss_id":2}\n{"id":2,"name":"B"}`;

  test.each([
    ["UTF-8", Buffer.from(text)],
    ["UTF-16", Buffer.from(text, "utf16le")],
    ["big-endian UTF-16", Buffer.from(text, "utf16le").swap16()],
  ])("in %s may have comments, JSON5 and links to later lines", async (_, bytes) => {
    const { service, type, sql } = await seeder();
    await seedLines(service, await openLines(type, inPieces(bytes)), quietly);
    expect(await sql("SELECT id, name, boss_id FROM person ORDER BY id")).toEqual([
      { id: 1, name: "A", boss_id: 2 },
      { id: 2, name: "B", boss_id: null },
      { id: 3, name: "Zoë 😀", boss_id: null },
    ]);
  });

  test("name the line at fault, and leave other files to be read whole", async () => {
    const { service, type } = await seeder();
    const open = (content) => openLines(type, inPieces(Buffer.from(content)));
    await expect(open('{"name":"A"}\r\n\r\n{"name":}')).rejects.toThrow("line 3, column 9");
    await expect(seedLines(service, await open('{"name":"A"}\r\n\r{"name":5}'), quietly)).rejects.toMatchObject({
      faults: [{ path: "line 3.name" }],
    });
    for (const other of [
      "",
      '[{"name":"A"}]',
      '{\n"name":"A"}',
      Buffer.from("{}\n{é}", "latin1"),
      Buffer.from("{}\n{}", "utf16le"),
    ])
      expect(await open(other)).toBeUndefined();
  });

  test("load from a file that is larger than the heap, and from a pipe", async () => {
    const { location, sql } = await seeder();
    const cwd = folderWith({
      "large.jsonl": `${JSON.stringify({ words: "ω".repeat(2_000) })}\n`.repeat(25_000),
      "small.jsonl": '{"name":"A"}\n{"name":"B"}',
    });
    const flags = ["--database", location, "--type"];
    const env = { NODE_OPTIONS: "--max-old-space-size=90" };
    expect(await savequery(["seed", "large.jsonl", ...flags, "note"], { cwd, env })).toMatchObject({
      code: 0,
      stdout: "Seeded 25000 note\n",
    });
    const command = [process.execPath, join(__dirname, "../../../dist/cli/main.js"), "seed", "/dev/stdin"];
    execFileSync("sh", ["-c", 'cat small.jsonl | "$@"', "sh", ...command, ...flags, "person"], { cwd });
    expect(await sql("SELECT name FROM person ORDER BY id")).toEqual([{ name: "A" }, { name: "B" }]);
  });
});
