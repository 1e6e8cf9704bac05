import { forever, version } from "../../database/history";
import { identifier } from "../../database/sql";
import type { Type } from "../../model/model";
import type { Condition } from "../tree";
import type { Scope } from "./scope";
import { someVersion } from "./since";
import { compileWhere } from "./where";

/** A deleted row is judged among its relations as they were just before, since a cascade may have taken them too. */
export const latestMatches = (scope: Scope, type: Type, where: Condition, alias: string): string =>
  someVersion(scope, type, alias, (last) => {
    const { deleteDate } = type.roles;
    const deleted = `${last}.${version.gone}${deleteDate ? ` OR ${last}.${identifier(deleteDate.column)} IS NOT NULL` : ""}`;
    const asOf = `(CASE WHEN ${deleted} THEN ${last}.${version.tx} - 1 ELSE ${forever - 1} END)`;
    return [`${last}.${version.until} = ${forever}`, compileWhere({ ...scope, asOf }, where, last)];
  });
