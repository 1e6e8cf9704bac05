import type { StepState } from "savequery";
import { Tag } from "./entities";

const hashtagsIn = (text: string): string[] => [...new Set(text.toLowerCase().match(/(?<=#)[\p{L}\d]+/gu))];

/** Links each saved article to the #hashtags in its content, in the transaction of the save. A draft has none. */
export async function indexTags(state: StepState): Promise<StepState> {
  const { manager } = state.transaction;
  for (const { type, action, saved } of state.objects) {
    if (type.name !== "Article" || action === "keep" || !saved) continue;
    const names = saved.published ? hashtagsIn(String(saved.content)) : [];
    const tags = manager.createQueryBuilder().relation("Article", "tags").of(saved.id);
    const linked = (await tags.loadMany<Tag>()).map(({ name }) => name);
    const added = names.filter((name) => !linked.includes(name));
    if (added.length > 0)
      await manager
        .createQueryBuilder()
        .insert()
        .into(Tag)
        .values(added.map((name) => ({ name })))
        .orIgnore()
        .execute();
    await tags.addAndRemove(
      added,
      linked.filter((name) => !names.includes(name)),
    );
  }
  return state;
}
