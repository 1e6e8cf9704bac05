import { createClient } from "savequery/client";
import type { Article } from "../../src/articles/Article";
import type { Comment } from "../../src/articles/Comment";
import { typeOf } from "./support";

// This file is only compiled. A line under @ts-expect-error must not compile, and all the others must.

declare class Event {
  id: number;
  at: Date;
  size: "small" | "large";
  photo: Buffer | null;
  note?: string;
  extra: unknown;
  place: { city: string; zip: string | null };
  article: Article | null;
  reports: Promise<Comment[]>;
  describe(): string;
}

const api = createClient<{ Article: Article; Comment: Comment; Event: Event }>({ url: "" });

export async function results() {
  typeOf(await api.query("Article")).is<Record<string, { id: number; title: string; content: string }>>();
  typeOf(await api.query("Article", { find: ["id", { comments: ["comment"] }], where: { id: 13 } })).is<
    Record<string, { id: number; comments: Record<string, { comment: string }> }>
  >();

  const page = await api.query("Comment", {
    find: [
      {
        article: [
          "title",
          { comments: { find: [{ article: [{ n: { count: "comments" } }] }], orderBy: "-id", limit: 3 } },
        ],
      },
    ],
    orderBy: ["-article.title"],
    shape: "list",
    total: true,
  });
  typeOf(page.items).is<{ article: { title: string; comments: { article: { n: number } }[] } }[]>();
  typeOf(page.total).is<number>();

  const events = await api.query("Event", {
    find: ["*", "article", { reports: ["id"] }],
    where: { at: { gt: new Date() }, place: { city: "Oslo" } },
    shape: "list",
  });
  typeOf(events.items[0]).is<{
    id: number;
    at: string;
    size: "small" | "large";
    photo: string | null;
    note: string;
    extra: unknown;
    place: { city: string; zip: string | null };
    article: { id: number; title: string; content: string } | null;
    reports: { id: number }[];
  }>();

  typeOf(await api.save("Article", { title: "T", comments: [{ comment: "c" }, { id: 1, $delete: true }] })).is<{
    id: number;
    title: string;
    content: string;
  }>();
  typeOf(
    await api.save("Article", [{ id: 1, comments: { $replace: [] }, $find: [{ comments: ["id"] }], $shape: "list" }]),
  ).is<{ comments: { id: number }[] }[]>();
  await api.save("Event", {
    extra: { any: ["thing"] },
    at: "2026-03-10",
    place: { zip: null },
    article: { $match: ["title"], title: "T" },
  });
  typeOf(
    await api.batch([
      { delete: "Comment", body: { where: { id: 1 } } },
      { query: "Article", body: { find: ["id"] } },
    ]),
  ).is<[{ deleted: number }, Record<string, { id: number }>]>();

  for await (const { items } of api.pages("Article", { find: ["title"] })) typeOf(items).is<{ title: string }[]>();
  for await (const { after } of api.follow("Comment"))
    typeOf(after).is<{ id: number; comment: string; articleId: number } | null>();
  for await (const { before } of api.follow("Comment", { find: ["comment"] }))
    typeOf(before).is<{ comment: string } | null>();
  const { changes } = await api.changes("Article", { find: ["title", { comments: ["id"] }], since: 3, limit: 5 });
  typeOf(changes[0].after).is<{ title: string; comments: { id: number }[] } | null>();
}

export async function mistakes() {
  // @ts-expect-error: no such field
  await api.changes("Article", { find: ["titel"] });
  // @ts-expect-error: a stream has no pages
  api.follow("Article", { limit: 5 });
  // @ts-expect-error: the check of types can itself fail
  typeOf(await api.query("Article", { find: ["id"] })).is<Record<string, { id: string }>>();
  // @ts-expect-error: no such type
  await api.query("Articel");
  // @ts-expect-error: no such field
  await api.query("Article", { find: ["titel"] });
  // @ts-expect-error: no such field, in a type that has no relations
  await createClient<{ Note: { id: number } }>({ url: "" }).query("Note", { find: ["di"] });
  // @ts-expect-error: a method is not a field
  await api.query("Event", { find: ["describe"] });
  // @ts-expect-error: no such field, three levels down
  await api.query("Article", { find: [{ comments: [{ article: ["titel"] }] }] });
  // @ts-expect-error: no such relation, beside one that exists
  await api.query("Event", { find: [{ article: ["id"], reprots: ["id"] }] });
  // @ts-expect-error: no such field, beside one that exists
  await api.query("Article", { where: { id: 1, titel: "T" } });
  // @ts-expect-error: no such field in a nested where
  await api.query("Article", { find: [{ comments: { where: { id: 1, coment: "c" } } }] });
  // @ts-expect-error: no such key
  await api.query("Article", { limit: 1, wehre: { id: 1 } });
  // @ts-expect-error: no such operator
  await api.query("Article", { where: { id: { gt: 1, less: 3 } } });
  // @ts-expect-error: a value of the wrong type
  await api.query("Event", { where: { size: "huge" } });
  // @ts-expect-error: a to-many needs some, none or every
  await api.query("Article", { where: { comments: { id: 1 } } });
  // @ts-expect-error: no such path
  await api.query("Comment", { orderBy: "article.titel" });
  // @ts-expect-error: only a to-many can be counted
  await api.query("Comment", { find: [{ n: { count: "article" } }] });
  // @ts-expect-error: no such field in a child
  await api.save("Article", { title: "T", comments: [{ id: 1, coment: "c" }] });
  // @ts-expect-error: a delete needs its where
  await api.delete("Article", {});
  // @ts-expect-error: no such field in a batch
  await api.batch([{ save: "Article", body: { title: "T", contnet: "" } }]);
  // @ts-expect-error: it was not selected
  console.log((await api.query("Article", { find: ["id"] }))[1].title);
}

export async function live() {
  const store = api.live("Article", { find: ["title"], shape: "list" });
  const title: string | undefined = store.get()?.items[0].title;
  // This is what React's useSyncExternalStore takes.
  const subscribe: (onStoreChange: () => void) => () => void = store.subscribe;
  // @ts-expect-error: it was not selected
  for await (const { items } of store) console.log(items[0].id, title, subscribe);
  // @ts-expect-error: no such field
  api.live("Article", { where: { titel: "T" } });
}

export async function previews() {
  const { items } = await api.query("Article", {
    find: [{ intro: { excerpt: "content", length: 80 } }],
    shape: "list",
  });
  const intro: string = items[0].intro;
  // @ts-expect-error: no such field
  await api.query("Article", { find: [{ intro: { excerpt: "contnet" } }], where: { title: intro } });
}
