const { join } = require("node:path");
const { newArticle, pageSize, randomId: id } = require("./work");

// Each has a command, a request for each load, and a way to read the articles out of its answers.

const cli = join(__dirname, "../dist/cli/main.js");
const find = ["id", "title", "content", { comments: ["id", "comment"] }];
const query = (body) => ({ path: "/api/1/query/Article", body: { find, ...body } });

const savequery = {
  name: "savequery",
  command: [cli, "serve"],
  history: true,
  requests: {
    one: query({ where: { id } }),
    page: query({ where: { id: { gt: id } }, limit: pageSize }),
    save: { path: "/api/1/save/Article", body: newArticle },
  },
  articles: (answer) =>
    Object.values(answer.items ?? answer).map((each) => ({ ...each, comments: Object.values(each.comments) })),
  saved: (answer) => answer,
};

const byHand = (name, file) => ({
  name,
  command: [join(__dirname, file)],
  requests: {
    one: { path: "/one", body: { id } },
    page: { path: "/page", body: { id } },
    save: { path: "/save", body: newArticle },
  },
  articles: (answer) => answer,
  saved: (answer) => answer,
});

const select = { id: true, title: true, content: true, comments: { select: { id: true, comment: true } } };
const rpc = (operation, q) => ({
  path: `/api/article/${operation}?q=${encodeURIComponent(JSON.stringify({ ...q, select }))}`,
});
const { comments, ...fields } = newArticle;

const zenStack = {
  name: "ZenStack",
  command: [join(__dirname, "peers/zenstack.mjs")],
  requests: {
    one: rpc("findUnique", { where: { id } }),
    page: rpc("findMany", { where: { id: { gt: id } }, orderBy: { id: "asc" }, take: pageSize }),
    save: { path: "/api/article/create", body: { data: { ...fields, comments: { createMany: { data: comments } } } } },
  },
  articles: ({ data }) => [data].flat(),
  saved: ({ data }) => data,
};

const graphql = (query, variables) => ({ path: "/graphql", body: { query, variables } });
const selection = "{ id title content comments: comment(limit: 100) { id comment } }";
const numbered = (row) => ({ ...row, id: Number(row.id) });

const platformatic = {
  name: "Platformatic",
  command: [join(__dirname, "peers/platformatic.mjs")],
  requests: {
    one: graphql(`query ($id: ID!) { articles: getArticleById(id: $id) ${selection} }`, { id }),
    page: graphql(
      `query ($id: ID!) { articles: article(where: { id: { gt: $id } }, orderBy: [{ field: id, direction: ASC }], limit: ${pageSize}) ${selection} }`,
      { id },
    ),
    save: { path: "/save", body: newArticle },
  },
  articles: ({ data }) =>
    [data.articles].flat().map((each) => ({ ...numbered(each), comments: each.comments.map(numbered) })),
  saved: numbered,
};

module.exports = {
  cli,
  query,
  savequery,
  baseline: byHand("baseline", "baseline.js"),
  tuned: byHand("hand-tuned", "tuned.js"),
  peers: [zenStack, platformatic],
};
