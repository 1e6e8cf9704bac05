const { transformSync } = require("esbuild");

exports.process = (source) => transformSync(source, { format: "cjs" });
