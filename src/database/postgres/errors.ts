import { type Limit, type Limits, overLimit } from "../../pipeline/limits";
import { fault, Refusal, withCause } from "../../pipeline/refusal";
import { Retry, unavailable } from "../violation";
import { asViolation, type DriverError, type FailedStatement } from "./violations";

/** What the operator is told of an error: its message, and the server's hint, which often names the cure. */
function forOperator(error: unknown): Error {
  // A host with several addresses fails with one error for each, under an empty message.
  const first = (error as AggregateError).errors?.[0] ?? error;
  const { message, hint, code } = first as DriverError;
  return Object.assign(new Error(hint ? `${message}. ${hint}` : message), { code });
}

export const lost = (cause: unknown): Refusal => unavailable("The database cannot be reached", forOperator(cause));

/** Whether the server sent this error, which means that the connection was alive. */
export const isFromServer = (error: unknown): boolean =>
  typeof (error as DriverError | undefined)?.severity === "string";

/** A prepared statement failed in a way that a change of schema would explain. Planning it afresh will tell. */
export class StalePlan extends Retry {
  constructor(cause: unknown) {
    super(unavailable("The database's schema is changing", forOperator(cause)));
  }
}

/**
 * A prepared statement keeps the types that its parameters and its result first had. Once a column has another type,
 * the result does not fit (0A000), an operator does not (42), or a parameter cannot be read (22). 26000 means that
 * someone has deallocated it.
 */
export function mayBeStale(error: unknown): boolean {
  const { code = "", where = "" } = error as DriverError;
  return /^(0A000|26000|42(?!501))/.test(code) || (code.startsWith("22") && /\$\d+ = /.test(where));
}

/** Failures that no caller can mend, by the start of their code. */
const outages: readonly (readonly [RegExp, string])[] = [
  [/^53100/, "The database or its disk is full"],
  [/^53/, "The database is short of memory, locks or connections"],
  [/^25006/, "The database is read-only"],
  [/^(08|28|57|58|25P03)/, "The database cannot be reached"],
];

/** An error of PostgreSQL's as a Refusal, if a caller or the machine caused it. Any other error is left as it is. */
export function explain(error: unknown, limits: Limits, statement?: FailedStatement): unknown {
  const cause = (error as DriverError | undefined)?.driverError ?? (error as DriverError);
  if (!isFromServer(cause)) return cause === error ? error : lost(cause);
  const { code = "", message = "" } = cause;
  const over = (limit: Limit): Refusal => new Refusal(overLimit(limits, limit));
  const passed = /savequery\.(rows|answerBytes)\d/.exec(message);
  if (code === "22P02" && passed) return over(passed[1] as Limit);
  if (code === "40001" || code === "40P01") return new Retry(unavailable("The write kept colliding with others"));
  const violation = asViolation(cause, statement);
  if (violation) return code === "42501" ? withCause(violation, forOperator(cause)) : violation;
  if (code === "57014") return over("queryMs");
  if (code === "55P03") return over("lockMs");
  if (code.startsWith("54")) return new Refusal(fault("limit_exceeded", "", "This is too large for the database"));
  const outage = outages.find(([codes]) => codes.test(code));
  return outage ? unavailable(outage[1], forOperator(cause)) : error;
}
