import { MinLength } from "class-validator";
import * as orm from "typeorm";
import { Refusal } from "../../../src";
import { articleSchema } from "../../../src/articles";
import { locate } from "../../../src/database/locate";
import { prune } from "../../../src/history/erase";
import { openService } from "../../../src/service/service";
import { jwtSecret, pluck, serveExisting, startApi } from "../../support/api";
import { onPostgres } from "../../support/database";
import { library } from "../../support/library";
import { teamRules, teams } from "../../support/teams";

const history = { history: true };
const counts = (created, updated, deleted) => ({ created, updated, deleted });
const undo = async (api, tx) => (await api.post("undo", { tx })).body;
const stale = (message) => ({ errors: [{ code: "stale", path: "tx", message }] });
const whole = { find: ["*", { chapters: ["*"], reviews: ["*"], tags: ["code"] }] };
const book = { title: "A", chapters: [{ number: 1 }, { number: 2 }], reviews: [{ stars: 5 }], tags: [{ code: "x" }] };

describe("what an undo does", () => {
  test("deleted rows return with their ids, children and links, and an undo can be undone", async () => {
    const api = await startApi(library, history);
    await api.save("Book", book);
    const before = await api.list("Book", whole);
    const tx = await api.write("delete/Book", { where: { id: 1 } });
    expect([await undo(api, tx), await api.list("Book", whole)]).toMatchObject([{ created: 4, deleted: 0 }, before]);
    expect([await undo(api, tx + 1), await api.list("Book")]).toMatchObject([{ created: 0, deleted: 4 }, []]);
    expect((await api.save("Book", { title: "B" })).id).toBe(2);
  });

  test("a soft-deleted row returns, and a created one goes for good", async () => {
    const api = await startApi(library, history);
    await api.save("Book", { title: "A" });
    const created = await api.write("save/Review", { bookId: 1 });
    const tx = await api.write("delete/Review", { where: { id: 1 } });
    expect(await undo(api, created)).toEqual(stale("Review 1 has been deleted since"));
    expect([await undo(api, tx), pluck(await api.list("Review"))]).toEqual([counts(1, 0, 0), [1]]);
    expect([await undo(api, created), await api.sql("SELECT id FROM review")]).toEqual([counts(0, 0, 1), []]);
  });

  test("a soft-deleted row that a cascade took returns as soft-deleted", async () => {
    const api = await startApi(library, history);
    await api.save("Book", { title: "A", reviews: [{}, {}] });
    await api.write("delete/Review", { where: { id: 1 } });
    await undo(api, await api.write("delete/Book", { where: { id: 1 } }));
    expect(pluck(await api.list("Review"))).toEqual([2]);
    expect([await undo(api, 2), pluck(await api.list("Review"))]).toEqual([counts(1, 0, 0), [1, 2]]);
  });

  test("on an existing database, values of every kind return as they were", async () => {
    const [time, bytes, blob] = onPostgres ? ["timestamptz", "'\\x00ff'", "bytea"] : ["datetime", "x'00ff'", "blob"];
    const api = await serveExisting(
      `CREATE TABLE things (id bigint PRIMARY KEY, at ${time}, price numeric, ratio double precision, data ${blob},
         doc json, note text DEFAULT 'x');
       INSERT INTO things VALUES (9007199254740993, '2020-01-02 03:04:05.123', 1.50, 0.1, ${bytes},
         '{"n":12345678901234567890}', NULL), (1, NULL, 1, 1, NULL, NULL, 'x');`,
      history,
    );
    const columns = ["id", "at", "price", "ratio", "doc", "note"].map((name) => `CAST("${name}" AS text) AS "${name}"`);
    const stored = () => api.sql(`SELECT ${columns}, data FROM things ORDER BY 1`);
    const before = await stored();
    const answer = await undo(api, await api.write("delete/things", { where: { id: { gt: 0 } } }));
    expect([answer, api.logs]).toEqual([counts(2, 0, 0), []]);
    expect(await stored()).toEqual(before);
  });

  test("only the changed fields are set back, and the version goes on", async () => {
    const api = await startApi(library, history);
    await api.save("Book", { title: "A", pages: 1 });
    const tx = await api.write("save/Book", { id: 1, title: "B" });
    await api.save("Book", { id: 1, pages: 2 });
    expect(await undo(api, tx)).toEqual(counts(0, 1, 0));
    expect(await api.list("Book")).toMatchObject([{ title: "A", pages: 2, version: 4 }]);
  });

  test("swapped unique values are swapped back", async () => {
    const api = await startApi(library, history);
    const labels = (x, y) => Object.entries({ x, y }).map(([code, label]) => ({ code, label }));
    await api.save("Tag", labels("1", "2"));
    expect(await undo(api, await api.write("save/Tag", labels("2", "1")))).toEqual(counts(0, 2, 0));
    expect(await api.list("Tag")).toEqual(labels("1", "2"));
  });

  test("what has moved on is 409, naming the row, and nothing is written", async () => {
    const api = await startApi(library, history);
    const created = await api.write("save/Book", [{ title: "A" }, { title: "B" }]);
    const chapter = await api.write("save/Chapter", { bookId: 2, number: 1 });
    await api.post("undo", { tx: created }).expect(409, stale("Book 2 is needed by a row or a link that is newer"));
    await undo(api, chapter);
    expect(await undo(api, chapter)).toEqual(stale("Chapter [2,1] has been deleted since"));
    await api.save("Tag", { code: "x" });
    const linked = await api.write("save/Book", { id: 1, tags: [{ code: "x" }] });
    expect(await undo(api, created)).toEqual(stale("Book 1 is needed by a row or a link that is newer"));
    expect(await undo(api, linked)).toEqual(counts(0, 1, 0));
    expect(await undo(api, linked)).toEqual(stale("Book 1 has had its tags changed since"));
    const renamed = await api.write(
      "save/Book",
      [1, 2].map((id) => ({ id, title: "C" })),
    );
    await api.save("Book", { id: 2, title: "D" });
    expect(await undo(api, renamed)).toEqual(stale("Book 2 has been changed since"));
    expect(pluck(await api.list("Book"), "title")).toEqual(["C", "D"]);
  });

  test("a row cannot return to a parent, a key or a unique value that is taken or gone", async () => {
    const api = await startApi(library, history);
    await api.save("Book", { ...book, tags: [{ code: "x", label: "X" }] });
    const [chapter, tag] = [
      await api.write("delete/Chapter", { where: { number: 1 } }),
      await api.write("delete/Tag", { where: { code: "x" } }),
    ];
    await api.save("Tag", { code: "y", label: "X" });
    expect((await api.refusal("undo", { tx: tag }))[0]).toBe(409);
    await api.save("Tag", { code: "x" });
    expect(await undo(api, tag)).toEqual(stale('Tag "x" exists again'));
    await api.write("delete/Book", { where: { id: 1 } });
    expect(await undo(api, chapter)).toEqual(stale("Chapter [1,1] would point at a Book that is no longer there"));
  });

  test("on an existing database, a counter that a trigger keeps ends up right", async () => {
    const count = (row, sign) => `UPDATE posts SET likes = likes ${sign} 1 WHERE id = ${row}.post_id;`;
    const trigger = (event, body) =>
      onPostgres
        ? `CREATE FUNCTION on_${event}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body} RETURN NULL; END $$;
           CREATE TRIGGER on_${event} AFTER ${event} ON votes FOR EACH ROW EXECUTE FUNCTION on_${event}();`
        : `CREATE TRIGGER on_${event} AFTER ${event} ON votes BEGIN ${body} END;`;
    const key = `id integer ${onPostgres ? "GENERATED ALWAYS AS IDENTITY" : ""} PRIMARY KEY`;
    const api = await serveExisting(
      `CREATE TABLE posts (${key}, likes integer NOT NULL DEFAULT 0, twice integer GENERATED ALWAYS AS (likes * 2) STORED);
       CREATE TABLE votes (${key}, post_id integer NOT NULL REFERENCES posts ON DELETE CASCADE);
       ${trigger("insert", count("NEW", "+"))} ${trigger("delete", count("OLD", "-"))}
       INSERT INTO posts (likes) VALUES (0); INSERT INTO votes (post_id) VALUES (1);`,
      history,
    );
    const after = async (tx) => [await undo(api, tx), await api.list("posts", { find: ["likes", "twice"] })];
    const tx = await api.write("save/votes", { post_id: 1 });
    expect(await after(tx)).toEqual([counts(0, 1, 1), [{ likes: 1, twice: 2 }]]);
    expect(await after(tx + 1)).toEqual([counts(1, 1, 0), [{ likes: 2, twice: 4 }]]);
    const deleted = await api.write("delete/posts", { where: { id: 1 } });
    expect(await after(deleted)).toEqual([counts(3, 0, 0), [{ likes: 2, twice: 4 }]]);
    expect(await api.refusal("undo", { tx: 1 })).toEqual([400, "invalid tx"]);
  });
});

