import { useEffect, useState } from "preact/hooks";
import { api } from "./api";
import { Form } from "./Form";

type Draft = { title: string; content: string; published: boolean; version?: number };

/** It is not live. It sends the version that it loaded, so a save cannot overwrite one made in another window. */
export function Editor({ id }: { id?: number }) {
  const [draft, setDraft] = useState<Draft | undefined>(id ? undefined : { title: "", content: "", published: false });
  useEffect(() => {
    if (id)
      void api
        .query("Article", { find: ["title", "content", "published", "version"], where: { id } })
        .then((all) => setDraft(all[id]));
  }, [id]);
  if (!draft) return null;

  async function save({ title, content, intent }: Record<string, string>, data: FormData) {
    const bytes = data.get("image") as File;
    const image = bytes.size > 0 ? { bytes } : undefined;
    const published = intent === "switch" ? !draft?.published : draft?.published;
    const saved = await api.save("Article", { id, version: draft?.version, title, content, published, image });
    location.hash = `article=${saved.id}`;
  }

  async function remove(id: number) {
    if (!confirm("Delete this article and its comments?")) return;
    await api.delete("Article", { where: { id } });
    location.hash = "";
  }

  return (
    <div class="reading">
      <h1>{id ? "Edit article" : "New article"}</h1>
      <Form action={save}>
        <label>
          Title <input name="title" defaultValue={draft.title} required />
        </label>
        <label>
          Text{" "}
          <textarea name="content" rows={12} defaultValue={draft.content} placeholder="Any #hashtag becomes a tag." />
        </label>
        <label>
          Image <input name="image" type="file" accept="image/png,image/jpeg,image/gif,image/webp,image/avif" />
        </label>
        <div class="row">
          {/* Enter presses the first button, which must neither publish nor withdraw. */}
          <button class={draft.published ? "" : "quiet"}>{draft.published ? "Save" : "Save as draft"}</button>
          <button name="intent" value="switch" class={draft.published ? "quiet" : ""}>
            {draft.published ? "Unpublish" : "Publish"}
          </button>
        </div>
      </Form>
      {id && (
        <Form action={() => remove(id)}>
          <button class="quiet">Delete article</button>
        </Form>
      )}
    </div>
  );
}
