import Ajv from "ajv/dist/2020";
import addFormats from "ajv-formats";
import { type Client, createClient } from "savequery/client";
import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn } from "typeorm";
import { pluck, useApi } from "../../support/api";

class Place {
  @Column("text") city: string;
  @Column("text") region: string;
}

@Entity()
class Shelf {
  @PrimaryColumn("integer") id: number;
  @Column("text") name: string;
  @Column(() => Place) place: Place;
  @ManyToOne(() => Shelf, (shelf) => shelf.children) parent: Shelf | null;
  @OneToMany(() => Shelf, (shelf) => shelf.parent) children: Shelf[];
  @OneToMany(() => Item, (item) => item.shelf) items: Item[];
}

@Entity()
class Item {
  @PrimaryColumn("integer") id: number;
  @Column("text") title: string;
  @Column("decimal", { precision: 8, scale: 2 }) price: string;
  @Column("integer") stock: number;
  @Column({ type: Date }) addedAt: Date;
  @Column("simple-array") tags: string[];
  @Column("simple-json") meta: unknown;
  @ManyToOne(() => Shelf, (shelf) => shelf.items) shelf: Shelf;
}

const server = useApi({ entities: [Shelf, Item] }, { search: { Shelf: { fields: ["name"] } } });
let api: Client<{ Shelf: Shelf; Item: Item }>, ajv;

function faultsOf(value, route, ...part) {
  const pointer = ["paths", route, "post", ...part, "content", "application/json", "schema"].map((step) =>
    String(step).replaceAll("/", "~1"),
  );
  return ajv.validate({ $ref: `api#/${pointer.join("/")}` }, value) ? [] : ajv.errors;
}

/** Every request of these tests, and its answer, must fit the OpenAPI document. */
async function checkedFetch(url, init) {
  const response = await fetch(url, init);
  const { pathname } = new URL(url);
  if (!response.ok) return response;
  expect(faultsOf(JSON.parse(init.body), pathname, "requestBody")).toEqual([]);
  expect(faultsOf(await response.clone().json(), pathname, "responses", 200)).toEqual([]);
  return response;
}

beforeAll(async () => {
  const { body: document } = await server.get("/api/1/openapi.json");
  ajv = addFormats(new Ajv({ strict: false })).addSchema(document, "api");
  api = createClient({ url: server.url, fetch: checkedFetch, retries: 0 });
  const [oslo, bergen] = [
    { city: "Oslo", region: "Oslo" },
    { city: "Bergen", region: "Vestland" },
  ];
  await server.save("Shelf", { id: 1, name: "All", place: oslo });
  await server.save("Shelf", { id: 2, name: "Kitchen", place: oslo, parent: { id: 1 } });
  await server.save("Shelf", { id: 3, name: "Cups", place: bergen, parent: { id: 2 } });
  const rows = [
    [1, "Red mug", "0.10", 5, "2026-01-31T23:30:00Z", ["red", "clay"], { sizes: [1, 2] }, 3],
    [2, "blue mug", "0.20", 1, "2026-02-10T10:00:00Z", ["blue"], { sizes: [3] }, 3],
    [3, "Pan", "9.00", 0, "2026-03-01T10:00:00Z", ["red"], {}, 2],
  ];
  for (const [id, title, price, stock, addedAt, tags, meta, shelf] of rows)
    await server.save("Item", { id, title, price, stock, addedAt, tags, meta, shelf: { id: shelf } });
});

test.each([
  [{ "shelf.parent.name": { ieq: "KITCHEN" } }, [1, 2]],
  [{ "shelf.place.city": "Oslo" }, [3]],
  [{ "shelf.children": { some: {} } }, [3]],
  [{ "meta.sizes.0": { gt: 2 } }, [2]],
  [{ "meta.sizes": { has: 2 } }, [1]],
  [{ tags: { has: "red", hasAny: ["clay", "tin"], hasAll: [] } }, [1]],
  [{ stock: { gt: { $field: "shelf.id" } } }, [1]],
  [{ shelf: { place: { city: { eq: { $field: "place.region" } } } } }, [3]],
  [{ shelf: { $reaches: { via: "parent", where: { name: "Kitchen" } } }, id: { gt: 1 } }, [2, 3]],
] as const)("filters by %j", async (where, ids) => {
  expect(pluck((await api.query("Item", { where, shape: "list" })).items)).toEqual(ids);
});

