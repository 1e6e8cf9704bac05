import { api, imageUrl, me, useLive } from "./api";
import { Comments } from "./Comments";
import { Form } from "./Form";
import { Tags } from "./Home";

export function Article({ id }: { id: number }) {
  const mine = { userId: me?.id ?? "" };
  const page = useLive(
    api.live("Article", {
      find: [
        "title",
        "content",
        "published",
        "tags",
        { author: ["id", "name"] },
        { image: ["id"] },
        { likeCount: { count: "likes" } },
        { liked: { count: "likes", where: mine } },
      ],
      where: { id },
      shape: "list",
    }),
  );
  if (!page) return null;
  if (page.items.length === 0) return <h1>There is no such article</h1>;
  const { title, content, published, tags, author, image, likeCount, liked } = page.items[0];

  function toggleLike() {
    if (!me) return location.assign("#signin");
    return liked ? api.delete("Like", { where: { articleId: id, ...mine } }) : api.save("Like", { articleId: id });
  }

  return (
    <article class="reading">
      <h1>{title}</h1>
      <p class="meta">
        {!published && <span class="draft">Draft</span>}
        <b>{author.name}</b>{" "}
        {author.id === me?.id && (
          <>
            · <a href={`#write=${id}`}>Edit</a>
          </>
        )}
      </p>
      {image && <img src={imageUrl(image)} alt="" />}
      <p class="content">{content}</p>
      <Tags tags={tags} />
      <Form action={toggleLike}>
        <button class="like" aria-label={`Like (${likeCount})`} aria-pressed={liked > 0}>
          ♥ {likeCount}
        </button>
      </Form>
      <Comments articleId={id} moderating={author.id === me?.id} />
    </article>
  );
}
