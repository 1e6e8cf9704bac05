import { at } from "../json/expect";
import type { Field } from "../model/model";
import { type Code, fault, Refusal, withCause } from "../pipeline/refusal";

const wording = {
  unique: ["conflict", "is already taken"],
  foreignKey: ["conflict", "would break a foreign key: a row refers to it, or one that it refers to is missing"],
  exclusion: ["conflict", "conflicts with another row"],
  notNull: ["invalid", "cannot be null"],
  check: ["invalid", "fails a check"],
  trigger: ["invalid", "was refused by a trigger"],
  value: ["invalid", "holds a value that the database does not take"],
  grant: ["forbidden", "needs a right that the database's role has not been granted"],
} as const satisfies Record<string, readonly [Code, string]>;

export type ViolationKind = keyof typeof wording;

/** The database refused a write. Its own message may hold SQL or stored values, so only names are kept. */
export class Violation extends Refusal {
  constructor(
    readonly kind: ViolationKind,
    /** Text in which the columns at fault are named. It is not shown. */
    private readonly columns: string = "",
    /** The constraint's name, or a trigger's message. */
    private readonly reason?: string,
    /** The parameter that the database could not read. It is not shown. */
    readonly value?: unknown,
  ) {
    super(fault(wording[kind][0], "", `The request ${wording[kind][1]}${reason ? `: ${reason}` : ""}`));
  }

  /** Which of these fields the database named. */
  among(fields: readonly Field[]): Field[] {
    const escape = (name: string): string =>
      name.replace(/[^\p{L}\d_]/gu, (char) => `\\u{${char.codePointAt(0)!.toString(16)}}`);
    const pattern = (name: string): RegExp => new RegExp(`(?<![\\p{L}\\d_])${escape(name)}(?![\\p{L}\\d_.])`, "u");
    const named = fields.filter(({ column }) => pattern(column).test(this.columns));
    return named.filter((field) => !named.some((other) => other !== field && pattern(field.column).test(other.column)));
  }

  /** The same refusal, said of one object or field. */
  about(subject: string, path: string): Refusal {
    const [code, predicate] = wording[this.kind];
    const message = `${subject} ${predicate}${this.reason ? `: ${this.reason}` : ""}`;
    return withCause(new Refusal(fault(code, path, message)), this.cause);
  }
}

/** The paths in a body at which a parameter's value stands. A list that was bound whole is found by its first item. */
function pathsTo(body: unknown, value: unknown, path: string): string[] {
  if (Array.isArray(value) && Array.isArray(body) && body[0] === value[0]) return [path];
  if (typeof body !== "object" || body === null) return String(body) === value ? [path] : [];
  return Object.entries(body).flatMap(([key, item]) =>
    pathsTo(item, value, at(path, Array.isArray(body) ? Number(key) : key)),
  );
}

/** Says where a body holds a value that the database could not read, as in a condition or a key. */
export function locateValue(error: unknown, body: unknown): unknown {
  if (!(error instanceof Violation) || error.value === undefined) return error;
  const paths = pathsTo(body, error.value, "");
  return paths.length === 1 ? error.about(paths[0], paths[0]) : error;
}

/** Thrown to ask for another try of a transaction. If there is to be none, the caller gets `otherwise`. */
export class Retry extends Error {
  constructor(readonly otherwise: Refusal) {
    super(otherwise.message);
  }
}

export const unavailable = (message: string, cause?: unknown): Refusal =>
  withCause(new Refusal(fault("unavailable", "", message)), cause);
