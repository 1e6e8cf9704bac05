import { unrestricted } from "../language/request";
import { all, any, type Condition, type Item, type RelationItem, type Selection } from "../language/tree";
import { isToMany } from "../model/model";
import { extend } from "../pipeline/pipe";
import { refuse } from "../pipeline/refusal";
import type { ParsedQuery } from "./parseQuery";

export interface LocatedQuery extends ParsedQuery {
  /** The numbers of the writes that the caller's points stand for. */
  readonly asOf?: number;
  readonly since?: number;
}

function changedBelow(item: Item, since: number): Condition[] {
  if (item.kind === "embedded") return item.items.flatMap((each) => changedBelow(each, since));
  return item.kind === "relation"
    ? [{ kind: "related", relation: item.relation, where: onWayToChange(item, since) }]
    : [];
}

/** In a tree, the change may lie any number of levels on. */
function onWayToChange({ relation, selection, recurse }: RelationItem, since: number): Condition {
  const where = leadsToChange(selection, since);
  return recurse ? { kind: "reaches", relation, where, through: selection.where } : where;
}

/** The row has changed, or a row that is selected through it has. */
const leadsToChange = ({ type, items, where }: Selection, since: number): Condition =>
  all([where, any([{ kind: "changed", type, since }, ...items.flatMap((item) => changedBelow(item, since))])]);

function trimItem(item: Item, since: number): Item {
  if (item.kind === "embedded") return { ...item, items: item.items.map((each) => trimItem(each, since)) };
  if (item.kind !== "relation") return item;
  const trimmed = keepChanged(item.selection, since);
  // An unchanged to-one stays: null would say that there is none.
  const where = isToMany(item.relation) ? onWayToChange(item, since) : item.selection.where;
  return { ...item, selection: { ...trimmed, where } };
}

const keepChanged = (selection: Selection, since: number): Selection => ({
  ...selection,
  where: leadsToChange(selection, since),
  items: selection.items.map((item) => trimItem(item, since)),
});

export const historyIsOff = (path: string): never =>
  refuse("invalid", path, "History is off: turn it on with the history option or --history");

async function locate(state: ParsedQuery): Promise<LocatedQuery> {
  const { query, points } = state;
  const timeline = state.timeline ?? historyIsOff(points.asOf === undefined ? "since" : "asOf");
  const transaction = timeline.sessionFor(state.transaction);
  const resolve = async (name: "asOf" | "since"): Promise<number | undefined> =>
    points[name] === undefined ? undefined : timeline.resolve(transaction, points[name], name);
  // `since`, and rules over the past, read the latest versions, which may lag behind the tables until they are asked for.
  if (points.since !== undefined || state.rights !== unrestricted) await timeline.head(transaction);
  const asOf = await resolve("asOf");
  const since = await resolve("since");
  const selection = since === undefined ? query.selection : keepChanged(query.selection, since);
  return extend(state, { transaction, asOf, since, query: { ...query, selection } });
}

/** Turns `asOf` and `since` into write numbers. A query of the present passes through untouched. */
export function locateInTime(state: ParsedQuery): LocatedQuery | Promise<LocatedQuery> {
  return state.points.asOf === undefined && state.points.since === undefined ? state : locate(state);
}
