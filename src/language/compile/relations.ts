import { pairs } from "../../database/history";
import { identifier, identifiers, joinAll } from "../../database/sql";
import { columnsOf, type Field, type Relation, type Type } from "../../model/model";
import { all, type Condition } from "../tree";
import { alternatives, conjuncts, likelyLead, startsFromKey } from "./lead";
import { periodsSql } from "./periods";
import { fromSql, type Scope, type Source, sourceOf } from "./scope";
import { matching } from "./where";

/** The most tables that relation filters may add to one join. With hundreds, a planner never finishes. */
const mostJoined = 12;

/** The tables between the row under `parent` and a related row under `alias`, and what ties the two together. */
function pathTo(scope: Scope, { own, their, junction }: Relation, parent: string, alias: string): [Source[], string] {
  if (!junction) return [[], pairs(alias, columnsOf(their), "=", parent, columnsOf(own))];
  const link = scope.alias();
  const { from, conditions } = sourceOf(scope, junction.table, link);
  const watchdog = scope.dialect.watchdog?.(`${link}.${identifier(junction.own[0])}`) ?? [];
  const tie = pairs(link, junction.own, "=", parent, columnsOf(own));
  return [
    [{ from, conditions: [watchdog, tie, conditions].flat() }],
    pairs(alias, columnsOf(their), "=", link, junction.their),
  ];
}

/** SQLite keeps the order of a CROSS JOIN and chooses that of a list. PostgreSQL chooses in both. */
const joinedSql = (sources: readonly Source[], separator: ", " | " CROSS JOIN "): string =>
  fromSql({
    from: sources.map(({ from }) => from).join(separator),
    conditions: sources.flatMap(({ conditions }) => conditions),
  });

/** Some related row matches. PostgreSQL can run this flat join from either end, unless OFFSET keeps it apart. */
export function someRelated(scope: Scope, relation: Relation, where: Condition, parent: string): string {
  const alias = scope.alias();
  const [links, tie] = pathTo(scope, relation, parent, alias);
  const fence = (scope.joined.count += links.length + 1) > mostJoined ? " LIMIT 1 OFFSET 0" : "";
  const target = matching(scope, relation.target, alias, where, [tie]);
  return `EXISTS (SELECT 1 ${joinedSql([...links, target], " CROSS JOIN ")}${fence})`;
}

/** A type's matching rows, joined to those of one of its relation filters, and so on inwards. A row may repeat. */
function chain(scope: Scope, type: Type, alias: string, where: Condition, ties: string[], room = mostJoined): Source[] {
  const parts = conjuncts(where);
  const filters = parts.filter((part) => part.kind === "related");
  const next = filters.find(startsFromKey) ?? filters.at(0);
  const narrowed = [...ties, ...periodsSql(scope, where, alias)];
  if (!next || room <= 0) return [matching(scope, type, alias, where, narrowed)];
  const far = scope.alias();
  const [links, tie] = pathTo(scope, next.relation, alias, far);
  return [
    ...chain(scope, next.relation.target, far, next.where, [tie], room - links.length - 1),
    ...links,
    matching(scope, type, alias, all(parts.filter((part) => part !== next)), narrowed),
  ];
}

/** The fields by which a lead points at the rows of its type. */
const pointers = (type: Type, lead: Condition): readonly Field[] =>
  lead.kind === "related" ? lead.relation.own : type.key;

/** A SELECT that points at each row that a lead matches, at least once. The planner may start it from any table. */
export function leadRows(scope: Scope, type: Type, lead: Condition): string {
  const selects = alternatives(lead).map((where) => {
    const alias = scope.alias();
    const rows = joinedSql(chain(scope, type, alias, where, []), ", ");
    return `SELECT ${identifiers(columnsOf(pointers(type, lead)), alias)} ${rows}`;
  });
  return selects.join(" UNION ALL ");
}

/**
 * A condition that an index can serve, if a filter should lead. It only narrows, and the filter itself still decides.
 * Children are found by their parent's key, and the past has none of the owner's indexes, so neither has a lead.
 */
export function leadSql(scope: Scope, type: Type, alias: string, where: Condition): string[] {
  const { dialect, asOf, children, leads } = scope;
  if (!dialect.needsLead || asOf !== undefined || children.has(alias)) return [];
  const lead = leads ? conjuncts(where).find((part) => leads.includes(part)) : likelyLead(type, where);
  if (!lead) return [];
  const fields = pointers(type, lead);
  // SQLite lets a primary key be null, and IN would lose such a row.
  const doubtful = lead.kind === "related" ? [] : fields.filter((field) => field.dynamicTyping && !field.generated);
  const nulls = doubtful.map(({ column }) => `${alias}.${identifier(column)} IS NULL`);
  return [joinAll([`(${identifiers(columnsOf(fields), alias)}) IN (${leadRows(scope, type, lead)})`, ...nulls], "OR")];
}
