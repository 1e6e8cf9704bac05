import { type Limit, type Limits, overLimit } from "../../pipeline/limits";
import { fault, Refusal } from "../../pipeline/refusal";
import { Retry, unavailable, Violation } from "../violation";

interface DriverError {
  severity?: string;
  code?: string;
  message?: string;
  routine?: string;
  detail?: string;
  table?: string;
  column?: string;
  constraint?: string;
  driverError?: DriverError;
}

export const lost = (): Refusal => unavailable("The database cannot be reached");

/** Whether the server sent this error, which means that the connection was alive. */
export const isFromServer = (error: unknown): boolean =>
  typeof (error as DriverError | undefined)?.severity === "string";

function violation({ code, detail = "", table, column, constraint }: DriverError): Violation {
  const keyColumns = /\((.*?)\)=\(/.exec(detail)?.[1];
  if (code === "23505") return new Violation("unique", keyColumns);
  if (code === "23502") return new Violation("notNull", column);
  if (code === "23503" || code === "23001") return new Violation("foreignKey");
  if (code === "23P01") return new Violation("exclusion", keyColumns, constraint);
  return new Violation("check", constraint?.replace(`${table}_`, "").replace(/_check\d*$/, ""), constraint);
}

/** An error of PostgreSQL's as a Refusal, if a caller or the machine caused it. Any other error is left as it is. */
export function explain(error: unknown, limits: Limits): unknown {
  const cause = (error as DriverError | undefined)?.driverError ?? (error as DriverError);
  if (!isFromServer(cause)) return cause === error ? error : lost();
  const { code = "", message = "" } = cause;
  const over = (limit: Limit): Refusal => new Refusal(overLimit(limits, limit));
  const passed = /savequery\.(rows|answerBytes)\d/.exec(message);
  if (code === "22P02" && passed) return over(passed[1] as Limit);
  if (code === "40001" || code === "40P01") return new Retry(unavailable("The write kept colliding with others"));
  if (cause.routine === "exec_stmt_raise") return new Violation("trigger", "", message);
  if (code === "0A000" && cause.routine === "RewriteQuery")
    return new Refusal(fault("invalid", "", "The table has a rule that hides what is written, so it cannot be saved"));
  if (code.startsWith("23")) return violation(cause);
  // Some types, such as tsvector, report a bad value as a syntax error.
  if (code.startsWith("22") || code === "428C9" || (code === "42601" && cause.routine !== "scanner_yyerror"))
    return new Violation("value");
  if (code === "57014") return over("queryMs");
  if (code === "55P03") return over("lockMs");
  if (code === "53100") return unavailable("The database or its disk is full");
  if (code === "42501") return new Refusal(fault("forbidden", "", "The database does not allow this"));
  if (code.startsWith("54")) return new Refusal(fault("limit_exceeded", "", "This is too large for the database"));
  return /^(08|53|57|58|25006)/.test(code) ? lost() : error;
}
