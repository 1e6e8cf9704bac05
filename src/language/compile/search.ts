import type { Bind } from "../../database/sql";
import type { FullText } from "../tree";

/** Whether the row under an alias matches a search; or its rank; or a snippet of it. */
export function fullTextSql({ index, gives, sought }: FullText, alias: string, bind: Bind, isChild = false): string {
  if (gives === "match") return index.matches(alias, sought, bind, isChild);
  return gives === "rank" ? index.rank(alias, sought.wanted, bind) : index.snippet(alias, gives, sought.wanted, bind);
}
