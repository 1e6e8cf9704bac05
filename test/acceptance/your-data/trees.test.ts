import * as orm from "typeorm";
import { Column, Entity, PrimaryGeneratedColumn } from "typeorm";
import { readSeed } from "../../../src/seed/readSeed";
import { seed } from "../../../src/seed/seed";
import { openService } from "../../../src/service/service";
import { pluck, startApi } from "../../support/api";

const kinds = ["closure-table", "materialized-path", "nested-set"] as const;

async function serveTree(kind, { onDelete = "CASCADE", key = "increment", soft = false, history = false } = {}) {
  @Entity()
  class Owner {
    @PrimaryGeneratedColumn() id: number;
  }
  @Entity()
  @orm.Tree(kind)
  class Folder {
    @PrimaryGeneratedColumn(key as never) id: number;
    @Column({ default: "" }) name: string;
    @Column({ type: key === "uuid" ? String : Number, nullable: true }) parentId: number;
    @orm.TreeParent({ onDelete } as never) parent: Folder;
    @orm.TreeChildren() children: Folder[];
    @orm.ManyToOne(() => Owner, { onDelete: "CASCADE" }) owner: Owner;
  }
  if (soft) orm.DeleteDateColumn()(Folder.prototype, "deletedAt");
  const api = await startApi({ entities: [Owner, Folder] }, { history });
  const repository = api.dataSource.getTreeRepository(Folder);

  /** TypeORM's own reading of its bookkeeping must be what the links to parents say. */
  async function check(thoroughly = true) {
    const rows = await repository.find();
    const lineOf = (id) => (id ? [id, ...lineOf(rows.find((row) => row.id === id).parentId)] : []);
    for (const row of thoroughly ? rows : []) {
      const below = rows.filter(({ id }) => lineOf(id).includes(row.id));
      expect(pluck(await repository.findAncestors(row)).sort()).toEqual(lineOf(row.id).sort());
      expect(pluck(await repository.findDescendants(row)).sort()).toEqual(pluck(below).sort());
    }
    const size = (nodes) => nodes.reduce((sum, { children }) => sum + 1 + size(children), 0);
    if (thoroughly) expect(size(await repository.findTrees())).toBe(rows.length);
    return { ids: pluck(rows), lineOf };
  }
  return { ...api, repository, check };
}

function seeded(seed) {
  return (list) => list[(seed = (seed * 48271) % 2147483647) % list.length];
}

