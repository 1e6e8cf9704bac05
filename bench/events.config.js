// The events database as it is found. A token's `sees` claim is the rule for reading events; without one, all are read.
const { DataSource } = require("typeorm");
const { locate } = require("../dist/database/locate");

exports.default = new DataSource(locate(process.env.DATABASE_URL));

exports.api = {
  auth: { jwtSecret: process.env.JWT_SECRET },
  rules: { users: { read: true }, tags: { read: true }, events: { read: (user) => user?.sees ?? true } },
};
