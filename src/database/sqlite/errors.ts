import { type Limits, overLimit } from "../../pipeline/limits";
import { fault, isRefusal, Refusal } from "../../pipeline/refusal";
import { unavailable, Violation } from "../violation";

interface DriverError {
  code?: unknown;
  message?: string;
  driverError?: DriverError;
}

export const isBusy = (error: unknown): boolean => /^SQLITE_(BUSY|LOCKED)/.test(String((error as DriverError).code));

/** Whether TypeORM was asked to write on a connection that only reads. */
export const triedToWrite = (error: unknown): boolean =>
  (error as DriverError | undefined)?.driverError?.code === "SQLITE_READONLY";

const tooComplex = /too many|tree is too large|stack overflow|too deep|recursion limit|at most \d+ tables/i;

/** An error of SQLite's as a Refusal, if a caller or the machine caused it. Any other error is left as it is. */
export function explain(error: unknown, limits: Limits): unknown {
  const { code, message = "" } = (error as DriverError | undefined)?.driverError ?? (error as DriverError) ?? {};
  if (isRefusal(error) || typeof code !== "string" || !code.startsWith("SQLITE_")) return error;
  const subject = message.replace(/^.*?constraint failed: /, "");
  if (/_(UNIQUE|PRIMARYKEY|ROWID)$/.test(code)) return new Violation("unique", subject);
  if (message.startsWith("FOREIGN KEY")) return new Violation("foreignKey");
  if (message.startsWith("foreign key mismatch"))
    return new Violation("foreignKey", "", "the schema has one that points at no unique key");
  if (code.endsWith("_NOTNULL")) return new Violation("notNull", subject);
  // A check that has no name is reported by its SQL.
  if (code.endsWith("_CHECK")) return new Violation("check", subject, /^\w+$/.test(subject) ? subject : undefined);
  if (code.endsWith("_TRIGGER")) return new Violation("trigger", "", message);
  if (/^SQLITE_(CONSTRAINT|MISMATCH)/.test(code) || /^(malformed JSON|integer overflow)/.test(message)) {
    return new Violation("value", subject);
  }
  if (isBusy({ code })) return new Refusal(overLimit(limits, "lockMs"));
  if (code === "SQLITE_TOOBIG") return new Refusal(overLimit(limits, "answerBytes"));
  const cause = Object.assign(new Error(message), { code });
  if (code === "SQLITE_FULL") return unavailable("The database or its disk is full", cause);
  if (/^SQLITE_(CORRUPT|NOTADB)/.test(code)) return unavailable("The database file is damaged", cause);
  if (/^SQLITE_(IOERR|CANTOPEN|READONLY|NOMEM|PROTOCOL|PERM|NOLFS)/.test(code))
    return unavailable("The database cannot be read or written", cause);
  if (tooComplex.test(message))
    return new Refusal(fault("limit_exceeded", "", "The query is too complex for the database"));
  return error;
}
