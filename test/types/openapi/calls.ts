// Compiled by openApiTypes.test.ts, beside the types that openapi-typescript makes from two served models.

import createClient, { type ClientPathsWithMethod, type FetchOptions, type FetchResponse } from "openapi-fetch";
import { typeOf } from "../support";
import type { components, paths } from "./api";
import type { paths as otherPaths } from "./other";

type Schemas = components["schemas"];
const api = createClient<paths>();
const { POST, GET } = api;

export async function lists() {
  const { data, error } = await POST("/api/1/query/Book", {
    body: {
      find: [
        "title",
        { tags: ["label"] },
        { author: ["name", { address: ["city"] }, { mentor: { find: ["*"], recurse: true } }] },
        { reviews: { find: ["stars"], where: { stars: { gte: 4 } }, orderBy: "-id", limit: 2 }, n: { count: "tags" } },
        { best: { max: "reviews.stars", where: { stars: { lt: 5 } } } },
      ],
      where: {
        title: { contains: "a" },
        pages: { gt: { $field: "id" }, notIn: [1, null] },
        author: { address: { city: "Oslo" }, mentor: null },
        tags: { some: { code: { in: ["a"] } }, none: {} },
        $or: [{ published: true }, { $not: { price: { lt: "9.50" } } }],
      },
      having: { n: { gt: 0 } },
      orderBy: ["-author.name", { by: "title", collate: "human" }],
      shape: "list",
      total: true,
      after: null,
      asOf: 3,
    },
  });
  if (error) {
    typeOf(error.errors[0].path).is<string>();
    // @ts-expect-error: there is no stael
    return error.errors[0].code === "stael";
  }
  const [book] = data.items ?? [];
  typeOf(data.next).is<string | null | undefined>();
  typeOf(data.total).is<number | undefined>();
  typeOf(book.title).is<string | undefined>();
  typeOf(book.price).is<string | null | undefined>();
  typeOf(book.author?.address?.city).is<string | null | undefined>();
  if (Array.isArray(book.tags)) typeOf(book.tags[0].label).is<string | null | undefined>();
  typeOf(Object.values(book.reviews ?? {}).map(({ stars }) => stars)).is<(number | undefined)[]>();
  return typeof book.n === "number" && book.n > 1;
}

export async function mapsGroupsAndSheets() {
  const { data = {} } = await POST("/api/1/query/Book", { body: { find: ["title", { tags: ["code"] }] } });
  typeOf(data[1].title).is<string | undefined>();
  typeOf(Object.keys(data).map((id) => data[id].title)).is<(string | undefined)[]>();

  const { data: groups } = await POST("/api/1/query/Book", {
    body: {
      groupBy: ["published", { by: "author.name", month: { month: "releasedAt", zone: "Europe/Oslo" } }],
      find: [{ n: { count: "*" } }, { worth: { sum: "price" } }],
    },
  });
  typeOf(groups?.items?.[0].published).is<boolean | undefined>();
  typeOf(groups?.items?.map(({ n }) => (typeof n === "number" ? n : 0))).is<number[] | undefined>();

  const dotted: Record<string, unknown> = { "author.name": "Ann" };
  const sheet = await POST("/api/1/query/Book", {
    body: { where: dotted },
    headers: { Accept: "text/csv" },
    parseAs: "text",
  });
  typeOf(sheet.data).is<string | undefined>();
  await POST("/api/1/save/Book", { body: "title\nB", params: { query: { ignore: "Notes", dateOrder: "dmy" } } });
}

