// Shorthand for writing JSON Schema.

export type JsonSchema = Record<string, unknown>;

export const object = (properties: Record<string, unknown>, required: readonly string[] = []): JsonSchema => ({
  type: "object",
  properties,
  ...(required.length > 0 && { required }),
  additionalProperties: false,
});

/**
 * An object of a request in which every key is optional. TypeScript refuses a value that has none of such a type's
 * keys, but openapi-fetch rebuilds the type so that this check is lost, unless one of the keys is forbidden.
 */
export const options = (properties: Record<string, unknown>): JsonSchema => object({ ...properties, $never: false });

/** An object with these properties, those of `base`, and no others. */
export const extend = (base: JsonSchema, properties: Record<string, unknown>): JsonSchema => ({
  type: "object",
  properties,
  allOf: [base],
  unevaluatedProperties: false,
});

/** Without `additionalProperties`, generators take an object to be empty. */
export const anyObject = { type: "object", additionalProperties: true };

export const arrayOf = (items: unknown): JsonSchema => ({ type: "array", items });
export const mapOf = (values: unknown): JsonSchema => ({ type: "object", additionalProperties: values });
export const anyOf = (...choices: unknown[]): JsonSchema => ({ anyOf: choices });

export const [text, flag, nothing] = [{ type: "string" }, { type: "boolean" }, { type: "null" }];
export const orNull = (schema: JsonSchema): JsonSchema =>
  schema.type ? { ...schema, type: [schema.type, "null"].flat() } : anyOf(schema, nothing);

export const count = { type: "integer", minimum: 0 };
export const point = {
  type: ["integer", "string"],
  description: "A write's number, an ISO 8601 time or a cursor of the change feed",
};
