// The built-in model behind a token and row rules. The rules let every row through, but the database has to test each.
const { builtInDataSource } = require("../dist/articles");

exports.default = builtInDataSource();

exports.api = {
  history: true,
  auth: { jwtSecret: process.env.JWT_SECRET },
  rules: {
    Article: { read: (user) => !!user && { title: { ne: user.sub } } },
    Comment: { read: (user) => !!user && { comment: { ne: user.sub } } },
  },
};