export async function writes() {
  const { data: one } = await POST("/api/1/save/Book", {
    params: { header: { "Idempotency-Key": "k" } },
    body: {
      title: "B",
      pages: { $add: 1 },
      author: { $match: ["email"], email: "a@example.com", address: { city: "Oslo" } },
      tags: { $replace: [{ code: "t" }] },
      reviews: [{ stars: 5 }, { id: 2, $delete: true }],
      $if: { version: 1 },
      $find: ["id", { reviews: ["id"] }],
    },
  });
  if (!Array.isArray(one)) typeOf(one?.id).is<number | undefined>();
  const { data: many } = await POST("/api/1/save/Author", { body: [{ name: "A", books: [{ title: "B" }] }, {}] });
  if (Array.isArray(many)) typeOf(many[0].id).is<number | undefined>();

  const updated = await POST("/api/1/update/Book", {
    body: { where: { id: 1 }, set: { price: 2, author: { id: 1 } } },
  });
  typeOf(updated.data?.updated).is<number | undefined>();
  const deleted = await POST("/api/1/delete/Review", { body: { where: { stars: { lt: 2 } } } });
  typeOf(deleted.data?.deleted).is<number | undefined>();
  typeOf((await POST("/api/1/undo", { body: { tx: 1 } })).data?.created).is<number | undefined>();

  const { data: answers = [] } = await POST("/api/1/batch", {
    body: [
      { save: "Book", body: { title: "B", tags: [{ code: "t" }] } },
      { update: "Book", body: { where: { id: 1 }, set: { pages: 1 } } },
      { delete: "Tag", body: { where: { code: "t" } } },
      { query: "Tag", body: { find: ["code"] } },
      { query: "Author" },
      { undo: 1 },
    ],
  });
  if (!Array.isArray(answers[0])) typeOf(answers[0].id).is<unknown>();

  const { data: feed } = await POST("/api/1/changes/Book", { body: { since: 0, where: { id: 1 } } });
  typeOf(feed?.changes[0].after?.title).is<string | undefined>();
  typeOf(feed?.changes[0].tx).is<number | undefined>();
  await POST("/api/1/live", { body: { all: { query: "Book", body: { limit: 1 } } }, parseAs: "stream" });
  typeOf((await GET("/api/1/schema")).data?.history?.latest).is<number | undefined>();
}

export function mistakes() {
  // @ts-expect-error: there is no titel
  POST("/api/1/query/Book", { body: { find: ["titel"] } });
  // @ts-expect-error: there is no lable
  POST("/api/1/query/Book", { body: { find: ["title", { tags: ["lable"] }] } });
  // @ts-expect-error: there is no tagz
  POST("/api/1/query/Book", { body: { find: ["title", { tagz: ["label"] }] } });
  // @ts-expect-error: there is no lable
  POST("/api/1/query/Book", { body: { find: [{ tags: { find: ["lable"] } }] } });
  // @ts-expect-error: there is no limt
  POST("/api/1/query/Book", { body: { find: [{ tags: { limt: 1 } }] } });
  // @ts-expect-error: there is no cuont
  POST("/api/1/query/Book", { body: { find: [{ n: { cuont: "tags" } }] } });
  // @ts-expect-error: there is no titel
  POST("/api/1/query/Book", { body: { where: { titel: "B" } } });
  // @ts-expect-error: the value is of the wrong type
  POST("/api/1/query/Book", { body: { where: { title: 1 } } });
  // @ts-expect-error: there is no gtt
  POST("/api/1/query/Book", { body: { where: { pages: { gtt: 1 } } } });
  // @ts-expect-error: there is no nmae
  POST("/api/1/query/Book", { body: { where: { author: { nmae: "A" } } } });
  // @ts-expect-error: there is no lable
  POST("/api/1/query/Book", { body: { where: { tags: { some: { lable: "t" } } } } });
  // @ts-expect-error: there is no titel
  POST("/api/1/query/Book", { body: { where: { $or: [{ titel: "B" }] } } });
  // @ts-expect-error: there is no wher
  POST("/api/1/query/Book", { body: { wher: { id: 1 } } });
  // @ts-expect-error: there is no titel
  POST("/api/1/save/Book", { body: { titel: "B" } });
  // @ts-expect-error: there is no titel
  POST("/api/1/save/Book", { body: [{ titel: "B" }] });
  // @ts-expect-error: there is no strs
  POST("/api/1/save/Book", { body: { title: "B", reviews: [{ strs: 1 }] } });
  // @ts-expect-error: there is no nmae
  POST("/api/1/save/Book", { body: { title: "B", author: { nmae: "A" } } });
  // @ts-expect-error: the value is of the wrong type
  POST("/api/1/save/Book", { body: { published: "yes" } });
  // @ts-expect-error: there is no titel
  POST("/api/1/update/Book", { body: { where: { id: 1 }, set: { titel: "B" } } });
  // @ts-expect-error: there is no titel
  POST("/api/1/delete/Book", { body: { where: { titel: "B" } } });
  // @ts-expect-error: a delete needs a where
  POST("/api/1/delete/Book", { body: {} });
  // @ts-expect-error: there is no titel
  POST("/api/1/batch", { body: [{ save: "Book", body: { titel: "B" } }] });
  // @ts-expect-error: there is no Boook
  POST("/api/1/batch", { body: [{ query: "Boook" }] });
}

