// The parameters, headers and responses that operations have in common.

import { statusOf } from "../pipeline/refusal";
import { pointTo } from "./components";
import { arrayOf, count, type JsonSchema, object, text } from "./jsonSchema";

export const json = (schema: unknown): JsonSchema => ({ "application/json": { schema } });

const inQuery = (name: string, description: string, schema: unknown): JsonSchema => ({
  name,
  in: "query",
  description,
  schema,
});

export const parameters = {
  key: {
    name: "Idempotency-Key",
    in: "header",
    description: "A retry under the same key gets the first answer, and writes nothing",
    schema: { ...text, minLength: 1, maxLength: 255 },
  },
  match: inQuery("match", "For CSV: the fields, joined by commas, that find a row to update", text),
  ignore: inQuery("ignore", "For CSV: the headings, joined by commas, of columns to leave out", text),
  decimalMark: inQuery("decimalMark", "For CSV whose numbers are ambiguous", { enum: [".", ","] }),
  dateOrder: inQuery("dateOrder", "For CSV whose dates are ambiguous", { enum: ["dmy", "mdy"] }),
  since: inQuery("since", "The point to start after. By default it is now", text),
  lastEvent: { name: "Last-Event-ID", in: "header", schema: text },
};

export const parameter = (name: keyof typeof parameters): JsonSchema => pointTo("parameters", name);

export const headers = {
  tx: { description: "The write's number, if there is history", schema: count },
  empty: {
    description: "Nothing changed, so Transaction-Id is the number of another write. Do not undo that",
    schema: { ...text, enum: ["true"] },
  },
};

export const answer = (content: JsonSchema): JsonSchema => ({ description: "The answer", content });

export const written = (schema: unknown): JsonSchema => ({
  ...answer(json(schema)),
  headers: { "Transaction-Id": pointTo("headers", "tx"), "Transaction-Empty": pointTo("headers", "empty") },
});

const counts = (...names: string[]): JsonSchema =>
  written(object(Object.fromEntries(names.map((name) => [name, count])), names));

export const errors = object(
  {
    errors: arrayOf(
      object({ code: { enum: Object.keys(statusOf) }, path: text, message: text }, ["code", "path", "message"]),
    ),
  },
  ["errors"],
);

export const responses = {
  Refused: { description: "Nothing was written", content: json(pointTo("schemas", "Errors")) },
  Updated: counts("updated"),
  Deleted: counts("deleted"),
  Undone: counts("created", "updated", "deleted"),
  Changes: { description: "One change for each event", content: { "text/event-stream": { schema: text } } },
};

export const response = (name: keyof typeof responses): JsonSchema => pointTo("responses", name);

export const outcomes = (success: JsonSchema): JsonSchema => ({ 200: success, default: response("Refused") });

export const takes = (content: JsonSchema): JsonSchema => ({ required: true, content });
