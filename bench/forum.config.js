// The forum's database as it is found, with search. A slow query is to be measured, not refused.
const { DataSource } = require("typeorm");
const { locate } = require("../dist/database/locate");

exports.default = new DataSource(locate(process.env.DATABASE_URL));

exports.api = {
  include: ["authors", "comments"],
  search: { comments: { fields: ["body"] } },
  limits: { queryMs: 120_000 },
};