/** openapi-fetch lets an unknown key pass if a known one is beside it. `satisfies` does not. */
export const exact = [
  {
    find: ["id", { tags: ["code"], n: { count: "tags" } }],
    where: { id: 1 },
    limit: 1,
  } satisfies Schemas["Book.Query"],
  { title: "B", reviews: [{ stars: 1 }], tags: { $replace: [] } } satisfies Schemas["Book.Save"],
  // @ts-expect-error: there is no tagz
  { find: [{ author: ["id"] }, { tagz: ["code"] }] } satisfies Schemas["Book.Query"],
  // @ts-expect-error: there is no tagz
  { find: [{ author: ["id"], tagz: ["code"] }] } satisfies Schemas["Book.Query"],
  // @ts-expect-error: there is no titel
  { where: { id: 1, titel: "B" } } satisfies Schemas["Book.Query"],
  // @ts-expect-error: there is no limt
  { where: { id: 1 }, limt: 1 } satisfies Schemas["Book.Query"],
  // @ts-expect-error: there is no pagez
  { title: "B", pagez: 1 } satisfies Schemas["Book.Save"],
  // @ts-expect-error: there is no strs
  { title: "B", reviews: [{ id: 1, strs: 1 }] } satisfies Schemas["Book.Save"],
];

/** Nor does a `POST` whose options are not inferred from the call. */
const post = api.POST as <Path extends ClientPathsWithMethod<typeof api, "post">>(
  path: Path,
  options: FetchOptions<paths[Path]["post"]>,
) => Promise<FetchResponse<paths[Path]["post"], object, "application/json">>;

export async function exactCalls() {
  const { data } = await post("/api/1/query/Book", {
    body: { find: ["id", { tags: ["code"] }, { n: { count: "tags" } }], where: { id: 1, author: { name: "A" } } },
  });
  typeOf(data?.items?.[0].id).is<number | undefined>();
  post("/api/1/save/Book", { body: [{ title: "B", reviews: [{ stars: 1 }] }, { id: 1 }] });
  post("/api/1/batch", { body: [{ save: "Book", body: { title: "B" } }, { undo: 1 }] });
  // @ts-expect-error: there is no tagz
  post("/api/1/query/Book", { body: { find: [{ author: ["id"] }, { tagz: ["code"] }] } });
  // @ts-expect-error: there is no titel
  post("/api/1/query/Book", { body: { where: { id: 1, titel: "B" } } });
  // @ts-expect-error: there is no limt
  post("/api/1/query/Book", { body: { where: { id: 1 }, limt: 1 } });
  // @ts-expect-error: there is no pagez
  post("/api/1/save/Book", { body: { title: "B", pagez: 1 } });
  // @ts-expect-error: there is no strs
  post("/api/1/save/Book", { body: [{ reviews: [{ id: 1, strs: 1 }] }] });
  // @ts-expect-error: there is no pagez
  post("/api/1/batch", { body: [{ save: "Book", body: { title: "B", pagez: 1 } }] });
}

export async function otherKindsOfField() {
  const { POST } = createClient<otherPaths>();
  const inJson: Record<string, unknown> = { "meta.size": { gt: 1 } };
  const { data } = await POST("/api/1/query/Note", {
    body: {
      find: ["*", { hit: { snippet: "text" } }],
      where: { $search: "a", state: { in: ["open"] }, labels: { has: "x" }, $and: [inJson] },
    },
  });
  typeOf(data?.items?.[0].state).is<"open" | "shut" | undefined>();
  typeOf(data?.items?.[0].labels).is<string[] | undefined>();
  typeOf(data?.items?.[0].meta).is<unknown>();
  POST("/api/1/save/Note", { body: { state: "shut", labels: ["x"], meta: { size: [1] } } });
  // @ts-expect-error: there is no such state
  POST("/api/1/query/Note", { body: { where: { state: "ajar" } } });
  // @ts-expect-error: there is no txet
  POST("/api/1/query/Note", { body: { where: { txet: "a" } } });
}