test("sorts by objects", async () => {
  const orderBy = [
    { by: "shelf.name", descending: true, nulls: "last" },
    { by: "title", collate: "human" },
  ] as const;
  expect(pluck((await api.query("Item", { orderBy, shape: "list" })).items)).toEqual([3, 2, 1]);
});

test("measures, and filters and sorts by them", async () => {
  const { items } = await api.query("Shelf", {
    find: [
      { n: { count: "items" }, worth: { sum: "items.price" }, stock: { sum: "items.stock", where: { id: 1 } } },
      { mean: { avg: "items.stock" }, last: { max: "items.addedAt" }, size: { min: "items.meta.sizes.0" } },
    ],
    having: { n: { gt: 0 } },
    orderBy: "worth",
    shape: "list",
  });
  expect(items).toEqual([
    { n: 2, worth: "0.30", stock: 5, mean: 3, last: "2026-02-10T10:00:00.000Z", size: 1 },
    { n: 1, worth: "9.00", stock: 0, mean: 0, last: "2026-03-01T10:00:00.000Z", size: null },
  ]);
});

test("groups are a page in either shape, and pages goes through them", async () => {
  const asked = {
    groupBy: ["shelf.name", { month: { month: "addedAt", zone: "Europe/Oslo" } }],
    find: [{ n: { count: "*" } }],
    orderBy: "-n",
  } as const;
  const groups = [
    { "shelf.name": "Cups", month: "2026-02-01", n: 2 },
    { "shelf.name": "Kitchen", month: "2026-03-01", n: 1 },
  ];
  expect(await api.query("Item", { ...asked, total: true })).toEqual({ items: groups, next: null, total: 2 });
  const pages = [];
  for await (const { items } of api.pages("Item", { ...asked, limit: 1 })) pages.push(items);
  expect(pages).toEqual([[groups[0]], [groups[1]]]);
  expect(
    await api.query("Shelf", { find: [{ items: { groupBy: [{ id: "shelf.name" }] } }], where: { id: 3 } }),
  ).toEqual({ 3: { items: [{ id: "Cups" }] } });
});

test("follows a tree both ways", async () => {
  const tree = await api.query("Shelf", {
    find: [{ parent: { find: ["id"], recurse: 1 } }, { children: { find: ["name"], recurse: true } }],
    where: { id: 2 },
  });
  expect(tree).toEqual({ 2: { parent: { id: 1 }, children: { 3: { name: "Cups", children: {} } } } });
});

test("searches, with a rank and a snippet", async () => {
  const find = [{ hit: { snippet: "name" } }] as const;
  expect(await api.query("Shelf", { find, where: { $search: "cups" }, orderBy: "-$rank" })).toEqual({
    3: { hit: [{ text: "Cups", match: true }] },
  });
});

test("refuses undefined in a having, which would keep every row", async () => {
  const asked = api.query("Shelf", { find: [{ n: { count: "items" } }], having: { n: undefined } });
  await expect(asked).rejects.toThrow("having.n is undefined");
});

test.each([
  { where: { $search: "a type with no index" } },
  { where: { "shlef.name": "A" } },
  { where: { "title.x": "A" } },
  { where: { title: { has: "a" } } },
  { where: { $reaches: { via: "shelf", where: {} } } },
  { orderBy: { by: "title", collate: "nice" } },
  { groupBy: [{ d: { decade: "addedAt" } }] },
  { groupBy: [], find: [{ n: { sum: "stock", avg: "stock" } }] },
  { find: [{ shelf: { recurse: true } }] },
  { find: [{ shelf: [{ parent: { recurse: 0 } }] }] },
])("the document and the server both refuse %j", async (body) => {
  expect(faultsOf(body, "/api/1/query/Item", "requestBody")).not.toEqual([]);
  await server.post("query/Item", body).expect(400);
});
