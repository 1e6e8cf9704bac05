import type { PartialIndex } from "../../model/catalog";
import type { Session } from "../database";

const token = /'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*]|--.*|\/\*[^]*?\*\/|[^]/g;

/** No pragma gives an index's expressions or its condition, so they are cut from the statement that made it. */
function readDefinition(sql: string): Pick<PartialIndex, "parts" | "where"> {
  const tokens = sql.match(token)!.filter((each) => !/^(--|\/\*)/.test(each));
  const parts = [""];
  let place = tokens.indexOf("(") + 1;
  for (let depth = 0; depth > 0 || tokens[place] !== ")"; place++) {
    depth += Number(tokens[place] === "(") - Number(tokens[place] === ")");
    if (depth === 0 && tokens[place] === ",") parts.push("");
    else parts[parts.length - 1] += tokens[place];
  }
  return { parts, where: /^\s*WHERE\b(.*)/is.exec(tokens.slice(place + 1).join(""))?.[1] ?? null };
}

export async function readPartialIndexes(session: Session, table: string): Promise<PartialIndex[]> {
  const rows = await session.rows(
    `SELECT sql, (SELECT json_group_array(nullif(upper(coll), 'BINARY')) FROM pragma_index_xinfo(l.name) WHERE key)
     FROM pragma_index_list($1) l JOIN sqlite_schema USING (name)
     WHERE l."unique" AND (l.partial OR EXISTS (SELECT 1 FROM pragma_index_xinfo(l.name) WHERE cid = -2))`,
    [table],
  );
  return (rows as string[][]).map(([sql, collations]) => ({
    ...readDefinition(sql),
    collations: JSON.parse(collations),
  }));
}