describe("entities", () => {
  test("listeners are told, but a hash is not hashed again; validators and steps apply", async () => {
    const heard = [];
    @orm.Entity()
    class Account {
      @orm.PrimaryGeneratedColumn() id: number;
      @orm.Column("text") password;
      @orm.BeforeInsert() @orm.BeforeUpdate() hash() {
        heard.push((this.password = `#${this.password}`));
      }
    }
    @orm.Entity()
    class Note {
      @orm.PrimaryGeneratedColumn() id: number;
      @orm.Column("text") @MinLength(2) text;
    }
    const ran = [];
    const names = ["parseSave", "getDatabaseObject", "validate", "saveDatabaseObject", "transformToJson"];
    const save = names.map((after) => ({ after, type: "Note", run: (state) => (ran.push(after), state) }));
    const api = await startApi({ entities: [Account, Note] }, { ...history, steps: { save } });
    await api.save("Account", { password: "a" });
    await undo(api, await api.write("save/Account", { id: 1, password: "b" }));
    await undo(api, await api.write("delete/Account", { where: { id: 1 } }));
    expect([await api.list("Account"), heard.length]).toEqual([[{ id: 1, password: "#a" }], 4]);
    await api.sql("INSERT INTO note (text) VALUES ('x')");
    const tx = await api.write("save/Note", { id: 1, text: "long" });
    expect(await api.refusal("undo", { tx })).toEqual([400, "invalid Note 1.text"]);
    const longer = await api.write("save/Note", { id: 1, text: "longer" });
    ran.length = 0;
    expect([await undo(api, longer), ran]).toEqual([counts(0, 1, 0), names.slice(1, -1)]);
  });

  test("a field that only an update can write returns too", async () => {
    @orm.Entity()
    class Visitor {
      @orm.PrimaryGeneratedColumn() id: number;
      @orm.Column("integer", { insert: false, default: 0 }) visits;
    }
    const api = await startApi({ entities: [Visitor] }, history);
    await api.save("Visitor", {});
    await api.save("Visitor", { id: 1, visits: 3 });
    expect(await undo(api, await api.write("delete/Visitor", { where: { id: 1 } }))).toEqual(counts(1, 0, 0));
    expect(await api.list("Visitor")).toEqual([{ id: 1, visits: 3 }]);
  });

  test("a step of a type can refuse an undo in which that type is not the first", async () => {
    let closed = false;
    function run(state) {
      if (closed) throw new Refusal([{ code: "forbidden", path: "", message: "Closed" }]);
      return state;
    }
    const steps = { save: [{ after: "validate", type: "Comment", run }] };
    const api = await startApi(articleSchema, { ...history, steps });
    await api.save("Article", { title: "A", comments: [{ comment: "c" }] });
    const tx = await api.write("delete/Article", { where: { id: 1 } });
    closed = true;
    expect(await api.refusal("undo", { tx })).toEqual([403, "forbidden"]);
  });

  test.each(["closure-table", "materialized-path", "nested-set"] as const)("a %s tree is kept", async (kind) => {
    @orm.Entity()
    @orm.Tree(kind)
    class Folder {
      @orm.PrimaryGeneratedColumn() id: number;
      @orm.Column("text") name;
      @orm.TreeParent({ onDelete: "CASCADE" }) parent;
      @orm.TreeChildren() children;
    }
    const api = await startApi({ entities: [Folder] }, history);
    const repository = api.dataSource.getTreeRepository(Folder);
    async function below() {
      const all = await repository.find({ order: { name: "ASC" } });
      const names = async (each) =>
        pluck(await repository.findDescendants(each), "name")
          .sort()
          .join("");
      return Promise.all(all.map(names));
    }
    await api.save("Folder", { name: "a", children: [{ name: "b", children: [{ name: "d" }] }, { name: "c" }] });
    const made = [];
    for (const [route, body] of [
      ["save/Folder", { name: "e", parent: { id: 2 } }],
      ["save/Folder", { id: 2, parent: { id: 3 } }],
      ["delete/Folder", { where: { id: 2 } }],
    ])
      made.unshift([await below(), await api.write(route, body)]);
    for (const [before, tx] of made) expect([(await undo(api, tx)).errors, await below()]).toEqual([undefined, before]);
    expect(await below()).toEqual(["abcd", "bd", "c", "d"]);
    expect([await undo(api, 1), await below()]).toEqual([counts(0, 0, 4), []]);
  });

  test("with single-table inheritance, a row returns as its own class", async () => {
    @orm.Entity()
    @orm.TableInheritance({ column: { type: "text", name: "kind" } })
    class Pet {
      @orm.PrimaryGeneratedColumn() id: number;
    }
    @orm.ChildEntity()
    class Dog extends Pet {
      @orm.Column("text", { nullable: true }) bark;
    }
    const api = await startApi({ entities: [Pet, Dog] }, history);
    await api.save("Dog", { bark: "woof" });
    await api.save("Pet", {});
    const tx = await api.write("delete/Pet", { where: { id: { gt: 0 } } });
    expect(await undo(api, tx)).toEqual(counts(2, 0, 0));
    expect(await api.list("Dog")).toMatchObject([{ id: 1, bark: "woof" }]);
    expect(await undo(api, tx + 1)).toEqual(counts(0, 0, 2));
  });
});