describe.each(kinds)("a %s tree", (kind) => {
  test("is read like any type, without its bookkeeping, also in the past", async () => {
    const api = await serveTree(kind, { history: true });
    const asOf = await api.write("save/Folder", { name: "a", children: [{ name: "b", children: [{}] }] });
    await api.save("Folder", { id: 3, parentId: 1 });
    expect(pluck((await api.get("/api/1/schema")).body.types, "name")).toEqual(["Folder", "Owner"]);
    expect(await api.list("Folder", { asOf, where: { parent: { name: "b" } } })).toEqual([
      { id: 3, name: "", parentId: 2 },
    ]);
    expect(pluck((await api.changes("Folder", { since: asOf })).changes)).toEqual([3]);
    for (const name of ["mpath", "nsleft"])
      expect(await api.refusal("save/Folder", { id: 3, [name]: 1 })).toEqual([400, `unknown_field ${name}`]);
  });

  test("refuses a move under the row itself, and takes a new root over the old one", async () => {
    const api = await serveTree(kind);
    await api.save("Folder", { children: [{ children: [{}] }] });
    expect(await api.refusal("save/Folder", { id: 2, parent: { id: 3 } })).toEqual([409, "conflict parent"]);
    expect(await api.refusal("save/Folder", { id: 2, parentId: 2 })).toEqual([409, "conflict parentId"]);
    expect(await api.refusal("save/Folder", { id: 3, children: [{ id: 1 }] })).toEqual([409, "conflict children[0]"]);
    await api.save("Folder", { children: [{ id: 1 }] });
    expect((await api.check()).lineOf(3)).toEqual([3, 2, 1, 4]);
    expect(await api.refusal("save/Folder", [{}, {}])).toEqual(kind === "nested-set" ? [409, "conflict [1]"] : [200]);
    await api.check();
  });

  test.each(["CASCADE", "SET NULL"])("stays right through random writes, with ON DELETE %s", async (onDelete) => {
    const api = await serveTree(kind, { onDelete });
    const pick = seeded(7);
    const statuses = new Set();
    for (let turn = 0; turn < 36; turn++) {
      const { ids, lineOf } = await api.check(turn % 6 === 0);
      if (ids.length === 0) {
        await api.save("Folder", { children: [{ children: [{}, {}] }, {}] });
        continue;
      }
      const [id, other] = [pick(ids), pick(ids)];
      const save = (body) => () => api.post("save/Folder", body);
      const write = pick([
        save([{ parentId: id }, { parent: { id: other }, children: [{}] }]),
        save({ parent: { parent: { id } } }),
        save({ id, parentId: other }),
        save({ id, parent: { id: other } }),
        save({ id, parent: null }),
        save({ id: lineOf(id)[1] ?? id, children: [{ id, $unlink: true }] }),
        () => api.post("delete/Folder", { where: { id: { in: [id, other] } } }),
        () => api.repository.save({ parent: { id } }).then(() => ({ status: 200 })),
      ]);
      statuses.add((await write()).status);
    }
    await api.check();
    expect([...statuses].sort()).toEqual([200, 409]);
  });

  test("follows a delete that cascades from another type", async () => {
    const api = await serveTree(kind, { onDelete: "SET NULL" });
    await api.save("Folder", { children: [{ owner: {}, children: [{ children: [{}] }] }] });
    const answer = await api.refusal("delete/Owner", { where: { id: 1 } });
    expect(answer).toEqual(kind === "nested-set" ? [409, "conflict"] : [200]);
    await api.check();
  });

  test("keeps the place of a soft-deleted row, under uuid keys", async () => {
    const api = await serveTree(kind, { soft: true, key: "uuid" });
    await api.save("Folder", { name: "a", children: [{ name: "b", children: [{ name: "c" }] }, { name: "d" }] });
    const [a, b, c, d] = pluck((await api.repository.find()).sort((x, y) => x.name.localeCompare(y.name)));
    await api.write("delete/Folder", { where: { id: c } });
    await api.save("Folder", { id: b, parentId: d });
    await api.repository.restore(c);
    expect((await api.check()).lineOf(c)).toEqual([c, b, d, a]);
  });

  test("can be seeded with children before their parents", async () => {
    const api = await serveTree(kind);
    const service = await openService(new orm.DataSource({ ...api.dataSource.options, synchronize: false }));
    const file = JSON.stringify({ Folder: [{ id: 3, parentId: 2 }, { id: 1 }, { id: 2, parent: { id: 1 } }] });
    await seed(service, readSeed(service.model, Buffer.from(file)), () => undefined).finally(service.close);
    expect((await api.check()).lineOf(3)).toEqual([3, 2, 1]);
  });

  test("stays right when writes come at once", async () => {
    const api = await serveTree(kind);
    await api.save("Folder", { children: [{}, {}, {}, {}, {}] });
    const pick = seeded(3);
    const any = () => pick([2, 3, 4, 5, 6]);
    const bodies = Array.from({ length: 40 }, (_, turn) => ({ id: turn % 3 ? any() : undefined, parentId: any() }));
    const answers = await Promise.all(bodies.map((body) => api.post("save/Folder", body)));
    expect(answers.filter(({ status, text }) => status !== 200 && !text.includes("under itself"))).toEqual([]);
    expect((await api.check()).ids).toHaveLength(20);
  });

  test("may hold several classes, and have no property for its foreign key", async () => {
    @Entity()
    @orm.Tree(kind)
    @orm.TableInheritance({ column: { type: "varchar", name: "kind" } })
    class Item {
      @PrimaryGeneratedColumn() id: number;
      @orm.TreeParent() parent: Item;
      @orm.TreeChildren() children: Item[];
    }
    @orm.ChildEntity()
    class Page extends Item {}
    const api = await startApi({ entities: [Item, Page] });
    await api.save("Item", { children: [{}] });
    expect(await api.save("Page", { parent: { id: 1 }, $find: ["*"] })).toEqual({ id: 3, kind: "Page" });
    await api.save("Page", { id: 3, parent: { id: 2 } });
    expect(pluck(await api.dataSource.getTreeRepository(Item).findAncestors({ id: 3 } as Item)).sort()).toEqual([
      1, 2, 3,
    ]);
  });
});
