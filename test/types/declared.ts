import { type Client, createClient, type Query, type Row, type Where } from "savequery/client";
import type { Article } from "../../src/articles/Article";
import type { Comment } from "../../src/articles/Comment";

// This file is only compiled. It passes arguments that are not literals, whose paths the compiler cannot see.

type Model = { Article: Article; Comment: Comment };
const api = createClient<Model>({ url: "" });

interface Titled {
  title: string;
}
interface Narrowed extends Where<Model, Article> {
  title: string;
}
type Asked = Query<Model, Comment>;

export async function declared(titled: Titled, narrowed: Narrowed, asked: Asked, flag: boolean, some?: Titled) {
  const where: Where<Model, Article> = titled;
  await api.query("Article", { where: titled });
  await api.query("Article", { where: narrowed });
  await api.query("Article", { where: some });
  await api.query("Article", { where: { ...where, id: 1 } });
  await api.query("Article", { where: flag ? { id: 1 } : { title: "T" }, orderBy: flag ? "id" : "-title" });
  await api.query("Comment", { where: { article: where, $or: [1, 2].map((id) => ({ id })) } });
  await api.query("Comment", { where: { article: flag ? null : { id: 1 } } });
  await api.query("Comment", asked);
  await api.query("Comment", { ...asked, shape: "list" });
  await api.query("Comment", { find: asked.find, where: asked.where, orderBy: asked.orderBy });
  await api.query("Article", {
    find: [{ comments: { where: asked.where } }, { n: { count: "comments", where: asked.where } }],
  });
  await api.delete("Article", { where });
  await api.delete<"Article">("Article", { where: { id: 1 } });
  await api.delete("Article", { where: titled });
  await api.save("Article", { ...titled, $if: where });
  await api.save(
    "Article",
    [titled].map((each) => ({ ...each, comments: [{ comment: "c" }] })),
  );
  await api.batch([{ query: "Comment", body: asked }, { delete: "Article", body: { where } }, { query: "Article" }]);
  await api.batch([1, 2].map((id) => ({ save: "Article" as const, body: { id } })));
  const rows: Record<string, Row<Model, Comment>> = await api.query("Comment", asked);
  return rows;
}

export const remove = <K extends keyof Model>(type: K, where: Where<Model, Model[K]>) => api.delete(type, { where });
export const first = <K extends keyof Model>(type: K) => api.query(type, { limit: 1, shape: "list" });
export const all = <M, K extends keyof M & string>(client: Client<M>, type: K) => client.query(type);
export const removeAny = <M, K extends keyof M & string>(client: Client<M>, type: K, where: Where<M, M[K]>) =>
  client.delete(type, { where });
