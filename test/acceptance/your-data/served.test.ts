import * as orm from "typeorm";
import { Column, Entity, PrimaryGeneratedColumn } from "typeorm";
import { pluck, serveExisting, startApi } from "../../support/api";
import { onPostgres } from "../../support/database";

const shop = `
  CREATE TABLE account (id integer PRIMARY KEY, secret text);
  CREATE TABLE tag (id integer PRIMARY KEY);
  CREATE TABLE post (id ${onPostgres ? "serial" : "integer"} PRIMARY KEY, account_id integer NOT NULL REFERENCES account (id));
  CREATE TABLE post_tag (post_id integer REFERENCES post (id), tag_id integer REFERENCES tag (id), PRIMARY KEY (post_id, tag_id));
  INSERT INTO account VALUES (1, 'x'), (2, 'y');`;

const outline = async (api) =>
  Object.fromEntries(
    (await api.get("/api/1/schema")).body.types.map((type) => [type.name, pluck(type.relations, "name")]),
  );

const all = { read: true, create: true, update: true, delete: true };

describe("include and exclude", () => {
  test("an excluded table has no route, relation, description or history, and its foreign key still works", async () => {
    const api = await serveExisting(shop, { exclude: ["account"], history: true });
    expect(await outline(api)).toEqual({
      post: ["post_tag", "tag"],
      post_tag: expect.anything(),
      tag: ["post_tag", "post"],
    });
    for (const route of ["query", "save", "delete", "changes"])
      expect(await api.refusal(`${route}/account`, {})).toEqual([404, "unknown_type"]);
    expect((await api.refusal("query/post", { find: ["account"] }))[0]).toBe(400);
    expect((await api.refusal("query/post", { where: { account: { secret: "x" } } }))[0]).toBe(400);
    expect(await api.refusal("save/post", { account_id: 1, account: { id: 1 } })).toEqual([
      400,
      "unknown_field account",
    ]);
    expect((await api.get("/api/1/openapi.json").expect(200)).text).not.toMatch(/\baccount\b/);
    expect(await api.save("post", { account_id: 1 })).toEqual({ id: 1, account_id: 1 });
    expect(await api.refusal("save/post", { account_id: 9 })).toEqual([409, "conflict account_id"]);

    // A server that starts history for a table copies its rows as a new write, so they are missing from the past.
    const { latest } = (await api.get("/api/1/schema")).body.history;
    await api.close();
    const whole = await startApi({}, { history: true }, api.location);
    expect(await whole.list("account", { asOf: latest })).toEqual([]);
  });

  test("a relation goes with its junction, and exclude has the last word", async () => {
    const api = await serveExisting(shop, { include: ["post", "tag", "account"], exclude: ["account"], history: true });
    expect(await outline(api)).toEqual({ post: [], tag: [] });
  });

  test("a wrong name stops start-up", async () => {
    await expect(serveExisting(shop, { exclude: ["acount"] })).rejects.toThrow(/exclude: .*Did you mean "account"/i);
    await expect(serveExisting(shop, { include: ["pots"] })).rejects.toThrow(/include: .*"pots"/);
    await expect(serveExisting(shop, { include: "post" })).rejects.toThrow("include must be an array");
  });

  test("an excluded type's rules open no route, and still guard foreign keys", async () => {
    const options = { exclude: ["account"], allowAnonymous: true };
    const api = await serveExisting(shop, { ...options, rules: { post: all, account: { read: { id: 1 } } } });
    expect(await api.refusal("query/account", {})).toEqual([404, "unknown_type"]);
    await api.save("post", { account_id: 1 });
    expect(await api.refusal("save/post", { id: 1, account_id: 2 })).toEqual([409, "conflict account_id"]);
    await (await serveExisting(shop, { ...options, rules: { post: all } })).save("post", { account_id: 2 });
    const through = { post: { read: { account: { secret: "x" } } } };
    await expect(serveExisting(shop, { ...options, rules: through })).rejects.toThrow("is not served: account");
  });

  test("an excluded entity needs no table, and a step may still name it", async () => {
    @Entity({ synchronize: false })
    class Remote {
      @PrimaryGeneratedColumn() id: number;
    }
    @Entity()
    class Local {
      @PrimaryGeneratedColumn() id: number;
      @Column() remoteId: number;
      @orm.ManyToOne(() => Remote, { createForeignKeyConstraints: false }) remote: Remote;
    }
    const steps = { save: [{ after: "validate", type: "Remote", run: (state) => state }] };
    const api = await startApi({ entities: [Remote, Local] }, { exclude: ["Remote"], steps, history: true });
    expect(await api.save("Local", { remoteId: 5 })).toEqual({ id: 1, remoteId: 5 });
  });

  test("a parent class does not show the rows or columns of an excluded child", async () => {
    @Entity()
    @orm.TableInheritance({ column: { type: "varchar", name: "kind" } })
    class Member {
      @PrimaryGeneratedColumn() id: number;
    }
    @orm.ChildEntity()
    class Admin extends Member {
      @Column({ nullable: true }) token: string;
    }
    @orm.ChildEntity()
    class Guest extends Member {}
    const api = await startApi({ entities: [Member, Admin, Guest] }, { exclude: ["Admin"], history: true });
    await api.dataSource.getRepository(Admin).save({ token: "t" });
    await api.save("Guest", {});
    expect(await api.list("Member")).toEqual([{ id: 2, kind: "Guest" }]);
    expect(pluck((await api.changes("Member")).changes)).toEqual([2]);
    expect(await api.refusal("save/Member", { id: 1 })).toEqual([404, "not_found"]);
  });
});

