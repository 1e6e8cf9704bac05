import { readFileSync } from "node:fs";
import { join } from "node:path";
import Router from "@koa/router";
import Koa from "koa";
import { ApiError } from "savequery/client";
import request from "supertest";
import { Column, DataSource, Entity, ManyToOne, PrimaryGeneratedColumn } from "typeorm";
import { createApi } from "../../../src";
import { locate } from "../../../src/database/locate";
import { listen, pluck } from "../../support/api";
import { atEnd, newDatabase, sqliteOnly } from "../../support/database";

@Entity()
class Product {
  @PrimaryGeneratedColumn() id: number;
  @Column("text", { unique: true }) name;
  @Column("integer", { default: 0 }) stock;
}

@Entity()
class Order {
  @PrimaryGeneratedColumn() id: number;
  @Column("text") buyer;
  @Column("integer") productId;
  @ManyToOne(() => Product, { deferrable: "INITIALLY DEFERRED" }) product;
}

const own = (user) => (user ? { buyer: user.sub } : false);
const rules = { Product: { read: true }, Order: { read: own, create: own, defaults: (user) => ({ buyer: user.sub }) } };
const ann = { sub: "ann" };

async function start(options = {}, location?: string) {
  location ??= await newDatabase();
  const dataSource = new DataSource({ ...locate(location), synchronize: true, entities: [Product, Order] });
  const api = await createApi({ dataSource, rules, history: true, ...options });
  atEnd(api.close);
  await api.unrestricted.save("Product", { name: "Mug", stock: 3 });
  const all = async (type, key) => pluck((await api.unrestricted.query(type, { shape: "list" })).items, key);
  return { api, all };
}

test("calls run under the user's rules, and history names the user", async () => {
  const { api, all } = await start();
  const client = api.as(ann);
  await client.save("Order", { productId: 1 });
  expect(await api.as({ sub: "bo" }).query("Order")).toEqual({});
  expect((await client.changes("Order")).changes).toMatchObject([{ by: "ann", tx: client.lastWrite }]);
  expect(pluck((await api.as(undefined).schema()).types, "name")).toEqual(["Product"]);
  const error = await client.update("Product", { where: { id: 1 }, set: { stock: 9 } }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ApiError);
  expect(error).toMatchObject({ status: 403, code: "forbidden" });
  expect(await api.unrestricted.undo(client.lastWrite)).toEqual({ created: 0, updated: 0, deleted: 1 });
  expect(await api.unrestricted.batch([{ query: "Order" }])).toEqual([{}]);
  expect(await all("Product", "stock")).toEqual([3]);
  expect(() => api.as("ann" as never)).toThrow("takes a user");
});

test("limits, idempotency keys and the check of conditions hold", async () => {
  const { api, all } = await start({ limits: { objects: 2, bodyBytes: 200 } });
  const { save, delete: remove } = api.unrestricted;
  await expect(save("Product", [{ name: "a" }, { name: "b" }, { name: "c" }])).rejects.toThrow("limits.objects");
  await expect(save("Product", { name: "a".repeat(200) })).rejects.toThrow("limits.bodyBytes");
  await expect(remove("Product", { where: { stock: 3, id: undefined } })).rejects.toThrow("where.id is undefined");
  const add = [{ id: 1, stock: { $add: 1 } }];
  for (let tries = 0; tries < 2; tries++) await save("Product", add, { idempotencyKey: "k" });
  await expect(api.as(undefined).save("Product", add, { idempotencyKey: "k" })).rejects.toMatchObject({ status: 422 });
  expect(await all("Product", "stock")).toEqual([4]);
});

test("the manual's checkout sells the stock and no more", async () => {
  const { api, all } = await start();
  const manual = readFileSync(join(__dirname, "../../../docs/your-data.md"), "utf8");
  const router = new Router();
  new Function("router", "api", /```ts\n(router\.post\("\/checkout.*?)```/s.exec(manual)[1])(router, api);
  const app = new Koa().use((context, next) => ((context.state.user = ann), next())).use(router.routes());
  const url = await listen(app.callback());
  const responses = await Promise.all(Array.from({ length: 8 }, () => request(url).post("/checkout/1")));
  expect(pluck(responses, "status").sort()).toEqual([200, 200, 200, 409, 409, 409, 409, 409]);
  expect(responses.find(({ status }) => status === 409).text).toContain("$if");
  expect([await all("Product", "stock"), await all("Order", "buyer")]).toEqual([[0], ["ann", "ann", "ann"]]);
});

