import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Schema } from "../model/schema";
import { openApi } from "../openapi/openApi";

const keptBytes = 64 * 1024 * 1024;

/**
 * Gives the OpenAPI document of a schema, which takes seconds to build for a large one. A document is kept under all
 * that it was made from, so only callers who are shown the same schema share one.
 */
export function keepDocuments(): (schema: Schema) => Buffer {
  const kept = new LRUCache<string, Buffer, Schema>({
    max: 100,
    maxSize: keptBytes,
    sizeCalculation: ({ length }) => Math.min(length, keptBytes),
    memoMethod: (_key, _stale, { context }) => Buffer.from(JSON.stringify(openApi(context))),
  });
  return (schema) => kept.memo(createHash("sha256").update(JSON.stringify(schema)).digest("hex"), { context: schema });
}
