import { Min } from "class-validator";
import { BeforeUpdate, Column, Entity, ManyToOne, PrimaryGeneratedColumn, VersionColumn } from "typeorm";
import { jwtSecret, pluck, serveExisting, startApi, useApi } from "../../support/api";

@Entity()
class Shelf {
  @PrimaryGeneratedColumn() id: number;
}

@Entity()
class Item {
  @PrimaryGeneratedColumn() id: number;
  @Column("text", { default: "" }) name: string;
  @Column("text", { default: "" }) slug: string;
  @Column("integer", { default: 10 }) @Min(0) stock: number;
  @Column("integer", { nullable: true }) likes: number;
  @Column("decimal", { precision: 8, scale: 2, default: "0.10" }) price: string;
  @Column("bigint") views: string = "9007199254740993";
  @Column("integer", {
    default: 0,
    transformer: { to: (euros) => Math.round(euros * 100), from: (cents) => cents / 100 },
  })
  cost: number;
  @Column("simple-json", { nullable: true }) meta: unknown;
  @VersionColumn() version: number;
  @ManyToOne(() => Shelf) shelf: Shelf;
  @BeforeUpdate() makeSlug() {
    this.slug = this.name.toLowerCase();
  }
}

const schema = { entities: [Shelf, Item] };
const api = useApi(schema, { history: true });

describe("$add", () => {
  test("adds exactly: to the default, to null, and to what is stored", async () => {
    const sums = {
      stock: { $add: -1 },
      likes: { $add: 1 },
      price: { $add: 0.1 },
      views: { $add: "2" },
      cost: { $add: 0.1 },
    };
    const first = await api.save("Item", sums);
    expect(first).toMatchObject({ stock: 9, likes: 1, price: "0.20", views: "9007199254740995", cost: 0.1 });
    const twice = await api.save("Item", [
      { id: first.id, ...sums },
      { id: first.id, ...sums },
    ]);
    expect(twice[1]).toMatchObject({ stock: 7, likes: 3, price: "0.40", views: "9007199254740999", cost: 0.3 });
  });

  test("under $if is taken once for a row, as the second would pass on what the first has used", async () => {
    const { id } = await api.save("Item", { likes: 3 });
    const sale = { id, likes: { $add: -2 }, $if: { likes: { gte: 2 } } };
    expect(await api.refusal("save/Item", [sale, sale])).toEqual([400, "invalid [1]"]);
  });

  test("in a JSON field is a value like any other", async () =>
    expect((await api.save("Item", { meta: { $add: 1 } })).meta).toEqual({ $add: 1 }));

  test.each([
    [{ stock: { $add: -11 } }, "stock"],
    [{ stock: { $add: 0.5 } }, "stock"],
    [{ price: { $add: 1e6 } }, "price"],
    [{ name: { $add: 1 } }, "name"],
    [{ version: { $add: 1 } }, "version"],
    [{ stock: { $add: "many" } }, "stock.$add"],
    [{ stock: { $add: null } }, "stock.$add"],
  ])("refuses %j", async (body, path) => {
    const { id } = await api.save("Item", {});
    expect(await api.refusal("save/Item", { id, ...body })).toEqual([400, `invalid ${path}`]);
  });

  test("loses none of 200 that race, and a stock under $if never goes below zero", async () => {
    const shop = await serveExisting(
      "CREATE TABLE item (id integer PRIMARY KEY, likes integer, stock integer); INSERT INTO item VALUES (1, 0, 7)",
    );
    const race = (length, body) =>
      Promise.all(Array.from({ length }, () => shop.post("save/item", { id: 1, ...body })));
    await race(200, { likes: { $add: 1 } });
    const sales = await race(30, { stock: { $add: -1 }, $if: { stock: { gte: 1 } } });
    expect([sales.filter(({ ok }) => ok).length, await shop.list("item")]).toEqual([
      7,
      [{ id: 1, likes: 200, stock: 0 }],
    ]);
  });
});

describe("update", () => {
  const make = async (...names) =>
    pluck(
      await api.save(
        "Item",
        names.map((name) => ({ name })),
      ),
    );

  test("saves to every match as one write, with listeners and versions, and counts the matches", async () => {
    const ids = await make("a", "Z", "c");
    const { id } = await api.save("Shelf", {});
    const body = { where: { id: { in: ids.slice(0, 2) } }, set: { name: "Z", stock: { $add: 5 }, shelf: { id } } };
    const { headers } = await api.post("update/Item", body).expect(200, { updated: 2 });
    expect(await api.list("Item", { where: { id: { in: ids } }, find: ["slug", "stock", "version", "shelf"] })).toEqual(
      [
        { slug: "z", stock: 15, version: 2, shelf: { id } },
        { slug: "z", stock: 15, version: 2, shelf: { id } },
        { slug: "", stock: 10, version: 1, shelf: null },
      ],
    );
    expect((await api.changes("Item", { since: headers["transaction-id"] - 1 })).changes).toHaveLength(2);
  });

  test("is all or nothing, also in a batch", async () => {
    const ids = await make("a", "b");
    const where = { id: { in: ids } };
    const batch = [
      { update: "Item", body: { where: { id: ids[1] }, set: { stock: 1 } } },
      { update: "Item", body: { where, set: { stock: { $add: -2 } } } },
    ];
    expect(await api.refusal("batch", batch)).toEqual([400, "invalid [1].body.set.stock"]);
    expect(pluck(await api.list("Item", { where }), "stock")).toEqual([10, 10]);
  });

  test.each([
    [{ where: {}, set: { name: "a" } }, "invalid where"],
    [{ set: { name: "a" } }, "invalid where"],
    [{ where: { id: 0 }, set: {} }, "invalid set"],
    [{ where: { id: 0 }, set: { nme: "a" } }, "unknown_field set.nme"],
    [{ where: { id: 0 }, set: { stock: "a" } }, "invalid set.stock"],
    [{ where: { id: 0 }, set: { id: 5 } }, "invalid set.id"],
    [{ where: { id: 0 }, set: { shelf: {} } }, "invalid set.shelf"],
    [{ where: { id: 0 }, set: { $if: {} } }, "unknown_field set.$if"],
  ])("refuses %j even if nothing matches", async (body, fault) =>
    expect(await api.refusal("update/Item", body)).toEqual([400, fault]),
  );

  test("passes over hidden rows, fails on one that may only be read, and adds to no hidden field", async () => {
    const rules = {
      Item: { read: { name: { ne: "hidden" } }, update: { name: "mine" }, fields: { likes: { read: false } } },
    };
    const open = await startApi(schema);
    await open.save("Item", [{ name: "mine" }, { name: "hidden" }, { name: "theirs" }]);
    const ann = await (await startApi(schema, { rules, auth: { jwtSecret } }, open.location)).as({ sub: "ann" });
    await ann.post("update/Item", { where: { id: { lt: 3 } }, set: { stock: 1 } }).expect(200, { updated: 1 });
    expect(await ann.refusal("update/Item", { where: { id: { gt: 0 } }, set: { stock: 2 } })).toEqual([
      403,
      "forbidden set",
    ]);
    expect(await ann.refusal("save/Item", { id: 1, likes: { $add: 1 } })).toEqual([403, "forbidden likes"]);
    expect(pluck(await open.list("Item"), "stock")).toEqual([1, 10, 10]);
  });
});