describe("a transaction", () => {
  test("is one write, whose calls take turns and see each other", async () => {
    const { api } = await start();
    const client = api.as(ann);
    const [, , seen] = await client.transaction((tx) =>
      Promise.all([
        tx.save("Order", { productId: 1 }),
        tx.batch([{ save: "Order", body: { productId: 1 } }]),
        tx.query("Order"),
      ]),
    );
    expect(Object.keys(seen)).toEqual(["1", "2"]);
    expect((await client.changes("Order")).changes).toMatchObject(Array(2).fill({ by: "ann", tx: client.lastWrite }));
  });

  test("writes nothing if its function throws", async () => {
    const { api, all } = await start();
    const error = new Error("Mine");
    const failing = api.as(ann).transaction(async (tx) => {
      await api.unrestricted.save("Product", { name: "Joined" });
      void tx.save("Order", { productId: 1 });
      throw error;
    });
    await expect(failing).rejects.toBe(error);
    expect([await all("Product", "name"), await all("Order", "id")]).toEqual([["Mug"], []]);
  });

  test("goes on after a refusal that is caught, which has written nothing", async () => {
    const { api, all } = await start();
    const fault = await api.unrestricted.transaction(async (tx) => {
      await tx.save("Product", { name: "Before" });
      const error = await tx.save("Product", [{ name: "Lost" }, { name: "Mug" }]).catch((thrown) => thrown);
      await tx.save("Product", { name: "After" });
      return error.errors[0];
    });
    expect(fault).toMatchObject({ code: "conflict", path: "[1].name" });
    expect(await all("Product", "name")).toEqual(["Mug", "Before", "After"]);
  });

  test("checks deferrable references at its end", async () => {
    const { api, all } = await start();
    const order = (tx) => tx.save("Order", { buyer: "ann", productId: 2 });
    await expect(api.unrestricted.transaction(order)).rejects.toMatchObject({ errors: [{ path: "productId" }] });
    await api.unrestricted.transaction(async (tx) => [await order(tx), await tx.save("Product", { name: "Late" })]);
    expect(await all("Order", "productId")).toEqual([2]);
  });

  test("cannot be used after its end, or nested", async () => {
    const { api, all } = await start();
    const kept = await api.unrestricted.transaction((tx) => tx);
    await expect(kept.save("Product", { name: "Late" })).rejects.toThrow("has ended");
    await expect(api.as(ann).transaction(() => api.unrestricted.transaction(() => 1))).rejects.toThrow(
      "inside another",
    );
    expect(await all("Product", "name")).toEqual(["Mug"]);
  });

  sqliteOnly("works on the one connection of a database in memory", async () => {
    const { api, all } = await start({}, ":memory:");
    const first = api.unrestricted.lastWrite;
    await api.unrestricted.transaction(async (tx) => {
      await tx.query("Prodcut").catch(() => api.as(ann).query("Product", { asOf: first }));
      await tx.undo(first);
    });
    expect(await all("Product", "name")).toEqual([]);
  });
});

test("a step reads inside its write, and is told that it cannot write", async () => {
  const seen = [];
  async function run(state) {
    seen.push(Object.keys(await api.unrestricted.query("Order")).length);
    await expect(api.unrestricted.save("Product", { name: "No" })).rejects.toThrow("A step or listener cannot write");
    return state;
  }
  const { api } = await start({
    auth: () => ann,
    steps: { save: [{ after: "saveDatabaseObject", type: "Order", run }] },
  });
  await request(await listen(api.handler))
    .post("/api/1/save/Order")
    .send({ productId: 1 })
    .expect(200);
  await api.as(ann).transaction((tx) => tx.save("Order", { productId: 1 }));
  expect(seen).toEqual([1, 2]);
});
