import { type Limit, type Limits, overLimit } from "../../pipeline/limits";
import { fault, Refusal } from "../../pipeline/refusal";
import { Retry, unavailable } from "../violation";
import { asViolation, type DriverError, type FailedStatement } from "./violations";

export const lost = (): Refusal => unavailable("The database cannot be reached");

/** Whether the server sent this error, which means that the connection was alive. */
export const isFromServer = (error: unknown): boolean =>
  typeof (error as DriverError | undefined)?.severity === "string";

/** An error of PostgreSQL's as a Refusal, if a caller or the machine caused it. Any other error is left as it is. */
export function explain(error: unknown, limits: Limits, statement?: FailedStatement): unknown {
  const cause = (error as DriverError | undefined)?.driverError ?? (error as DriverError);
  if (!isFromServer(cause)) return cause === error ? error : lost();
  const { code = "", message = "" } = cause;
  const over = (limit: Limit): Refusal => new Refusal(overLimit(limits, limit));
  const passed = /savequery\.(rows|answerBytes)\d/.exec(message);
  if (code === "22P02" && passed) return over(passed[1] as Limit);
  if (code === "40001" || code === "40P01") return new Retry(unavailable("The write kept colliding with others"));
  const violation = asViolation(cause, statement);
  if (violation) return violation;
  if (code === "57014") return over("queryMs");
  if (code === "55P03") return over("lockMs");
  if (code === "53100") return unavailable("The database or its disk is full");
  if (code.startsWith("54")) return new Refusal(fault("limit_exceeded", "", "This is too large for the database"));
  return /^(08|53|57|58|25006)/.test(code) ? lost() : error;
}
