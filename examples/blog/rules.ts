import type { Rule, Rules } from "savequery";

const self: Rule = (user) => !!user && { id: user.sub };
const author: Rule = (user) => !!user && { authorId: user.sub };
const liker: Rule = (user) => !!user && { userId: user.sub };
const articleAuthor: Rule = (user) => !!user && { article: { authorId: user.sub } };

const visibleTo = (sub: string | undefined): Record<string, unknown> =>
  sub === undefined ? { published: true } : { $or: [{ published: true }, { authorId: sub }] };
const articleVisible: Rule = (user) => ({ article: visibleTo(user?.sub) });

export const rules: Rules = {
  // An email address is shown to its owner alone.
  User: { read: true, create: self, update: self, fields: { email: { read: self } } },
  // Articles are public once they are published. Their tags are the indexing step's to set.
  Article: {
    read: (user) => visibleTo(user?.sub),
    create: author,
    defaults: (user) => ({ authorId: user?.sub }),
    update: author,
    delete: author,
    fields: { tags: { write: false } },
  },
  // Anyone who is signed in may comment on an article that they can read. Its author may remove comments.
  // A comment that is removed takes its replies with it.
  Comment: {
    read: articleVisible,
    create: author,
    defaults: (user) => ({ authorId: user?.sub }),
    update: author,
    delete: (user) => !!user && { $or: [{ authorId: user.sub }, { article: { authorId: user.sub } }] },
  },
  Like: { read: articleVisible, create: liker, defaults: (user) => ({ userId: user?.sub }), delete: liker },
  Image: { read: articleVisible, create: articleAuthor, delete: articleAuthor },
  Tag: { read: true },
};
