import { statusOf } from "../pipeline/refusal";
import type { MembersSchema, Schema, TypeSchema } from "../model/schema";
import { identifiersOf } from "./names";
import {
  anyOf,
  arrayOf,
  count,
  flag,
  type JsonSchema,
  mapOf,
  nothing,
  object,
  point,
  type Refer,
  text,
} from "./jsonSchema";
import { selectionOf } from "./queries";
import { schemasOf } from "./schemas";
import { shared, sharedSchemas } from "./shared";
import { version } from "./version";

const json = (schema: unknown): JsonSchema => ({ "application/json": { schema } });
const csv = { "text/csv": { schema: text } };
const idempotencyKey = { name: "Idempotency-Key", in: "header", schema: { ...text, minLength: 1, maxLength: 255 } };
const csvParameters = [
  { name: "match", description: "For CSV: the fields, joined by commas, that find a row to update", schema: text },
  { name: "decimalMark", description: "For CSV whose numbers are ambiguous", schema: { enum: [".", ","] } },
  { name: "dateOrder", description: "For CSV whose dates are ambiguous", schema: { enum: ["dmy", "mdy"] } },
].map((parameter) => ({ ...parameter, in: "query" }));
const refused = { $ref: "#/components/responses/Refused" };
const failures = { "4XX": refused, "5XX": refused };

const errors = object(
  {
    errors: arrayOf(
      object({ code: { enum: Object.keys(statusOf) }, path: text, message: text }, ["code", "path", "message"]),
    ),
  },
  ["errors"],
);

const get = (operationId: string, summary: string, answer: unknown): JsonSchema => ({
  get: { operationId, summary, responses: { 200: { description: "The answer", content: json(answer) }, ...failures } },
});

function post(
  operationId: string,
  summary: string,
  body: unknown,
  answer: unknown,
  { tag = "", writes = false, takesCsv = false, givesCsv = false } = {},
): JsonSchema {
  const headers = { "Transaction-Id": { description: "The write's number, if there is history", schema: count } };
  return {
    operationId,
    summary,
    ...(tag && { tags: [tag] }),
    ...(writes && { parameters: [idempotencyKey, ...(takesCsv ? csvParameters : [])] }),
    requestBody: { required: true, content: { ...json(body), ...(takesCsv && csv) } },
    responses: {
      200: {
        description: "The answer",
        ...(writes && { headers }),
        content: { ...json(answer), ...(givesCsv && csv) },
      },
      ...failures,
    },
  };
}

function changesOf({ name }: TypeSchema, id: string, refer: Refer): JsonSchema {
  // With `find`, a side is a row as a query gives it.
  const side = anyOf(refer(name, "Version"), refer(name), nothing);
  const fields = {
    tx: count,
    at: { ...text, format: "date-time" },
    by: anyOf(text, nothing),
    op: { enum: ["create", "update", "delete"] },
    id: {},
    before: side,
    after: side,
  };
  const page = object({ changes: arrayOf(object(fields, Object.keys(fields))), next: text, more: flag }, [
    "changes",
    "next",
  ]);
  return {
    post: post(
      `changes${id}`,
      `A page of changes to ${name}`,
      object({ since: point, find: refer(name, "Find"), where: refer(name, "Where"), limit: count }),
      page,
      { tag: name },
    ),
    get: {
      operationId: `follow${id}`,
      summary: `Follow changes to ${name}`,
      tags: [name],
      parameters: [
        { name: "since", in: "query", schema: text },
        { name: "find", in: "query", content: json(refer(name, "Find")) },
        { name: "where", in: "query", content: json(refer(name, "Where")) },
        { name: "Last-Event-ID", in: "header", schema: text },
      ],
      responses: {
        200: { description: "One change for each event", content: { "text/event-stream": { schema: text } } },
        ...failures,
      },
    },
  };
}

const binaryFields = ({ fields, embedded }: MembersSchema): string[] => [
  ...fields.filter(({ type, array, readable }) => type === "binary" && !array && readable).map(({ name }) => name),
  ...embedded.flatMap((inner) => binaryFields(inner).map((name) => `${inner.name}.${name}`)),
];

function filesOf(type: TypeSchema, id: string): [string, JsonSchema][] {
  const fields = binaryFields(type);
  if (fields.length === 0 || type.key.length === 0 || !type.actions.includes("read")) return [];
  const get = {
    operationId: `file${id}`,
    summary: `The bytes of a binary field of ${type.name}`,
    tags: [type.name],
    parameters: [
      { name: "id", in: "path", required: true, description: "A composite key is its JSON array", schema: text },
      { name: "field", in: "path", required: true, schema: { enum: fields } },
      { name: "If-None-Match", in: "header", schema: text },
    ],
    responses: {
      200: {
        description: "The bytes",
        headers: { ETag: { schema: text } },
        content: { "image/*": {}, "application/octet-stream": {} },
      },
      304: { description: "They have not changed" },
      ...failures,
    },
  };
  return [[`/api/1/file/${encodeURIComponent(type.name)}/{id}/{field}`, { get }]];
}

