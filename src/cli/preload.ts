import { dirname } from "node:path";
import { parseArgs } from "node:util";
import { shareLibraries } from "./load/libraries";
import { findConfig, readEnvFiles } from "./load/project";

// This runs before the rest is imported, because the config's folder decides which TypeORM the rest imports.

const { values } = parseArgs({ options: { config: { type: "string" } }, strict: false });
const file = findConfig(typeof values.config === "string" ? values.config : undefined);

readEnvFiles(file);
if (file !== undefined) shareLibraries(dirname(file));
