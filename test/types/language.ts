import { createClient, type Query, type Where } from "savequery/client";
import { typeOf } from "./support";

// This file is only compiled. A line under @ts-expect-error must not compile, and all the others must.

interface Shop {
  id: number;
  name: string;
  "vat.no": string;
  address: { city: string; zip: string | null };
  products: Product[];
  parent: Shop | null;
  branches: Shop[];
}
interface Product {
  id: number;
  title: string;
  price: string;
  stock: number;
  minStock: number;
  tags: string[];
  meta: unknown;
  specs: { sizes: number[]; "a.b": boolean; byLand: Record<string, { tax: number }> };
  shop: Shop;
  sales: Sale[];
}
interface Sale {
  id: number;
  at: Date;
  units: bigint;
  product: Product;
}
type Model = { Shop: Shop; Product: Product; Sale: Sale };
const api = createClient<Model>({ url: "" });

export async function paths() {
  await api.query("Sale", { where: { "product.shop.parent.parent.address.city": "Oslo" } });
  await api.query("Product", {
    where: {
      "shop.name": { ieq: "ann" },
      "shop.vat.no": "1",
      "shop.parent": null,
      "shop.products": { some: { "shop.address.zip": null } },
      "meta.any.0.thing": { gt: 5 },
      "specs.sizes.0": 3,
      "specs.sizes": { has: 3 },
      "specs.a\\.b": true,
      "specs.byLand.no.tax": { lt: 30 },
      tags: { has: "a", hasAny: ["b"], hasAll: [] },
      stock: { lt: { $field: "minStock" } },
      shop: {
        address: { city: { eq: { $field: "name" } } },
        $reaches: { via: "parent", where: { "address.city": "" } },
      },
      $or: [{ $not: { "shop.parent.name": "B" } }],
    },
    orderBy: ["meta.a", { by: "shop.parent.name", descending: true, nulls: "last", collate: "human" }],
  });
  await api.delete("Sale", { where: { "product.shop.name": "A" } });
  await api.save("Shop", { products: [{ id: 1, $if: { "meta.a": 1 } }] });
  const where: Where<Model, Product> = { "shop.name": "A" };
  const asked: Query<Model, Product> = { where: { ...where, "meta.a.b": 1 }, orderBy: "-n" };
  await api.query("Product", asked);

  // @ts-expect-error: the last step is misspelt
  await api.query("Sale", { where: { "product.shop.parent.address.ctiy": "Oslo" } });
  // @ts-expect-error: the first step is
  await api.query("Sale", { where: { id: 1, "prodcut.title": "T" } });
  // @ts-expect-error: inside $or and some
  await api.query("Shop", { where: { $or: [{ products: { some: { "shop.parent.nmae": "A" } } }] } });
  // @ts-expect-error: a value of the wrong type
  await api.query("Sale", { where: { "product.shop.id": "one" } });
  // @ts-expect-error: no such operator
  await api.query("Sale", { where: { "product.shop.id": { gt: 1, less: 3 } } });
  // @ts-expect-error: a to-many in the middle
  await api.query("Shop", { where: { "products.title": "T" } });
  // @ts-expect-error: a text has no inside
  await api.query("Shop", { where: { "name.length": 1 } });
  // @ts-expect-error: no such key in JSON of a declared type
  await api.query("Product", { where: { "specs.byLand.no.txa": 1 } });
  // @ts-expect-error: no such other field
  await api.query("Product", { where: { stock: { lt: { $field: "minStok" } } } });
  // @ts-expect-error: not an array
  await api.query("Product", { where: { title: { has: "a" } } });
  // @ts-expect-error: not a text
  await api.query("Product", { where: { stock: { ieq: "a" } } });
  // @ts-expect-error: not a relation to the same type
  await api.query("Shop", { where: { $reaches: { via: "products", where: {} } } });
  // @ts-expect-error: in an order
  await api.query("Sale", { orderBy: ["id", "-product.shop.nmae"] });
  // @ts-expect-error: in an order's object
  await api.query("Sale", { orderBy: { by: "product.titel" } });
  // @ts-expect-error: no such collation
  await api.query("Sale", { orderBy: { by: "id", collate: "nice" } });
  // @ts-expect-error: in a delete
  await api.delete("Sale", { where: { "product.shop.nmae": "A" } });
  // @ts-expect-error: in a delete, beside a name that exists
  await api.delete("Sale", { where: { id: 1, unist: 1 } });
  // @ts-expect-error: in a child's $if
  await api.save("Shop", { products: [{ id: 1, $if: { "shop.parent.nmae": "A" } }] });
  // @ts-expect-error: in a batch
  await api.batch([{ query: "Sale", body: { where: { "product.shop.nmae": "A" } } }]);
  // @ts-expect-error: in the feed
  api.follow("Sale", { where: { "product.shop.nmae": "A" } });
}

