import { expectObject } from "../json/expect";
import { parseExactly } from "../json/numbers";
import { exactJson } from "../json/print";
import type { Request } from "../language/request";
import type { Type } from "../model/model";
import { checkSize } from "../pipeline/limits";
import { refuse } from "../pipeline/refusal";
import { parseQuery } from "../query/parseQuery";
import type { Service } from "../service/service";
import { printedColumns, printHeader, printRows } from "./print";

export const formats = ["csv", "jsonl"] as const;
export type Format = (typeof formats)[number];

const pageRows = 1_000;

function asList(request: Request): Request & { readonly body: object } {
  const body = expectObject(request.body, "");
  if (body.total) refuse("invalid", "total", "A file of rows has no place for total");
  return { ...request, body: { ...body, shape: "list" } };
}

const fetchPage = async (service: Service, request: Request): Promise<{ items: unknown[]; next: string | null }> =>
  parseExactly((await service.query(request)).answer) as { items: unknown[]; next: string | null };

/** The answer to one query, as CSV. */
export async function queryCsv(service: Service, asked: Request): Promise<string> {
  const request = asList(asked);
  const columns = printedColumns(request.type, parseQuery(request).query.selection.items);
  const { items } = await fetchPage(service, request);
  return checkSize(request.limits, printHeader(columns) + printRows(columns, items));
}

/** `*`, and the links that it leaves out because their join columns have no names of their own. */
export const wholeRow = ({ members }: Type): unknown[] => [
  "*",
  ...[...members].flatMap(([name, member]): unknown =>
    member.is === "relation" &&
    member.kind === "belongsTo" &&
    !member.hidden &&
    member.own.some(({ metadata }) => metadata?.isVirtual)
      ? { [name]: member.their.map((field) => field.name) }
      : [],
  ),
];

/** The rows of a query as text, a page at a time. */
export async function* exportPages(service: Service, asked: Request, format: Format): AsyncGenerator<string> {
  const request = asList(asked);
  const { items: selected, limit = Infinity } = parseQuery(request).query.selection;
  const columns = format === "csv" ? printedColumns(request.type, selected) : undefined;
  if (columns) yield printHeader(columns);
  for (let left = limit, position = {}; left > 0; left -= pageRows) {
    const body = { ...request.body, ...position, limit: Math.min(left, pageRows) };
    const { items, next } = await fetchPage(service, { ...request, body });
    yield columns ? printRows(columns, items) : items.map((item) => `${exactJson(item)}\n`).join("");
    if (next === null) return;
    position = { after: next, offset: undefined };
  }
}
