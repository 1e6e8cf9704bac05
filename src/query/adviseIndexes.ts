import { overLimit } from "../pipeline/limits";
import { isRefusal, Refusal } from "../pipeline/refusal";
import type { LocatedQuery } from "./locateInTime";

/** Throws an error again. If a query of the past ran out of time, the refusal names the likely cure. */
export function adviseIndexes({ asOf, limits }: LocatedQuery, error: unknown): never {
  const late = overLimit(limits, "queryMs");
  if (asOf === undefined || !isRefusal(error) || error.message !== late.message) throw error;
  throw new Refusal({ ...late, message: `${late.message}. The past may lack indexes: run savequery history index` });
}
