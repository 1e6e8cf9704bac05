import { pairs } from "../../database/history";
import { identifier, identifiers, joinAll } from "../../database/sql";
import { columnsOf, type Field, type Relation, type Type } from "../../model/model";
import { all, alternatives, always, type Condition, conjuncts } from "../tree";
import { isChange, likelyLead, startsFromKey } from "./lead";
import { periodsSql } from "./periods";
import { fromSql, type Scope, type Source, sourceOf } from "./scope";
import { changedSource } from "./since";
import { namedVersion, relatedVersion } from "./versions";
import { matching } from "./where";

/** The most tables that relation filters may add to one join. With hundreds, a planner never finishes. */
const mostJoined = 12;

interface Path {
  /** The junction, if there is one. */
  readonly links: Source[];
  /** What ties the related row to the row that points at it, and the alias of that. */
  readonly tie: string;
  readonly pointer: string;
}

/** The way from the row under `parent` to a related row under `alias`. */
export function pathTo(scope: Scope, { own, their, junction }: Relation, parent: string, alias: string): Path {
  if (!junction)
    return { links: [], tie: pairs(alias, columnsOf(their), "=", parent, columnsOf(own)), pointer: parent };
  const link = scope.alias();
  const { from, conditions } = sourceOf(scope, junction.table, link);
  const watchdog = scope.dialect.watchdog?.(`${link}.${identifier(junction.own[0])}`) ?? [];
  const toParent = pairs(link, junction.own, "=", parent, columnsOf(own));
  return {
    links: [{ from, conditions: [watchdog, toParent, conditions].flat() }],
    tie: pairs(alias, columnsOf(their), "=", link, junction.their),
    pointer: link,
  };
}

/** SQLite keeps the order of a CROSS JOIN and chooses that of a list. PostgreSQL chooses in both. */
export const joinedSql = (sources: readonly Source[], separator: ", " | " CROSS JOIN "): string =>
  fromSql({
    from: sources.map(({ from }) => from).join(separator),
    conditions: sources.flatMap(({ conditions }) => conditions),
  });

/** Some related row matches. PostgreSQL can run this flat join from either end, unless OFFSET keeps it apart. */
export function someRelated(scope: Scope, relation: Relation, where: Condition, parent: string): string {
  const alias = scope.alias();
  const { links, tie, pointer } = pathTo(scope, relation, parent, alias);
  // Picking a version helps where rows are tested one by one, and would keep PostgreSQL from joining whole tables.
  const picked = scope.dialect.needsLead || scope.pointPerRow ? relatedVersion(scope, relation, pointer, alias) : [];
  const apart = (scope.joined.count += links.length + 1) > mostJoined || scope.pointPerRow;
  const fence = apart ? " LIMIT 1 OFFSET 0" : "";
  const target = matching(scope, relation.target, alias, where, [tie, ...picked]);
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
  const { links, tie } = pathTo(scope, next.relation, alias, far);
  return [
    ...chain(scope, next.relation.target, far, next.where, [tie], room - links.length - 1),
    ...links,
    matching(scope, type, alias, all(parts.filter((part) => part !== next)), narrowed),
  ];
}

/**
 * A SELECT of some fields of each row that has changed or leads to one that has, at least once. It starts from the
 * versions after the point, and goes back along the relations. Their other conditions are left to the filter itself.
 */
function changedRows(scope: Scope, type: Type, change: Condition, fields: readonly Field[]): string {
  const selects = alternatives(change).flatMap((part) => {
    const alias = scope.alias();
    const sources = part.kind === "changed" ? [changedSource(scope, type, part.since, alias, fields)] : [];
    const below = part.kind === "related" && conjuncts(part.where).find(isChange);
    if (below) {
      const [{ relation }, far] = [part, scope.alias()];
      const { links, tie } = pathTo(scope, relation, alias, far);
      const from = `(${changedRows(scope, relation.target, below, relation.their)}) ${far}`;
      sources.push({ from, conditions: [] }, ...links, matching(scope, type, alias, always, [tie]));
    }
    const columns = identifiers(columnsOf(fields), alias);
    return sources.length > 0 ? `SELECT ${columns} ${joinedSql(sources, " CROSS JOIN ")}` : [];
  });
  return selects.join(" UNION ALL ");
}

/** The fields by which a lead points at the rows of its type. */
const pointers = (type: Type, lead: Condition): readonly Field[] =>
  lead.kind === "related" ? lead.relation.own : type.key;

/** A SELECT that points at each row that a lead matches, at least once. The planner may start it from any table. */
export function leadRows(scope: Scope, type: Type, lead: Condition): string {
  if (isChange(lead)) return changedRows(scope, type, lead, type.key);
  const selects = alternatives(lead).map((where) => {
    const alias = scope.alias();
    const rows = joinedSql(chain(scope, type, alias, where, []), ", ");
    return `SELECT ${identifiers(columnsOf(pointers(type, lead)), alias)} ${rows}`;
  });
  return selects.join(" UNION ALL ");
}

/**
 * A condition that an index can serve, if a filter should lead. It only narrows, and the filter itself still decides.
 * Children are found by their parent's key, so they have no lead. A row that is named by its key needs none.
 */
export function leadSql(scope: Scope, type: Type, alias: string, where: Condition): string[] {
  const { dialect, children, leads } = scope;
  if (children.has(alias)) return [];
  const lead = leads
    ? conjuncts(where).find((part) => leads.includes(part))
    : dialect.needsLead && likelyLead(type, where);
  if (!lead) return namedVersion(scope, type, alias, where);
  const fields = pointers(type, lead);
  const [columns, rows] = [identifiers(columnsOf(fields), alias), leadRows(scope, type, lead)];
  // PostgreSQL would expect the rows of an IN to lie evenly through the table, and read that in order to fill a page.
  if (!dialect.needsLead && fields.length === 1 && !fields[0].array) return [`${columns} = ANY (ARRAY(${rows}))`];
  // SQLite lets a primary key be null, and IN would lose such a row.
  const doubtful = lead.kind === "related" ? [] : fields.filter((field) => field.dynamicTyping && !field.generated);
  const nulls = doubtful.map(({ column }) => `${alias}.${identifier(column)} IS NULL`);
  return [joinAll([`(${columns}) IN (${rows})`, ...nulls], "OR")];
}
