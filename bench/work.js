// The data and the three loads, which are the same for every contestant.

const text = (seed, length) => `${seed} ${"lorem ipsum dolor sit amet ".repeat(20)}`.slice(0, length);

const article = (seed, comments) => ({
  title: text(`Article ${seed}`, 40),
  content: text(seed, 500),
  comments: Array.from({ length: comments }, (_, index) => ({ comment: text(`Comment ${seed}.${index}`, 80) })),
});

/** What the article with this id must be read back as. */
function expected(id) {
  const { comments, ...fields } = article(id, 10);
  return {
    id,
    ...fields,
    comments: comments.map(({ comment }, index) => ({ id: (id - 1) * 10 + index + 1, comment })),
  };
}

/** Stands in a request for a random id, which wrk fills in. */
const randomId = 987654321;

/** Stands for a number that differs in each request. */
const counter = 876543219;

module.exports = { article, counter, expected, randomId, pageSize: 50, newArticle: article("new", 3) };