describe("rights", () => {
  const all = { read: true, create: true, update: true, delete: true };
  async function guard(rules) {
    const owner = await startApi(library, history);
    const open = Object.fromEntries(library.entities.map(({ name }) => [name, { ...all, ...rules[name] }]));
    const api = await startApi(library, { ...history, rules: open, auth: { jwtSecret } }, owner.location);
    const user = await api.as({ sub: "1" });
    const status = async (route, body) => (await user.refusal("undo", { tx: await owner.write(route, body) }))[0];
    return { owner, user, status };
  }

  test("each change needs its right, before and after", async () => {
    const { owner, status } = await guard({
      Book: { update: { pages: 1 }, delete: false },
      Chapter: { create: false },
    });
    expect(await status("save/Book", { ...book, pages: 2 })).toBe(403);
    expect(await status("save/Book", { id: 1, title: "B" })).toBe(403);
    expect(await status("save/Book", { id: 1, tags: { $replace: [] } })).toBe(403);
    expect(await status("save/Book", { id: 1, pages: 1 })).toBe(403);
    expect(await status("save/Book", { id: 1, title: "C" })).toBe(200);
    expect(await status("delete/Book", { where: { id: 1 } })).toBe(403);
    expect(await owner.list("Book")).toEqual([]);
  });

  test("the whole write must be readable, and a refusal names no row", async () => {
    const { owner, user, status } = await guard({
      Book: { read: { published: true }, fields: { pages: { read: { title: "open" } } } },
    });
    const tx = await owner.write("save/Book", [{ title: "A", published: true }, { title: "B" }]);
    await owner.save("Book", { id: 2, title: "C" });
    expect((await undo(user, tx)).errors).toEqual([
      { code: "forbidden", path: "tx", message: "You may not undo write 1, which takes reading all of it" },
    ]);
    expect(await status("save/Book", { id: 1, pages: 5 })).toBe(403);
    expect(await status("save/Book", { id: 1, title: "open" })).toBe(200);
    expect(await status("save/Book", { id: 2, tags: [{ code: "x" }] })).toBe(403);
  });

  test("a row or a field that has since been hidden tells nothing, and is not written", async () => {
    const { owner, user } = await guard({
      Book: { read: { published: true }, fields: { pages: { read: { title: "open" } } } },
    });
    await owner.save(
      "Book",
      [1, 2, 3, 4].map(() => ({ title: "open", published: true })),
    );
    const writes = [];
    for (const id of [1, 2, 3, 4]) writes.push(await owner.write("save/Book", { id, pages: 1 }));
    await owner.save("Book", [
      { id: 1, published: false },
      { id: 2, published: false, pages: 2 },
      { id: 3, title: "shut" },
      { id: 4, title: "shut", pages: 2 },
    ]);
    const answers = [];
    for (const tx of writes) answers.push((await user.refusal("undo", { tx }))[0]);
    expect([answers, pluck(await owner.list("Book"), "pages")]).toEqual([
      [403, 403, 403, 403],
      [1, 2, 1, 2],
    ]);
  });

  test("a field that may not be written returns only as a new row would have it", async () => {
    const fields = { pages: { write: false }, published: { write: false } };
    const { owner, status } = await guard({ Book: { fields, defaults: () => ({ pages: 7 }) } });
    await owner.save(
      "Book",
      [{ pages: 7 }, { pages: 8 }, {}, { pages: 7, published: true }].map((each) => ({ title: "A", ...each })),
    );
    const answers = [];
    for (const id of [1, 2, 3, 4]) answers.push(await status("delete/Book", { where: { id } }));
    expect([answers, await owner.list("Book")]).toMatchObject([[200, 403, 403, 403], [{ id: 1, pages: 7 }]]);
    expect(await status("save/Book", { id: 1, pages: 9 })).toBe(403);
  });

  test("a row is not pointed at one that the caller cannot see", async () => {
    const { owner, status } = await guard({ Author: { read: { name: "open" } } });
    await owner.save("Book", { title: "A", author: { name: "shut" } });
    expect(await status("save/Book", { id: 1, authorId: null })).toBe(409);
  });

  test("a link to a row that the caller cannot see is neither made nor removed", async () => {
    const { owner, status } = await guard({ Tag: { read: { code: "y" } } });
    await owner.save("Book", book);
    expect(await status("save/Book", { id: 1, tags: { $replace: [] } })).toBe(403);
    expect(await status("save/Book", { id: 1, tags: [{ code: "x" }] })).toBe(403);
    expect(await status("save/Book", { id: 1, tags: [{ code: "y" }] })).toBe(200);
  });

  test("under rules that cross relations, an admin restores her org, and one who was removed cannot return", async () => {
    const api = await startApi(teams, { ...history, rules: teamRules, auth: { jwtSecret } });
    const [ann, bob] = [await api.as({ sub: "ann" }), await api.as({ sub: "bob" })];
    const memberships = [
      { userId: "ann", role: "admin" },
      { userId: "bob", role: "admin" },
    ];
    await ann.save("Org", { name: "A", memberships, projects: [{ name: "P", tasks: [{ title: "T" }] }] });
    const removed = await ann.write("delete/Membership", { where: { userId: "bob" } });
    expect(await bob.refusal("undo", { tx: removed })).toEqual([403, "forbidden tx"]);
    const tx = await ann.write("delete/Org", { where: { id: 1 } });
    expect(await bob.refusal("undo", { tx })).toEqual([403, "forbidden tx"]);
    expect([await undo(ann, tx), await undo(ann, removed)]).toEqual([counts(4, 0, 0), counts(1, 0, 0)]);
  });

  test("a soft-deleted row returns only to one who may create it", async () => {
    const { owner, status } = await guard({ Review: { create: { stars: 5 }, update: false } });
    await owner.save("Book", { title: "A", reviews: [{ stars: 5 }, { stars: 1 }] });
    expect(await status("delete/Review", { where: { id: 1 } })).toBe(200);
    expect(await status("delete/Review", { where: { id: 2 } })).toBe(403);
  });
});

