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

/** For each row, the places among `parts` of the rows that follow it. They are in order, so a link's repeats are together. */
function readLinks(parts: readonly string[]): Map<string, number[]> {
  const links = new Map<string, number[]>();
  for (let place = 3; place < parts.length; place += 3) {
    const next = links.get(parts[place - 1]);
    if (!next) links.set(parts[place - 1], [place]);
    else if (parts[next[next.length - 1]] !== parts[place]) next.push(place);
  }
  return links;
}

const brackets = { one: ["", ""], list: ["[", "]"], map: ["{", "}"] };

function grow({ name, holder, levels, limits }: Tree, parts: readonly string[], size: Size): string {
  const links = readLinks(parts);
  const [open, close] = brackets[holder];
  const none = holder === "one" ? "null" : open + close;
  const [onlyKey, lastKey] = ["", ","].map((comma) => `${comma}${JSON.stringify(name)}:`);
  const path = new Set<string>();

  function below(row: string): string {
    const next = links.get(row);
    if (!next) return none;
    checkLimit(limits, "recursion", path.add(row).size);
    let text = "";
    for (const place of holder === "one" ? [next[0]] : next) {
      const [identity, json] = [parts[place], parts[place + 1]];
      size.rows++;
      size.bytes += json.length;
      if (text) text += ",";
      if (path.size >= levels || path.has(identity)) text += json;
      else text += `${json.slice(0, -1)}${json[json.length - 2] === "{" ? onlyKey : lastKey}${below(identity)}}`;
    }
    path.delete(row);
    checkLimit(limits, "rows", size.rows);
    checkLimit(limits, "answerBytes", size.bytes);
    return open + text + close;
  }

  return below(parts[1]);
}

/** Replaces each flat tree in an answer by its JSON. A tree inside the rows of another is done first. */
export function growTrees(text: string, treeAt: (index: number) => Tree): string {
  const size = { rows: 0, bytes: 0 };
  const open = [""];
  for (const part of text.split(new RegExp(`([${treeStart}${treeEnd}])`))) {
    if (part === treeStart) open.push("");
    else if (part !== treeEnd) open[open.length - 1] += part;
    else {
      const parts = open.pop()!.split(treeSeparator);
      open[open.length - 1] += grow(treeAt(Number(parts[0])), parts, size);
    }
  }
  return open[0];
}
