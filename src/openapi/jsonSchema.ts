// Shorthand for writing JSON Schema.

export type JsonSchema = Record<string, unknown>;

/** Refers to one of a type's schemas: its row, or else `Save`, `Where` and so on. */
export type Refer = (type: string, part?: string) => JsonSchema;

export const object = (properties: Record<string, unknown>, required: readonly string[] = []): JsonSchema => ({
  type: "object",
  properties,
  ...(required.length > 0 && { required }),
  additionalProperties: false,
});

export const arrayOf = (items: unknown): JsonSchema => ({ type: "array", items });
export const mapOf = (values: unknown): JsonSchema => ({ type: "object", additionalProperties: values });
export const anyOf = (...choices: unknown[]): JsonSchema => ({ anyOf: choices });

export const [text, flag, nothing] = [{ type: "string" }, { type: "boolean" }, { type: "null" }];
export const count = { type: "integer", minimum: 0 };
export const point = {
  type: ["integer", "string"],
  description: "A write's number, an ISO 8601 time or a cursor of the change feed",
};
