import type { Schema } from "../model/schema";
import { type Components, createComponents } from "./components";
import { anyObject, anyOf, arrayOf, count, type JsonSchema, mapOf, object, text } from "./jsonSchema";
import {
  answer,
  errors,
  headers,
  json,
  outcomes,
  parameter,
  parameters,
  response,
  responses,
  takes,
  written,
} from "./messages";
import { bodiesOf, pathsOf } from "./operations";
import { defineSchemas } from "./schemas";
import { sharedSchemas } from "./shared";
import { version } from "./version";

const get = (operationId: string, summary: string, schema: unknown): JsonSchema => ({
  get: { operationId, summary, responses: outcomes(answer(json(schema))) },
});

const undo = {
  operationId: "undo",
  summary: "Reverse a write, as a new one",
  parameters: [parameter("key")],
  requestBody: takes(json(object({ tx: count }, ["tx"]))),
  responses: outcomes(response("Undone")),
};

const live = {
  operationId: "live",
  summary: "Keep the answers of some queries up to date",
  requestBody: takes(json(mapOf(object({ query: text, body: anyObject }, ["query"])))),
  responses: outcomes({
    description: 'Events such as {"tx":7,"answers":{…}}',
    content: { "text/event-stream": { schema: text } },
  }),
};

function batchOf({ types }: Schema, components: Components): JsonSchema {
  const requests = types.flatMap((type) =>
    bodiesOf(type, components).map(([verb, body]) =>
      object({ [verb]: { const: type.name }, body }, verb === "query" ? [verb] : [verb, "body"]),
    ),
  );
  return {
    operationId: "batch",
    summary: "Several requests in one transaction",
    parameters: [parameter("key")],
    requestBody: takes(json(arrayOf({ anyOf: [...requests, object({ undo: count }, ["undo"])] }))),
    responses: outcomes(written(arrayOf(anyOf(anyObject, arrayOf(anyObject))))),
  };
}

const commonPaths = (schema: Schema, components: Components): JsonSchema => ({
  ...(schema.types.some(({ history }) => history) && {
    "/api/1/undo": { post: undo },
    "/api/1/live": { post: live },
  }),
  "/api/1/batch": { post: batchOf(schema, components) },
  "/api/1/schema": get(
    "schema",
    "The types, fields and relations that the caller may use",
    object({ types: arrayOf(anyObject), history: object({ oldest: count, latest: count }) }, ["types"]),
  ),
  "/health": get("health", "Whether the database answers", object({ status: { const: "ok" } }, ["status"])),
});

/** The answer of `GET /api/1/openapi.json`. */
export function openApi(schema: Schema): JsonSchema {
  const components = createComponents(schema);
  for (const type of schema.types) defineSchemas(type, components);
  return {
    openapi: "3.1.0",
    info: { title: "savequery", version },
    // Relative to this document, so that it is right under any prefix.
    servers: [{ url: "../.." }],
    security: [{}, { bearer: [] }],
    paths: Object.fromEntries([
      ...schema.types.flatMap((type) => pathsOf(type, components)),
      ...Object.entries(commonPaths(schema, components)),
    ]),
    components: {
      schemas: Object.fromEntries([...components.schemas, ...Object.entries(sharedSchemas), ["Errors", errors]]),
      parameters,
      headers,
      responses,
      securitySchemes: { bearer: { type: "http", scheme: "bearer", bearerFormat: "JWT" } },
    },
  };
}
