import type { Schema } from "../model/schema";
import { newBuilder, parseObject, queryOf, toggle, typeNamed } from "./builder";
import type { ApiRequest } from "./snippets";
import { type Next, type State, valueOf, type Workspace, type WorkspaceEvent } from "./state";

/** How many changes the feed shows, and how many writes back it starts. */
const feedLength = 100;
const feedHistory = 20;

export const newWorkspace = (schema: Schema, type: string): Workspace => ({
  type,
  tab: "records",
  builder: newBuilder(typeNamed(schema, type)),
  query: {},
  cursors: [],
  result: { is: "loading" },
  view: "table",
  moment: [],
  feed: { is: "ready", value: [] },
});

export const requestOf = ({ type, query, cursors, asOf }: Workspace): ApiRequest => ({
  verb: "query",
  type,
  body: { ...query, ...(cursors.length > 0 && { after: cursors.at(-1) }), ...(asOf !== undefined && { asOf }) },
});

/** Asks for the workspace's page. The last result stays in view until the next one comes. */
export function load(state: State, schema: Schema, workspace: Workspace): Next {
  const ticket = state.ticket + 1;
  const { name, relations } = typeNamed(schema, workspace.type);
  const types = [...new Set([name, ...relations.map(({ target }) => target)])].filter(
    (each) => typeNamed(schema, each).history,
  );
  const { asOf } = workspace;
  const moment = asOf !== undefined && asOf > (schema.history?.oldest ?? 0) ? { tx: asOf, types } : undefined;
  return [
    { ...state, ticket, workspace: { ...workspace, result: { is: "loading", value: valueOf(workspace.result) } } },
    { is: "query", ticket, request: requestOf(workspace), moment },
  ];
}

/** Runs the query as it now stands, from its first page. */
export function run(state: State, schema: Schema, workspace: Workspace): Next {
  const { typed, builder, type } = workspace;
  try {
    const query =
      typed === undefined ? queryOf(schema, typeNamed(schema, type), builder) : parseObject(typed, "The query");
    return load(state, schema, { ...workspace, query, cursors: [] });
  } catch (error) {
    const faults = [{ code: "malformed", path: "", message: (error as Error).message }] as const;
    return [{ ...state, ticket: state.ticket + 1, workspace: { ...workspace, result: { is: "failed", faults } } }];
  }
}

export function inWorkspace(state: State, schema: Schema, workspace: Workspace, event: WorkspaceEvent): Next {
  const changed = (change: Partial<Workspace>): State => ({ ...state, workspace: { ...workspace, ...change } });
  const { type, builder, cursors } = workspace;
  switch (event.is) {
    case "tabChosen": {
      const next = changed({ tab: event.tab, feed: { is: "ready", value: [] } });
      const { oldest = 0, latest = 0 } = schema.history ?? {};
      if (event.tab === "changes") return [next, { is: "watch", type, since: Math.max(oldest, latest - feedHistory) }];
      return [...load(next, schema, next.workspace!), { is: "watch" }, { is: "loadSchema" }];
    }
    case "viewChosen":
      return [changed({ view: event.view })];
    case "ticked":
      return run(state, schema, {
        ...workspace,
        builder: { ...builder, ticks: toggle(schema, typeNamed(schema, type), builder.ticks, event.path) },
      });
    case "builderChanged": {
      const next = { ...workspace, builder: { ...builder, ...event.change } };
      return event.run ? run(state, schema, next) : [changed(next)];
    }
    case "modeChosen":
      return event.typing
        ? [changed({ typed: workspace.typed ?? JSON.stringify(workspace.query, null, 2) })]
        : run(state, schema, { ...workspace, typed: undefined });
    case "typed":
      return [changed({ typed: event.text })];
    case "ran":
      return [...run(state, schema, workspace), { is: "loadSchema" }];
    case "paged": {
      const next = workspace.result.is === "ready" && workspace.result.value.next;
      if (event.by === -1) return load(state, schema, { ...workspace, cursors: cursors.slice(0, -1) });
      return typeof next === "string" ? load(state, schema, { ...workspace, cursors: [...cursors, next] }) : [state];
    }
    case "travelled":
      return load(state, schema, { ...workspace, asOf: event.to, cursors: [] });
    case "answered":
      return [event.ticket === state.ticket ? changed({ result: event.result, moment: event.moment }) : state];
    case "changeArrived":
      return [
        event.change.type === type
          ? changed({
              feed: { is: "ready", value: [event.change, ...(valueOf(workspace.feed) ?? [])].slice(0, feedLength) },
            })
          : state,
      ];
    case "feedFailed":
      return [changed({ feed: { is: "failed", faults: event.faults } })];
  }
}
