/** Our words, each with what Prisma, TypeORM, PostgREST, PocketBase, Hasura and SQL call it. */
const synonyms: Record<string, string> = {
  find: "select include fields columns attributes expand relations populate with",
  where: "filter filters",
  orderBy: "order sort sortby",
  limit: "take first top perpage pagesize",
  offset: "skip",
  after: "cursor page next",
  total: "count",
  groupBy: "by group distinct",
  set: "data values",
  eq: "equals equal is isnull =",
  ne: "neq not notequals isnot != <>",
  gt: "morethan greaterthan >",
  gte: "ge morethanorequal >=",
  lt: "lessthan <",
  lte: "le lessthanorequal <=",
  notIn: "nin",
  contains: "like ilike icontains includes ~",
  hasAny: "hassome overlap ov",
  hasAll: "hasevery cs",
  some: "any exists",
  every: "all",
};

/** Case, and the signs with which others mark an operator or join words, make no difference. */
const plain = (name: string): string => name.toLowerCase().replace(/[\s_$-]/g, "");

/** How many letters must be added, dropped, changed, or swapped with the next. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, index) => index)];
  for (let i = 0; i < a.length; i++) {
    const [above, row] = [rows[i], [i + 1]];
    for (let j = 0; j < b.length; j++) {
      const swapped = i > 0 && j > 0 && a[i] === b[j - 1] && a[i - 1] === b[j] ? rows[i - 1][j - 1] + 1 : Infinity;
      row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + +(a[i] !== b[j]), swapped));
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

function closest(typed: string, known: readonly string[]): string | undefined {
  const allowed = typed.length < 3 ? 0 : typed.length < 6 ? 1 : 2;
  const [nearest] = known
    .filter((name) => Math.abs(plain(name).length - typed.length) <= allowed)
    .map((name) => ({ name, distance: editDistance(typed, plain(name)) }))
    .sort((a, b) => a.distance - b.distance);
  return nearest?.distance <= allowed ? nearest.name : undefined;
}

const mostListed = 20;

/** What follows "Unknown …": our word for it, or a name that is close, or else the choices if they are few. */
export function adviceFor(name: string, known: readonly string[]): string {
  const typed = plain(name.slice(0, 64));
  const ours = known.find((each) => Object.hasOwn(synonyms, each) && synonyms[each].split(" ").includes(typed));
  if (ours === "contains") return ' Use "contains", "startsWith" or "endsWith", which take plain text with no % in it.';
  const meant = known.find((each) => plain(each) === typed) ?? ours ?? closest(typed, known);
  if (meant !== undefined) return ` Did you mean "${meant}"?`;
  return known.length > 0 && known.length <= mostListed ? ` Use one of: ${known.join(", ")}.` : "";
}
