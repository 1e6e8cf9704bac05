import type { Rule, Rules } from "savequery";

const self: Rule = (user) => !!user && { id: user.sub };
const author: Rule = (user) => !!user && { authorId: user.sub };

const visibleTo = (sub: string | undefined): Record<string, unknown> =>
  sub === undefined ? { published: true } : { $or: [{ published: true }, { authorId: sub }] };

export const rules: Rules = {
  // An email address is shown to its owner alone.
  User: { read: true, create: self, update: self, fields: { email: { read: self } } },
  // Articles are public once they are published. Their tags are the indexing step's to set.
  Article: {
    read: (user) => visibleTo(user?.sub),
    create: author,
    update: author,
    delete: author,
    fields: { tags: { write: false } },
  },
  // Anyone who is signed in may comment on an article that they can read. Its author may remove comments.
  // A comment that is removed takes its replies with it.
  Comment: {
    read: (user) => ({ article: visibleTo(user?.sub) }),
    create: author,
    update: author,
    delete: (user) => !!user && { $or: [{ authorId: user.sub }, { article: { authorId: user.sub } }] },
  },
  Tag: { read: true },
};
