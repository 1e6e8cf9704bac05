import { fault, Refusal } from "../../pipeline/refusal";
import { Violation } from "../violation";

export interface DriverError {
  severity?: string;
  code?: string;
  message?: string;
  routine?: string;
  detail?: string;
  hint?: string;
  where?: string;
  table?: string;
  column?: string;
  constraint?: string;
  driverError?: DriverError;
}

export interface FailedStatement {
  readonly text: string;
  readonly values?: readonly unknown[];
}

function brokenConstraint({ code, detail = "", table, column, constraint }: DriverError): Violation {
  const keyColumns = /\((.*?)\)=\(/.exec(detail)?.[1];
  if (code === "23505") return new Violation("unique", keyColumns);
  if (code === "23502") return new Violation("notNull", column);
  if (code === "23503" || code === "23001") return new Violation("foreignKey");
  if (code === "23P01") return new Violation("exclusion", keyColumns, constraint);
  return new Violation("check", constraint?.replace(`${table}_`, "").replace(/_check\d*$/, ""), constraint);
}

function neededFor(statement: FailedStatement | undefined): string {
  const verb = /^(INSERT|UPDATE|DELETE|SELECT)\b/.exec(statement?.text ?? "")?.[1];
  return verb ? `${verb === "SELECT" && / FOR NO KEY UPDATE/.test(statement!.text) ? "UPDATE" : verb}: ` : "";
}

/** The refusal for a statement that broke a rule of the database: a constraint, a type's syntax, a trigger or a grant. */
export function asViolation(cause: DriverError, statement?: FailedStatement): Refusal | undefined {
  const { code = "", message = "", where = "" } = cause;
  // A type may report a bad value under any code, but the server always says which parameter it was reading.
  const parameter = !/^(08|23|40|5)/.test(code) && /^[^\n]*?porta[^\n$]*\$(\d+)/i.exec(where);
  if (parameter) return new Violation("value", "", undefined, statement?.values?.[Number(parameter[1]) - 1]);
  if (cause.routine === "exec_stmt_raise" || code.startsWith("P0")) return new Violation("trigger", "", message);
  if (code === "0A000" && cause.routine === "RewriteQuery")
    return new Refusal(fault("invalid", "", "The table has a rule that hides what is written, so it cannot be saved"));
  if (code.startsWith("23")) return brokenConstraint(cause);
  // Some types, such as tsvector, report a bad value as a syntax error.
  if (code.startsWith("22") || code === "428C9" || (code === "42601" && cause.routine !== "scanner_yyerror"))
    return new Violation("value");
  // This message names only the table, sequence, schema or policy.
  if (code === "42501") return new Violation("grant", "", `${neededFor(statement)}${message}`);
  return undefined;
}