describe("the request", () => {
  test("takes an idempotency key, and a place in a batch", async () => {
    const api = await startApi(articleSchema, history);
    for (const title of "ABC") await api.save("Article", { title });
    const once = api.with({ "Idempotency-Key": "k" });
    expect([await undo(once, 3), await undo(once, 3)]).toEqual([counts(0, 0, 1), counts(0, 0, 1)]);
    expect(await api.refusal("batch", [{ undo: 2 }, { undo: 3 }])).toEqual([409, "stale [1].undo"]);
    await api.post("batch", [{ undo: 2 }, { undo: 1 }]).expect(200, [counts(0, 0, 1), counts(0, 0, 1)]);
    expect(await undo(api, 5)).toEqual(counts(2, 0, 0));
  });

  test("of racing undos one succeeds, and a write that is too large is refused", async () => {
    const api = await startApi(library, { ...history, limits: { objects: 6 } });
    await api.save("Book", book);
    const race = async (tx) => pluck(await Promise.all([1, 2, 3].map(() => api.post("undo", { tx }))), "status").sort();
    for (const write of [
      ["save/Book", { id: 1, title: "B" }],
      ["delete/Book", { where: { id: 1 } }],
    ] as const)
      expect(await race(await api.write(write[0], write[1]))).toEqual([200, 409, 409]);
    await api.save("Book", { id: 1, reviews: [{}, {}, {}] });
    const tx = await api.write("delete/Book", { where: { id: 1 } });
    expect((await api.refusal("undo", { tx }))[1]).toBe("limit_exceeded tx");
  });

  test("refuses what is no write, and any write if history is off", async () => {
    const api = await startApi(articleSchema, history);
    await api.save("Article", { title: "A" });
    for (const tx of [0, 2, -1, 0.5, "x", null, undefined, 1e30])
      expect([tx, ...(await api.refusal("undo", { tx }))]).toEqual([tx, 400, "invalid tx"]);
    expect((await (await startApi(library)).refusal("undo", { tx: 1 }))[0]).toBe(400);
  });

  test("a write is gone once what came before it is pruned", async () => {
    const api = await startApi(articleSchema, history);
    for (const title of "ABC") await api.save("Article", { title });
    const service = await openService(new orm.DataSource(locate(api.location)), history);
    await prune(service.database, service.history, "2").finally(service.close);
    expect([(await api.refusal("undo", { tx: 2 }))[0], await undo(api, 3)]).toEqual([410, counts(0, 0, 1)]);
  });

  test("a save that changed nothing has the number of the write before it", async () => {
    const api = await startApi(articleSchema, history);
    await api.save("Article", { title: "A" });
    expect(await undo(api, await api.write("save/Article", { id: 1, title: "A" }))).toEqual(counts(0, 0, 1));
  });

  test("excluded fields and types are not restored", async () => {
    const api = await startApi(library, { history: { exclude: ["Book.pages", "Chapter"] } });
    await api.save("Book", { ...book, pages: 1 });
    await undo(api, await api.write("save/Book", { id: 1, title: "B", pages: 2 }));
    expect(await api.list("Book")).toMatchObject([{ title: "A", pages: 2 }]);
    await undo(api, await api.write("delete/Book", { where: { id: 1 } }));
    expect(await api.list("Book", whole)).toMatchObject([{ title: "A", pages: null, chapters: [] }]);
  });
});
