import { checkLimit, type Limits } from "../pipeline/limits";

/*
 * SQL cannot nest JSON to any depth. For a tree it writes, between two control characters, the number of a `Tree`, the
 * identity of the root, and then for each link the identities of both rows and the JSON of the second. This nests them.
 */
export const treeStart = "\x03";
export const treeEnd = "\x04";
export const treeSeparator = "\x05";

export interface Tree {
  readonly kind: "tree";
  /** The relation's key in each object, and what holds the rows under it. */
  readonly name: string;
  readonly holder: "one" | "list" | "map";
  readonly levels: number;
  readonly limits: Limits;
}

/** A row can stand in many places, so a tree may be far larger than its links. This counts all the trees of an answer. */
interface Size {
  rows: number;
  bytes: number;
}

/** For each row, the JSON of the rows that follow it, in order. */
function readLinks(parts: readonly string[]): Map<string, Map<string, string>> {
  const links = new Map<string, Map<string, string>>();
  for (let index = 0; index < parts.length; index += 3) {
    const next = links.get(parts[index]) ?? links.set(parts[index], new Map()).get(parts[index])!;
    next.set(parts[index + 1], parts[index + 2]);
  }
  return links;
}

const brackets = { one: ["", ""], list: ["[", "]"], map: ["{", "}"] };

function grow({ name, holder, levels, limits }: Tree, root: string, parts: readonly string[], size: Size): string {
  const links = readLinks(parts);
  const [open, close] = brackets[holder];
  const key = `${JSON.stringify(name)}:`;
  const path = new Set([root]);

  function below(row: string): string {
    const next = links.get(row);
    if (!next) return holder === "one" ? "null" : open + close;
    checkLimit(limits, "recursion", path.size);
    let text = "";
    for (const [identity, json] of next) {
      checkLimit(limits, "rows", ++size.rows);
      checkLimit(limits, "answerBytes", (size.bytes += json.length));
      text += `${text && ","}${path.size >= levels || path.has(identity) ? json : withBranch(identity, json)}`;
      if (holder === "one") break;
    }
    return open + text + close;
  }

  function withBranch(identity: string, json: string): string {
    path.add(identity);
    const branch = below(identity);
    path.delete(identity);
    return `${json.slice(0, -1)}${json.endsWith("{}") ? "" : ","}${key}${branch}}`;
  }

  return below(root);
}

/** Replaces each flat tree in an answer by its JSON. A tree inside the rows of another is done first. */
export function growTrees(text: string, treeAt: (index: number) => Tree): string {
  const size = { rows: 0, bytes: 0 };
  const open = [""];
  for (const part of text.split(new RegExp(`([${treeStart}${treeEnd}])`))) {
    if (part === treeStart) open.push("");
    else if (part !== treeEnd) open[open.length - 1] += part;
    else {
      const [index, root, ...links] = open.pop()!.split(treeSeparator);
      open[open.length - 1] += grow(treeAt(Number(index)), root, links, size);
    }
  }
  return open[0];
}