const undo = post(
  "undo",
  "Reverse a write, as a new one",
  object({ tx: count }, ["tx"]),
  object({ created: count, updated: count, deleted: count }, ["created", "updated", "deleted"]),
  { writes: true },
);

const live = {
  operationId: "live",
  summary: "Keep the answers of some queries up to date",
  requestBody: { required: true, content: json(mapOf(object({ query: text, body: { type: "object" } }, ["query"]))) },
  responses: {
    200: { description: 'Events such as {"tx":7,"answers":{…}}', content: { "text/event-stream": { schema: text } } },
    ...failures,
  },
};

const pageOf = (item: JsonSchema): JsonSchema =>
  object({ items: arrayOf(item), next: anyOf(text, nothing), total: count }, ["items", "next"]);

function pathsOf(type: TypeSchema, id: string, refer: Refer): [string, JsonSchema][] {
  const { name, actions, history } = type;
  const [row, save] = [refer(name), refer(name, "Save")];
  const paging = {
    shape: { enum: ["map", "list"] },
    after: anyOf(text, nothing),
    total: flag,
    ...(history && { asOf: point, since: point }),
  };
  const writing = { tag: name, writes: true };
  const saves =
    actions.includes("create") || actions.includes("update") || type.relations.some(({ writable }) => writable);
  const routes = {
    query: actions.includes("read") && {
      post: post(
        `query${id}`,
        `Query ${name}`,
        object({ ...selectionOf(name, refer), ...paging }),
        anyOf(mapOf(row), pageOf(row), pageOf(shared("group"))),
        { tag: name, givesCsv: true },
      ),
    },
    save: saves && {
      post: post(`save${id}`, `Save ${name}`, anyOf(save, arrayOf(save)), anyOf(row, arrayOf(row)), {
        ...writing,
        takesCsv: true,
      }),
    },
    update: actions.includes("update") &&
      actions.includes("read") && {
        post: post(
          `update${id}`,
          `Update every ${name} that matches`,
          object({ where: refer(name, "Where"), set: refer(name, "Set") }, ["where", "set"]),
          object({ updated: count }, ["updated"]),
          writing,
        ),
      },
    delete: actions.includes("delete") && {
      post: post(
        `delete${id}`,
        `Delete from ${name}`,
        object({ where: refer(name, "Where") }, ["where"]),
        object({ deleted: count }, ["deleted"]),
        writing,
      ),
    },
    changes: history && actions.includes("read") && changesOf(type, id, refer),
  };
  return Object.entries(routes).flatMap(([verb, route]): [string, JsonSchema][] =>
    route ? [[`/api/1/${verb}/${encodeURIComponent(name)}`, route]] : [],
  );
}

/** The answer of `GET /api/1/openapi.json`. */
export function openApi(schema: Schema): JsonSchema {
  const ids = identifiersOf(schema);
  const nameOf = (type: string, part = ""): string => `${ids.get(type)}${part && `.${part}`}`;
  const refer: Refer = (type, part) => ({ $ref: `#/components/schemas/${nameOf(type, part)}` });
  const batchItem = anyOf(
    ...["save", "update", "delete", "query"].map((verb) => object({ [verb]: text, body: {} }, [verb])),
    object({ undo: count }, ["undo"]),
  );
  const schemas = schema.types.flatMap((type) =>
    Object.entries(schemasOf(type, refer)).map(([part, each]) => [nameOf(type.name, part), each]),
  );
  return {
    openapi: "3.1.0",
    info: { title: "savequery", version },
    // Relative to this document, so that it is right under any prefix.
    servers: [{ url: "../.." }],
    security: [{}, { bearer: [] }],
    paths: {
      ...Object.fromEntries(schema.types.flatMap((type) => pathsOf(type, ids.get(type.name)!, refer))),
      ...Object.fromEntries(schema.types.flatMap((type) => filesOf(type, ids.get(type.name)!))),
      ...(schema.types.some(({ history }) => history) && {
        "/api/1/undo": { post: undo },
        "/api/1/live": { post: live },
      }),
      "/api/1/batch": {
        post: post("batch", "Several requests in one transaction", arrayOf(batchItem), arrayOf({}), { writes: true }),
      },
      "/api/1/schema": get(
        "schema",
        "The types, fields and relations that the caller may use",
        object({ types: arrayOf({ type: "object" }), history: object({ oldest: count, latest: count }) }, ["types"]),
      ),
      "/health": get("health", "Whether the database answers", object({ status: { const: "ok" } }, ["status"])),
    },
    components: {
      schemas: { ...Object.fromEntries(schemas), ...sharedSchemas, Errors: errors },
      responses: {
        Refused: { description: "Nothing was written", content: json({ $ref: "#/components/schemas/Errors" }) },
      },
      securitySchemes: { bearer: { type: "http", scheme: "bearer", bearerFormat: "JWT" } },
    },
  };
}
