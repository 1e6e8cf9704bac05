import type { SqlType } from "../../model/model";
import type { Session } from "../database";

/** The default btree class is what `ORDER BY` and keys use. A type may borrow that of one that is stored the same way. */
const sorts = `t.typtype IN ('e', 'r', 'm') OR EXISTS (
  SELECT FROM pg_opclass JOIN pg_am am ON am.oid = opcmethod WHERE amname = 'btree' AND opcdefault AND (opcintype = t.oid
    OR opcintype IN (SELECT casttarget FROM pg_cast WHERE castsource = t.oid AND castmethod = 'b' AND castcontext = 'i')))`;

const operator = (name: string): string =>
  `SELECT FROM pg_operator o WHERE oprname = '${name}' AND oprleft = root.oid AND oprright = root.oid`;

/**
 * A type with no `=` of its own, such as a range, shares the operators of its kind. An extension's are out of reach if
 * its schema is not on the search path.
 */
const has = (name: string): string =>
  `CASE WHEN EXISTS (${operator("=")}) THEN EXISTS (${operator(name)} AND pg_operator_is_visible(o.oid)) ELSE sortable END`;

/** A domain, an array or a composite sorts if all that it is made of does. */
const typesSql = `WITH RECURSIVE parts (root, oid) AS (
    SELECT oid, oid FROM unnest($1::oid[]) oid
    UNION
    SELECT root, inner_type FROM parts JOIN pg_type t USING (oid), LATERAL (
      SELECT typbasetype WHERE typtype = 'd' UNION ALL SELECT typelem WHERE typcategory = 'A' AND typelem <> 0
      UNION ALL SELECT atttypid FROM pg_attribute WHERE attrelid = typrelid AND attnum > 0 AND NOT attisdropped) inside (inner_type))
  SELECT root.oid, has_schema_privilege(root.typnamespace, 'USAGE'), format_type(root.oid, -1), sortable, ${has("=")}, ${has("<")}
  FROM pg_type root JOIN (
    SELECT root AS oid, bool_and(t.typtype IN ('c', 'd') OR t.typcategory = 'A' OR ${sorts}) AS sortable
    FROM parts JOIN pg_type t USING (oid) GROUP BY root) sorting USING (oid)`;

export type Operators = Pick<SqlType, "name" | "sortable" | "equatable" | "comparable">;

/** What each type can do, by its oid. A type that this role may not name is left out, and is then served as text. */
export async function readTypes(session: Session, oids: readonly string[]): Promise<Map<string, Operators>> {
  const rows = (await session.rows(typesSql, [[...new Set(oids)]])) as string[][];
  return new Map(
    rows
      .filter(([, usable]) => usable === "t")
      .map(([oid, , name, ...flags]) => {
        const [sortable, equatable, comparable] = flags.map((flag) => flag === "t");
        return [oid, { name, sortable, equatable, comparable }];
      }),
  );
}
