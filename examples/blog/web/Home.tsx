import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import type { Row } from "savequery/client";
import type { Model } from "../entities";
import { api, imageUrl, useLive } from "./api";

const card = [
  "id",
  "title",
  "published",
  { author: ["name"] },
  { image: ["id"] },
  { likeCount: { count: "likes" } },
  { commentCount: { count: "comments" } },
] as const;

export const Tags = ({ tags }: { tags: { name: string }[] }) => (
  <p class="tags">
    {tags.map(({ name }) => (
      <a href={`#tag=${name}`}>#{name}</a>
    ))}
  </p>
);

const Card = (props: { article: Row<Model, Model["Article"], typeof card, "list">; children: ComponentChildren }) => {
  const { id, title, published, author, image, likeCount, commentCount } = props.article;
  return (
    <article class="card">
      <div>
        <h2>
          <a href={`#article=${id}`}>{title}</a>
        </h2>
        <p class="excerpt">{props.children}</p>
        <p class="meta">
          {!published && <span class="draft">Draft</span>}
          <b>{author.name}</b> · ♥ {likeCount} · {commentCount} {commentCount === 1 ? "comment" : "comments"}
        </p>
      </div>
      {image && <img src={imageUrl(image)} alt="" loading="lazy" />}
    </article>
  );
};

/** No condition hides other people's drafts here: the rules do. */
function Latest({ tag }: { tag?: string }) {
  const [limit, setLimit] = useState(20);
  const find = [...card, { intro: { excerpt: "content" } }] as const;
  const where = tag ? { tags: { some: { name: tag } } } : {};
  const page = useLive(
    api.live("Article", {
      find,
      where,
      orderBy: "-id",
      limit,
      shape: "list",
    }),
  );
  return (
    <section>
      <h1>{tag ? `#${tag}` : "Latest"}</h1>
      {page?.items.map((article) => (
        <Card key={article.id} article={article}>
          {article.intro}
        </Card>
      ))}
      {page?.items.length === 0 && <p class="meta">Nothing has been written here yet.</p>}
      {page?.next && (
        <button class="quiet" onClick={() => setLimit(limit + 20)}>
          Show more
        </button>
      )}
    </section>
  );
}

/** A snippet comes as parts of plain text, so it needs no escaping. */
function Found({ search }: { search: string }) {
  const find = [...card, { hit: { snippet: "content" } }] as const;
  const page = useLive(
    api.live("Article", { find, where: { $search: search }, orderBy: "-$rank", limit: 50, shape: "list" }),
  );
  return (
    <section>
      <h1>Results for “{search}”</h1>
      {page?.items.map((article) => (
        <Card key={article.id} article={article}>
          {article.hit.map(({ text, match }) => (match ? <mark>{text}</mark> : text))}
        </Card>
      ))}
      {page?.items.length === 0 && <p class="meta">No article has those words.</p>}
    </section>
  );
}

function Sidebar() {
  const authors = useLive(
    api.live("User", {
      find: ["name", { likes: { count: "articles.likes" } }],
      where: { articles: { some: { published: true } } },
      orderBy: "-likes",
      limit: 5,
      shape: "list",
    }),
  );
  const tags = useLive(
    api.live("Tag", {
      find: ["name", { uses: { count: "articles" } }],
      having: { uses: { gt: 0 } },
      orderBy: "-uses",
      limit: 20,
      shape: "list",
    }),
  );
  return (
    <aside>
      <h2>Top authors</h2>
      <ol>
        {authors?.items.map(({ name, likes }) => (
          <li>
            {name} <span class="meta">♥ {likes}</span>
          </li>
        ))}
      </ol>
      <h2>Tags</h2>
      <Tags tags={tags?.items ?? []} />
    </aside>
  );
}

export const Home = ({ tag, search }: { tag?: string; search?: string }) => (
  <div class="home">
    {search ? <Found search={search} /> : <Latest tag={tag} />}
    <Sidebar />
  </div>
);
