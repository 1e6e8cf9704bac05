import type { Dialect } from "../../database/dialect";
import { version } from "../../database/history";
import { type Bind, binder, identifiers, tableName } from "../../database/sql";
import type { Field, Table, Type } from "../../model/model";
import type { Limits } from "../../pipeline/limits";
import { refuse } from "../../pipeline/refusal";
import type { Tree } from "../growTrees";
import type { Request, Timeline } from "../request";
import type { Condition, Test } from "../tree";

/** A place in an answer that only the user's own code can fill. See conversions.ts. */
export type Conversion =
  | { readonly kind: "value"; readonly field: Field }
  | { readonly kind: "key"; readonly fields: readonly Field[] }
  | { readonly kind: "entity"; readonly type: Type }
  | { readonly kind: "property"; readonly field: Field; readonly entity: number }
  | Tree;

/** What is kept while one statement is written. */
export interface Scope {
  readonly dialect: Dialect;
  readonly limits: Limits;
  readonly parameters: unknown[];
  readonly bind: Bind;
  /** The parameters that each test has bound. */
  readonly tests: { readonly test: Test; readonly first: number; readonly end: number }[];
  readonly conversions: Conversion[];
  alias(): string;
  /** The aliases whose rows are reached from a parent's row. */
  readonly children: Set<string>;
  /** How many tables relation filters have offered to the planner for the join that is being written. */
  readonly joined: { count: number };
  /** The filters that were found to match few rows, if they have been counted. See lead.ts. */
  readonly leads?: readonly Condition[];
  readonly timeline?: Timeline;
  /** SQL for the number of a write. With it, every table stands for what it held after that write. */
  readonly asOf?: string;
  /** Each row has a point of its own, so no database can join whole tables. */
  readonly pointPerRow?: boolean;
}

export function createScope({
  transaction,
  limits,
  timeline,
}: Pick<Request, "transaction" | "limits" | "timeline">): Scope {
  const parameters: unknown[] = [];
  let aliases = 0;
  return {
    dialect: transaction.dialect,
    limits,
    parameters,
    bind: binder(parameters),
    tests: [],
    conversions: [],
    alias: () => `t${aliases++}`,
    children: new Set(),
    joined: { count: 0 },
    timeline,
  };
}

const noHistory = (name: string): never =>
  refuse(
    "invalid",
    "",
    `${name} has no history: it is a view, has no primary key, is excluded, or is under row-level security`,
  );

const versionsOfTable = ({ timeline }: Scope, table: Table): string => timeline?.source(table) ?? noHistory(table.name);

/** A junction without a primary key has versions for its relation's sake, but as a type its rows cannot be told apart. */
export const versionsOf = (scope: Scope, type: Type): string =>
  type.readOnly ? noHistory(type.name) : versionsOfTable(scope, type.table);

/** Of the versions under an alias, those that stood after a write. */
const standing = (alias: string, number: string): string[] => [
  `${alias}.${version.until} > ${number}`,
  `${alias}.${version.tx} <= ${number}`,
  `NOT ${alias}.${version.gone}`,
];

export interface Source {
  readonly from: string;
  readonly conditions: string[];
}

/** What a table's name stands for. This is all that `asOf` changes. */
export function sourceOf(scope: Scope, table: Table, alias: string): Source {
  const present = table.granted ? `(SELECT ${identifiers(table.granted)} FROM ${tableName(table)})` : tableName(table);
  if (scope.asOf === undefined) return { from: `${present} ${alias}`, conditions: [] };
  return { from: `${versionsOfTable(scope, table)} ${alias}`, conditions: standing(alias, scope.asOf) };
}

/** The scope as it is, or with every table standing for what it held after a write. */
export const scopeAt = (scope: Scope, asOf: number | undefined): Scope =>
  asOf === undefined ? scope : { ...scope, asOf: `CAST(${scope.bind(asOf)} AS bigint)` };

/** The scope for a SELECT with a join of its own, to which no relation filter has yet added a table. */
export const inNewJoin = (scope: Scope): Scope => ({ ...scope, joined: { count: 0 } });

export const fromSql = ({ from, conditions }: Source): string =>
  conditions.length > 0 ? `FROM ${from} WHERE ${conditions.join(" AND ")}` : `FROM ${from}`;
