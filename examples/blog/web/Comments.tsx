import { useState } from "preact/hooks";
import { api, me, useLive } from "./api";
import { Form } from "./Form";

export function Comments({ articleId, moderating }: { articleId: number; moderating: boolean }) {
  const [answering, setAnswering] = useState<number>();
  const find = ["id", "text", "parentId", { author: ["id", "name"] }] as const;
  const comments = useLive(api.live("Comment", { find, where: { articleId }, shape: "list" }))?.items ?? [];

  const form = (parentId: number | null, label: string) => (
    <Form action={({ text }) => api.save("Comment", { articleId, parentId, text }).then(() => setAnswering(undefined))}>
      <textarea name="text" aria-label={`Your ${label}`} placeholder={`Your ${label}`} rows={2} required />
      <button>Post {label}</button>
    </Form>
  );

  const thread = (parentId: number | null) =>
    comments
      .filter((comment) => comment.parentId === parentId)
      .map(({ id, text, author }) => (
        <li key={id}>
          <b>{author.name}</b>
          <p>{text}</p>
          <div class="row">
            {me && (
              <button class="quiet" onClick={() => setAnswering(answering === id ? undefined : id)}>
                Reply
              </button>
            )}
            {(moderating || author.id === me?.id) && (
              <Form action={() => api.delete("Comment", { where: { id } })}>
                <button class="quiet">Remove</button>
              </Form>
            )}
          </div>
          {answering === id && form(id, "reply")}
          <ul>{thread(id)}</ul>
        </li>
      ));

  return (
    <section class="comments">
      <h2>Comments</h2>
      <ul>{thread(null)}</ul>
      {me ? form(null, "comment") : <a href="#signin">Sign in to comment</a>}
    </section>
  );
}