describe("what cannot be served", () => {
  test("is left out and listed, and its foreign keys still hold", async () => {
    const id = { type: Number, primary: true, generated: true } as const;
    const entity = (name, more = {}) =>
      new orm.EntitySchema<Record<string, unknown>>({ name, columns: { id }, ...more });
    const twin = (table) => {
      @Entity(table)
      class Twin {
        @PrimaryGeneratedColumn() id: number;
      }
      return Twin;
    };
    const entities = [
      entity("Far", { database: "other", synchronize: false }),
      entity("Vault", { columns: { id: { ...id, select: false } } }),
      twin("one"),
      twin("two"),
      entity("Note", {
        columns: { id, vaultId: { type: Number } },
        relations: {
          far: { type: "many-to-one", target: "Far", createForeignKeyConstraints: false },
          vault: { type: "many-to-one", target: "Vault", joinColumn: { name: "vaultId" } },
          loose: { type: "one-to-one", target: "Note" },
        },
      }),
    ];
    const api = await startApi({ entities }, { history: true, rules: { Note: all, Vault: all, Twin: all } });
    expect(await outline(api)).toEqual({ Note: [] });
    expect(pluck(api.logs, "message").filter((line) => line.startsWith("Skipped"))).toEqual([
      "Skipped Twin, and the relations to it: two entities have this name",
      "Skipped Far, and the relations to it: it is in another database",
      "Skipped Vault, and the relations to it: its primary key is hidden, but answers are keyed by it",
      "Skipped Note.far: it leads to no entity of this database",
      "Skipped Note.loose: it has no @JoinColumn or @JoinTable",
    ]);
    expect(await api.refusal("save/Note", {})).toEqual([400, "invalid vaultId"]);
    expect(await api.refusal("save/Note", { vaultId: 1 })).toEqual([409, "conflict vaultId"]);
    await api.sql("INSERT INTO vault (id) VALUES (1)");
    expect(await api.save("Note", { vaultId: 1 })).toMatchObject({ vaultId: 1 });
  });

  test.each([
    ["DROP TABLE links", "the table links"],
    ['ALTER TABLE links RENAME COLUMN "tagId" TO other', "the column links.tagId"],
  ])("a junction after %s is named at start-up", async (sql, lacking) => {
    @Entity()
    class Tag {
      @PrimaryGeneratedColumn() id: number;
    }
    @Entity()
    class Post {
      @PrimaryGeneratedColumn() id: number;
      @orm.ManyToMany(() => Tag) @orm.JoinTable({ name: "links" }) tags: Tag[];
    }
    const first = await startApi({ entities: [Tag, Post] });
    await first.close();
    await first.sql(sql);
    const api = await startApi({ entities: [Tag, Post], synchronize: false }, { history: true }, first.location);
    expect(pluck(api.logs, "message")).toContainEqual(expect.stringContaining(`Post.tags: ${lacking} is missing`));
    expect(await api.refusal("save/Post", { tags: [{}] })).toEqual([400, "unknown_field tags"]);
    await api.save("Post", {});
    expect((await api.post("delete/Post", { where: { id: 1 } })).body).toEqual({ deleted: 1 });
  });
});
