import { pairs } from "../../database/history";
import { concat, identifiers, literal } from "../../database/sql";
import { columnsOf, type Field, isToMany, type Relation } from "../../model/model";
import { treeEnd, treeSeparator, treeStart } from "../growTrees";
import { all, always, type Reaches, type RelationItem, type Shape } from "../tree";
import { countedRowJson, storedJson } from "./find";
import { orderSql, sortTerms } from "./order";
import { pageSql } from "./page";
import { pathTo } from "./relations";
import { fromSql, type Scope, type Source } from "./scope";
import { tieSql } from "./versions";
import { fieldSql, matching, rowsOf } from "./where";

// Both walks are a recursive UNION, which adds no row twice, and so ends even where the rows form a cycle.

const uniqueColumns = (fields: readonly Field[]): string[] => [...new Set(columnsOf(fields))];

const joined = (sources: readonly Source[]): string =>
  fromSql({
    from: sources.map(({ from }) => from).join(" CROSS JOIN "),
    conditions: sources.flatMap(({ conditions }) => conditions),
  });

/** The walk goes backwards from the rows that match, once for all the rows that are tested. */
export function reachesSql(outer: Scope, { relation, where, through }: Reaches, alias: string): string {
  const scope = { ...outer, joined: { count: 0 } };
  const { target, their } = relation;
  const [walk, first, next] = [scope.alias(), scope.alias(), scope.alias()];
  const columns = uniqueColumns([...target.key, ...their]);
  const start = `SELECT ${identifiers(columns, first)} ${rowsOf(scope, target, first, all([through, where]), [])}`;
  const { links, tie } = pathTo(scope, relation, next, walk);
  const sources = [{ from: walk, conditions: [] }, ...links, matching(scope, target, next, through, [tie])];
  const key = columnsOf(target.key);
  const found = `WITH RECURSIVE ${walk} AS (${start} UNION SELECT ${identifiers(columns, next)} ${joined(sources)})`;
  return `(${identifiers(key, alias)}) IN (${found} SELECT ${identifiers(key)} FROM ${walk})`;
}

/** Text that tells the row under an alias from all others. */
const identitySql = (scope: Scope, { target }: Relation, alias: string): string =>
  storedJson(scope.dialect, target.key, (field) => fieldSql(scope, field, alias));

/** `FROM …` for the rows under `alias` that follow each row under `walk`. */
function nextLevel(scope: Scope, { relation, selection }: RelationItem, walk: string, alias: string): Source {
  const { type, where, limit, offset } = selection;
  const isCut = limit !== undefined || offset > 0;
  const page = (rows: string): string =>
    pageSql(scope, {
      selection,
      alias: rows,
      terms: isCut ? sortTerms(scope, selection, rows) : [],
      tie: tieSql(scope, relation, walk, rows),
    });
  if (scope.dialect.lateral) return { from: `${walk}, LATERAL ${page(alias)}`, conditions: [] };
  const key = columnsOf(type.key);
  const { from, conditions } = isCut
    ? matching(scope, type, alias, always, [
        `(${identifiers(key, alias)}) IN (SELECT ${identifiers(key)} FROM ${page(scope.alias())})`,
      ])
    : matching({ ...scope, joined: { count: 0 } }, type, alias, where, [tieSql(scope, relation, walk, alias)]);
  return { from: `${walk} CROSS JOIN ${from}`, conditions };
}

/** A table of the links that lead on from the row under `parent`: each row's key, and the identity of the row before it. */
function walkSql(scope: Scope, item: RelationItem, parent: string, walk: string): string {
  const { relation, selection, recurse } = item;
  const columns = uniqueColumns([...selection.type.key, ...relation.own]);
  // Without a last level, depth is not counted, or a cycle would keep making new rows.
  const last = Math.min(recurse!, scope.limits.recursion + 1);
  const counts = recurse !== Infinity;
  const select = (from: string, depth: string, level: (alias: string) => string): string => {
    const alias = scope.alias();
    return `SELECT ${identifiers(columns, alias)}, ${identitySql(scope, relation, from)} AS savequery_parent, ${depth} AS savequery_depth ${level(alias)}`;
  };
  const first = select(parent, "1", (alias) => {
    const page = {
      selection,
      alias,
      terms: sortTerms(scope, selection, alias),
      tie: tieSql(scope, relation, parent, alias),
    };
    return `FROM ${pageSql(scope, page)}`;
  });
  const later = select(walk, counts ? `${walk}.savequery_depth + 1` : "1", (alias) => {
    const { from, conditions } = nextLevel(scope, item, walk, alias);
    return fromSql({ from, conditions: counts ? [`${walk}.savequery_depth < ${last}`, ...conditions] : conditions });
  });
  return `WITH RECURSIVE ${walk} AS (${first} UNION ${later})`;
}

/** A relation that is followed again and again, as a flat list of links from which growTrees.ts makes the answer. */
export function treeSql(scope: Scope, item: RelationItem, parent: string, shape: Shape): string {
  const { name, relation, selection, recurse } = item;
  const { type } = selection;
  const [walk, alias] = [scope.alias(), scope.alias()];
  const holder = !isToMany(relation) ? "one" : shape;
  const index = scope.conversions.push({ kind: "tree", name, holder, levels: recurse!, limits: scope.limits }) - 1;

  // One link more than the limit allows is let through, so that the tree is refused.
  const links = { from: `(SELECT * FROM ${walk} LIMIT ${scope.limits.rows + 2}) ${walk}`, conditions: [] };
  const row = matching(scope, type, alias, always, [pairs(alias, columnsOf(type.key), "=", walk)], false);
  const order = orderSql(sortTerms(scope, selection, alias));
  const rows = `(SELECT ${alias}.*, ${walk}.savequery_parent ${joined([links, row])}${order} LIMIT ${scope.limits.rows + 2} OFFSET 0) ${alias}`;
  const separator = literal(treeSeparator);
  const json = countedRowJson(scope, selection, alias, shape, holder === "map");
  const link = concat([
    separator,
    `${alias}.savequery_parent`,
    separator,
    identitySql(scope, relation, alias),
    separator,
    json,
  ]);
  const list = `(${walkSql(scope, item, parent, walk)} SELECT string_agg(${link}, '') FROM ${rows})`;
  return concat([
    literal(`${treeStart}${index}${treeSeparator}`),
    identitySql(scope, relation, parent),
    list,
    literal(treeEnd),
  ]);
}
