import { sameItems } from "../../collections/lists";
import { pairs } from "../../database/history";
import { concat, identifiers, literal } from "../../database/sql";
import { columnsOf, isToMany } from "../../model/model";
import { treeEnd, treeSeparator, treeStart } from "../growTrees";
import { always, type RelationItem, type Selection, type Shape } from "../tree";
import { rowJson, storedJson } from "./find";
import { orderSql, sortTerms } from "./order";
import { pageSql } from "./page";
import { joinedSql } from "./relations";
import { fromSql, inNewJoin, type Scope, type Source } from "./scope";
import { tieSql } from "./versions";
import { fieldSql, matching } from "./where";

// `recurse`: a recursive query walks along the relation, and gives each link that it meets once.

/** A value that tells the row under an alias from all others, and can be printed. */
function identitySql(scope: Scope, { type: { key } }: Selection, alias: string): string {
  const [{ kind, generated, dynamicTyping }] = key;
  const isNumber = key.length === 1 && kind === "integer" && (generated || !dynamicTyping);
  return isNumber
    ? fieldSql(scope, key[0], alias)
    : storedJson(scope.dialect, key, (field) => fieldSql(scope, field, alias));
}

const isCut = ({ limit, offset }: Selection): boolean => limit !== undefined || offset > 0;

/** Where each row has one parent, no row is met twice, and the only cycle on the way is one through the root. */
const hasOneWayIn = ({ relation: { kind, own, target } }: RelationItem): boolean =>
  kind === "hasMany" && sameItems(columnsOf(own), columnsOf(target.key));

/** The rows under `alias` that follow the row under `before`, in order if only some are wanted. */
function levelSql(scope: Scope, { relation, selection }: RelationItem, before: string, alias: string): string {
  const terms = isCut(selection) ? sortTerms(scope, selection, alias) : [];
  return pageSql(scope, { selection, alias, terms, tie: tieSql(scope, relation, before, alias) });
}

/** The same, for each row of the walk so far. */
function nextLevel(scope: Scope, item: RelationItem, walk: string, alias: string): Source {
  const { relation, selection } = item;
  const { type, where } = selection;
  if (scope.dialect.lateral && (isCut(selection) || !hasOneWayIn(item)))
    return { from: `${walk}, LATERAL ${levelSql(scope, item, walk, alias)}`, conditions: [] };
  const key = columnsOf(type.key);
  const { from, conditions } = isCut(selection)
    ? matching(scope, type, alias, always, [
        `(${identifiers(key, alias)}) IN (SELECT ${identifiers(key)} FROM ${levelSql(scope, item, walk, scope.alias())})`,
      ])
    : matching(inNewJoin(scope), type, alias, where, [tieSql(scope, relation, walk, alias)]);
  return { from: `${walk} CROSS JOIN ${from}`, conditions };
}

/**
 * A table of the rows that lead on from `root`, each with the identity of the row before it. Where rows can be met
 * again, it holds only their keys, and UNION ends a cycle by adding no link twice.
 */
function walkSql(scope: Scope, item: RelationItem, root: string, walk: string): string {
  const { relation, selection, recurse } = item;
  const { key } = selection.type;
  const isTree = hasOneWayIn(item);
  const [first, next] = [scope.alias(), scope.alias()];
  const columns = (alias: string, before: string): string =>
    `${isTree ? `${alias}.*` : identifiers([...new Set(columnsOf([...key, ...relation.own]))], alias)}, ${identitySql(scope, selection, before)} AS savequery_before`;
  // Counting levels would make each round of a cycle a new link, so it is done only if something else ends the walk.
  const counts = isTree || recurse !== Infinity;
  const { from, conditions } = nextLevel(scope, item, walk, next);
  const goesOn = [
    ...(counts ? [`${walk}.savequery_level < ${Math.min(recurse!, scope.limits.recursion + 1)}`] : []),
    ...(isTree ? [`NOT (${pairs(walk, columnsOf(key), "=", root)})`] : []),
  ];
  return `WITH RECURSIVE ${walk} AS (SELECT ${columns(first, root)}, 1 AS savequery_level FROM ${levelSql(scope, item, root, first)}
    UNION ${isTree ? "ALL " : ""}SELECT ${columns(next, walk)}, ${counts ? `${walk}.savequery_level + 1` : 1} ${fromSql({ from, conditions: [...goesOn, ...conditions] })})`;
}

/** The whole rows of a walk, in order. One more than the limit allows is let through, so that the tree is refused. */
function rowsOfWalk(scope: Scope, item: RelationItem, walk: string, alias: string): string {
  const { selection } = item;
  const limit = `LIMIT ${scope.limits.rows + 2} OFFSET 0`;
  const order = orderSql(sortTerms(scope, selection, alias));
  if (hasOneWayIn(item)) return `(SELECT * FROM (SELECT * FROM ${walk} ${limit}) ${alias}${order} ${limit}) ${alias}`;
  const links = { from: `(SELECT * FROM ${walk} ${limit}) ${walk}`, conditions: [] };
  const rows = matching(
    scope,
    selection.type,
    alias,
    always,
    [pairs(alias, columnsOf(selection.type.key), "=", walk)],
    false,
  );
  return `(SELECT ${alias}.*, ${walk}.savequery_before ${joinedSql([links, rows], " CROSS JOIN ")}${order} ${limit}) ${alias}`;
}

/** The links of a tree as text, from which growTrees.ts makes the answer. */
export function treeSql(scope: Scope, item: RelationItem, root: string, shape: Shape): string {
  const { name, relation, selection, recurse } = item;
  const [walk, alias] = [scope.alias(), scope.alias()];
  const holder = isToMany(relation) ? shape : "one";
  const index = scope.conversions.push({ kind: "tree", name, holder, levels: recurse!, limits: scope.limits }) - 1;
  const parts = [
    `${alias}.savequery_before`,
    identitySql(scope, selection, alias),
    rowJson(scope, selection, alias, shape, holder === "map"),
  ];
  const links = `string_agg(${concat(parts.flatMap((part) => [literal(treeSeparator), part]))}, '')`;
  const counted = `CASE WHEN ${scope.dialect.countToward("rows", "count(*)")} THEN ${links} END`;
  return concat([
    literal(`${treeStart}${index}${treeSeparator}`),
    identitySql(scope, selection, root),
    `(${walkSql(scope, item, root, walk)} SELECT ${counted} FROM ${rowsOfWalk(scope, item, walk, alias)})`,
    literal(treeEnd),
  ]);
}
