import { type Api, createApi } from "savequery";
import { createClient } from "savequery/client";
import type { DataSource } from "typeorm";
import { typeOf } from "./support";

// This file is only compiled.

declare class Shelf {
  id: number;
  name: string;
  parent: Shelf | null;
  shelves: Shelf[];
  products: Product[];
}
declare class Product {
  id: number;
  stock: number;
  size: "small" | "large";
  at: Date;
  photo: Buffer | null;
  extra: unknown;
  box: { width: number; labels: string[] };
  shelf: Shelf | null;
}
type Model = { Shelf: Shelf; Product: Product };
const api = createClient<Model>({ url: "" });

export async function writes(blob: Blob) {
  await api.save("Product", { id: 1, stock: { $add: -1 }, box: { width: { $add: 1 } }, photo: blob });
  await api.save("Product", { photo: new Uint8Array(1) });
  await api.save("Shelf", {
    products: { 1: { stock: 2, $if: { "box.width": 1 } } },
    shelves: { $replace: { 2: { id: 2 } } },
  });
  const body = { where: { "shelf.name": "A" }, set: { stock: { $add: 1 }, shelf: { id: 1 } } } as const;
  typeOf(await api.update("Product", body)).is<{ updated: number }>();
  typeOf(await api.batch([{ update: "Product", body }, { undo: 7 }])).is<
    [{ updated: number }, { created: number; updated: number; deleted: number }]
  >();
  typeOf(await api.file("Product", 1, "photo")).is<Blob>();
  await api.saveCsv("Shelf", await api.queryCsv("Shelf", { find: ["name"] }), { match: ["name"] });
}

export async function answersAreBodies() {
  const find = ["*", { products: ["*", { shelf: ["*"] }] }, { shelves: { find: ["id"], recurse: true } }] as const;
  const map = await api.query("Shelf", { find });
  const { items } = await api.query("Shelf", { find, shape: "list" });
  await api.save("Shelf", map[1]);
  await api.save("Shelf", Object.values(map));
  await api.save("Shelf", items);
  await api.save("Shelf", { ...map[1], name: "B", products: { $replace: map[1].products } });
  await api.batch([{ save: "Shelf", body: map[1] }]);
  await api.save("Product", await api.save("Product", { $find: ["*", "shelf"] }));
}

export async function inProcess(dataSource: DataSource) {
  const typed = await createApi<Model>({ dataSource });
  const stock = await typed.as({ sub: 1 }).transaction(async (tx) => (await tx.save("Product", { id: 1 })).stock);
  typeOf(stock).is<number>();
  // @ts-expect-error: no such field
  await typed.unrestricted.query("Product", { find: ["stok"] });

  const untyped: Api = await createApi({ dataSource });
  await untyped.as(undefined).transaction((tx) => tx.save("Any", { a: { $add: 1 }, children: [{ b: 1 }] }));
  await untyped.unrestricted.update("Any", { where: { a: { gt: 1 } }, set: { b: 2 } });
  await untyped.unrestricted.query("Any", { find: ["a", { children: ["b"] }], where: { "c.d": 1 }, orderBy: "-a" });
}

export async function mistakes() {
  // @ts-expect-error: only a number can be added to
  await api.save("Product", { size: { $add: 1 } });
  // @ts-expect-error: no such field in a map's child
  await api.save("Shelf", { products: { 1: { stock: 1, stok: 2 } } });
  // @ts-expect-error: no such path in a map's child
  await api.save("Shelf", { products: { $replace: { 1: { $if: { "box.widht": 1 } } } } });
  // @ts-expect-error: one child is not a map
  await api.save("Shelf", { products: { stock: 1 } });
  // @ts-expect-error: no such field
  await api.update("Product", { where: { id: 1 }, set: { stock: 1, stok: 2 } });
  // @ts-expect-error: set takes no to-many
  await api.update("Shelf", { where: { id: 1 }, set: { name: "A", products: [] } });
  // @ts-expect-error: an update needs its where
  await api.batch([{ update: "Shelf", body: { set: { name: "A" } } }]);
  // @ts-expect-error: no such field
  await api.file("Product", 1, "foto");
}
