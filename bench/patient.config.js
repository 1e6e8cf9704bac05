const { builtInDataSource } = require("../dist/articles");

// A query that takes three seconds alone may pass the default limit when it shares the cores.
exports.default = builtInDataSource();
exports.api = { history: true, limits: { queryMs: 60_000 } };