export async function measures() {
  const { items } = await api.query("Shop", {
    find: [
      { sold: { count: "products.sales", where: { at: { gt: new Date() } } } },
      { worth: { sum: "products.price", where: { "meta.a": 1 } }, stock: { sum: "products.stock" } },
      { units: { sum: "products.sales.units" }, weight: { sum: "products.meta.weight" } },
      { mean: { avg: "products.price" }, last: { max: "products.sales.at" }, least: { min: "products.stock" } },
      { titles: { countDistinct: "products.title" } },
    ],
    having: { sold: { gte: 7 }, $or: [{ worth: { gt: 1.5 } }, { last: null }] },
    orderBy: ["-worth", { by: "mean" }],
    shape: "list",
  });
  typeOf(items[0]).is<{
    sold: number;
    worth: string;
    stock: number;
    units: string;
    weight: number;
    mean: number | null;
    last: string | null;
    least: number | null;
    titles: number;
  }>();
  await api.query("Shop", {
    find: [{ products: { find: [{ n: { count: "sales" } }], having: { n: 1 }, orderBy: "-n" } }],
  });

  // @ts-expect-error: no such path
  await api.query("Shop", { find: [{ n: { sum: "products.prize" } }] });
  // @ts-expect-error: it crosses no to-many
  await api.query("Product", { find: [{ n: { sum: "stock" } }] });
  // @ts-expect-error: only a group has rows of its own
  await api.query("Product", { find: [{ n: { count: "*" } }] });
  // @ts-expect-error: times have no sum
  await api.query("Product", { find: [{ n: { sum: "sales.at" } }] });
  // @ts-expect-error: the where is about sales
  await api.query("Shop", { find: [{ n: { count: "products.sales", where: { id: 1, title: "T" } } }] });
  // @ts-expect-error: no such measure to filter by
  await api.query("Shop", { find: [{ n: { count: "products" } }], having: { m: 1 } });
  // @ts-expect-error: no such measure to sort by
  await api.query("Shop", { find: [{ n: { count: "products" } }], orderBy: "-m" });
}

export async function groups() {
  const page = await api.query("Sale", {
    groupBy: ["product.title", { chain: "product.shop.parent.name" }, { month: { month: "at", zone: "Europe/Oslo" } }],
    find: [{ n: { count: "*", where: { id: { gt: 1 } } } }, { units: { sum: "units" } }],
    having: { n: { gt: 1 }, "product.title": { startsWith: "A" } },
    orderBy: ["-units", "month"],
    total: true,
  });
  typeOf(page.items).is<{ "product.title": string; chain: string | null; month: string; n: number; units: string }[]>();
  typeOf([page.next, page.total] as const).is<readonly [string | null, number]>();
  for await (const { items } of api.pages("Product", { groupBy: ["stock"] })) typeOf(items).is<{ stock: number }[]>();
  const [totals] = await api.batch([{ query: "Sale", body: { groupBy: [], find: [{ n: { count: "*" } }] } }]);
  typeOf(totals.items).is<{ n: number }[]>();
  typeOf(await api.query("Shop", { find: [{ products: { groupBy: ["title"], find: [{ n: { count: "*" } }] } }] })).is<
    Record<string, { products: { title: string; n: number }[] }>
  >();

  // @ts-expect-error: no such path
  await api.query("Sale", { groupBy: ["product.titel"] });
  // @ts-expect-error: no such path under a name
  await api.query("Sale", { groupBy: [{ t: "product.titel" }] });
  // @ts-expect-error: no such path to a time
  await api.query("Sale", { groupBy: [{ t: { day: "product.at" } }] });
  // @ts-expect-error: a group has no fields
  await api.query("Sale", { groupBy: ["at"], find: ["id"] });
  // @ts-expect-error: nor can it be sorted by one
  await api.query("Sale", { groupBy: ["at"], orderBy: "id" });
}

export async function trees() {
  const { items } = await api.query("Shop", {
    find: [{ branches: { find: ["name"], recurse: true } }, { parent: { find: ["id"], recurse: 3 } }],
    shape: "list",
  });
  typeOf(items[0].branches[0].branches?.[0].branches?.[0].name).is<string | undefined>();
  typeOf(items[0].parent?.parent?.parent?.id).is<number | undefined>();
  const map = await api.query("Shop", { find: [{ branches: { recurse: true } }] });
  typeOf(map.a.branches.b.branches?.c.address.city).is<string | undefined>();

  // @ts-expect-error: it was not selected, at any level
  console.log(items[0].branches[0].branches?.[0].id);
  // @ts-expect-error: not a relation to the same type
  await api.query("Shop", { find: [{ products: { recurse: true } }] });
}

export async function search() {
  const { items } = await api.query("Shop", {
    find: [{ hit: { snippet: "name" }, zip: { snippet: "address.zip" } }],
    where: { $search: "red mug", products: { some: { $search: "cup" } } },
    orderBy: ["-$rank", "name"],
    shape: "list",
  });
  typeOf(items[0].hit).is<{ text: string; match?: true }[]>();
  typeOf(items[0].zip).is<{ text: string; match?: true }[] | null>();

  // @ts-expect-error: no such field
  await api.query("Shop", { find: [{ hit: { snippet: "address.cty" } }], where: { $search: "a" } });
  // @ts-expect-error: a search is text
  await api.query("Shop", { where: { $search: 5 } });
}
