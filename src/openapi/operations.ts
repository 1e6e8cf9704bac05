// The routes of one type.

import type { MembersSchema, TypeSchema } from "../model/schema";
import type { Components } from "./components";
import { anyOf, arrayOf, count, extend, type JsonSchema, nothing, object, options, text } from "./jsonSchema";
import { answer, json, outcomes, parameter, response, takes, written } from "./messages";
import { queryOf } from "./queries";
import { answerOf, hasLinks, setOf, sideOf } from "./schemas";
import { shared } from "./shared";

type Verb = "query" | "save" | "update" | "delete";

/** The body of each request that the caller may make, on its own route or in a batch. */
export function bodiesOf(type: TypeSchema, components: Components): [Verb, JsonSchema][] {
  const { name, actions, relations } = type;
  const { refer } = components;
  const [reads, creates, updates, deletes] = (["read", "create", "update", "delete"] as const).map((action) =>
    actions.includes(action),
  );
  const [save, where] = [refer(name, "Save"), refer(name, "Where")];
  const bodies = {
    query: reads && refer(name, "Query", () => queryOf(type, components)),
    save: (creates || updates || relations.some(({ writable }) => writable)) && anyOf(save, arrayOf(save)),
    update:
      updates &&
      reads &&
      refer(name, "Update", () =>
        object({ where, set: refer(name, "Set", () => setOf(type, components)) }, ["where", "set"]),
      ),
    delete: deletes && refer(name, "Delete", () => object({ where }, ["where"])),
  };
  return Object.entries(bodies).filter((entry): entry is [Verb, JsonSchema] => entry[1] !== false);
}

const key = [parameter("key")];
const saveParameters = (["key", "match", "ignore", "decimalMark", "dateOrder"] as const).map(parameter);
const sheets = { "text/csv": { schema: text }, "text/tab-separated-values": { schema: text } };

const verbs: Record<Verb, (name: string, body: JsonSchema, components: Components) => JsonSchema> = {
  query: (name, body, { refer }) => ({
    summary: `Query ${name}`,
    requestBody: takes(json(body)),
    responses: outcomes(answer({ ...json(answerOf(refer(name))), "text/csv": { schema: shared("csv") } })),
  }),
  save: (name, body, { refer }) => ({
    summary: `Save ${name}`,
    parameters: saveParameters,
    requestBody: takes({ ...json(body), ...sheets }),
    responses: outcomes(written(anyOf(refer(name), arrayOf(refer(name))))),
  }),
  update: (name, body) => ({
    summary: `Update every ${name} that matches`,
    parameters: key,
    requestBody: takes(json(body)),
    responses: outcomes(response("Updated")),
  }),
  delete: (name, body) => ({
    summary: `Delete from ${name}`,
    parameters: key,
    requestBody: takes(json(body)),
    responses: outcomes(response("Deleted")),
  }),
};

function changesOf(type: TypeSchema, { idOf, refer }: Components): JsonSchema {
  const { name } = type;
  const [find, where] = [refer(name, "Find"), refer(name, "Where")];
  // A side is a row as a query gives it, except that without `find` it has the ids of its many-to-many links.
  const side = anyOf(refer(name), ...(hasLinks(type) ? [refer(name, "Version", () => sideOf(type))] : []), nothing);
  const change = { ...extend(shared("change"), { before: side, after: side }), required: ["before", "after"] };
  const page = { ...extend(shared("changes"), { changes: arrayOf(change) }), required: ["changes"] };
  return {
    post: {
      operationId: `changes${idOf(name)}`,
      summary: `A page of changes to ${name}`,
      tags: [name],
      requestBody: takes(json(options({ since: shared("point"), find, where, limit: count }))),
      responses: outcomes(answer(json(page))),
    },
    get: {
      operationId: `follow${idOf(name)}`,
      summary: `Follow changes to ${name}`,
      tags: [name],
      parameters: [
        parameter("since"),
        { name: "find", in: "query", content: json(find) },
        { name: "where", in: "query", content: json(where) },
        parameter("lastEvent"),
      ],
      responses: outcomes(response("Changes")),
    },
  };
}

const binaryFields = ({ fields, embedded }: MembersSchema): string[] => [
  ...fields.filter(({ type, array, readable }) => type === "binary" && !array && readable).map(({ name }) => name),
  ...embedded.flatMap((inner) => binaryFields(inner).map((name) => `${inner.name}.${name}`)),
];

const fileOf = ({ name }: TypeSchema, fields: readonly string[], { idOf }: Components): JsonSchema => ({
  operationId: `file${idOf(name)}`,
  summary: `The bytes of a binary field of ${name}`,
  tags: [name],
  parameters: [
    { name: "id", in: "path", required: true, description: "A composite key is its JSON array", schema: text },
    { name: "field", in: "path", required: true, schema: { enum: fields } },
    { name: "If-None-Match", in: "header", schema: text },
  ],
  responses: {
    ...outcomes({
      description: "The bytes",
      headers: { ETag: { schema: text } },
      content: { "image/*": {}, "application/octet-stream": {} },
    }),
    304: { description: "They have not changed" },
  },
});

export function pathsOf(type: TypeSchema, components: Components): [string, JsonSchema][] {
  const { name, actions } = type;
  const pathOf = (verb: string): string => `/api/1/${verb}/${encodeURIComponent(name)}`;
  const paths = bodiesOf(type, components).map(([verb, body]): [string, JsonSchema] => [
    pathOf(verb),
    {
      post: { operationId: `${verb}${components.idOf(name)}`, tags: [name], ...verbs[verb](name, body, components) },
    },
  ]);
  if (!actions.includes("read")) return paths;
  if (type.history) paths.push([pathOf("changes"), changesOf(type, components)]);
  const files = binaryFields(type);
  if (files.length > 0 && type.key.length > 0)
    paths.push([`${pathOf("file")}/{id}/{field}`, { get: fileOf(type, files, components) }]);
  return paths;
}
