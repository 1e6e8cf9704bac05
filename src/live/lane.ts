import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type { Session, Snapshot } from "../database/database";
import type { History } from "../history/history";
import { isRefusal } from "../pipeline/refusal";
import type { Service } from "../service/service";
import type { Plan, Plans } from "./plans";
import { createWatchList } from "./touched";

/** What came of running a query. The answer is kept as the bytes that all its subscribers are sent. */
export type Outcome = { readonly answer: Buffer; readonly ms: number } | { readonly error: unknown };

export interface Member {
  readonly plans: Plans;
  /** Each of its queries, by name, as of one write. */
  update(tx: number, outcomes: ReadonlyMap<string, Outcome>): void;
  /** The lane cannot go on. Without an error, the schema has changed. */
  end(error?: unknown): void;
}

/** Keeps its members up to date, in rounds. A round runs all that may have changed, in one snapshot. */
export interface Lane {
  /** Gives the function that takes the member out again. */
  join(member: Member): () => void;
  latest(plan: Plan): Outcome | undefined;
}

/** A query, and all who have asked for it. */
interface View {
  readonly plan: Plan;
  readonly members: Set<Member>;
  outcome?: Outcome;
}

/** The least time between rounds, in which writes gather for the next. */
const restMs = 25;
/** How long a round keeps the thread before other requests get a turn. */
const stretchMs = 4;

export async function outcomeOf(plan: Plan, session: Session): Promise<Outcome> {
  const started = performance.now();
  try {
    // JSON from a column may be laid out over several lines, which an event cannot hold.
    const answer = Buffer.from((await plan.run(session)).replace(/[\r\n]/g, " "));
    return { answer, ms: performance.now() - started };
  } catch (error) {
    return { error };
  }
}

/** After a round, the lane rests `restFactor` times as long, which leaves the rest of the time to other work. */
export function createLane(
  service: Service,
  history: History,
  isCurrent: () => Promise<boolean>,
  restFactor: number,
): Lane {
  const { database } = service;
  const views = new Map<string, View>();
  const watchList = createWatchList<View>(history);
  const [stale, members, joining] = [new Set<View>(), new Set<Member>(), new Set<Member>()];
  /** Each view that is not stale has the answer of this write. */
  let tx: number | undefined;
  let waiting: AbortController | undefined;
  let running = false;

  async function advance(to: number, past: () => Promise<Session> | Session): Promise<void> {
    if (tx !== undefined && to !== tx) {
      const session = await past();
      const touched = await watchList.touched(session, tx, to);
      const isLost = await history.checkKept(session, tx, "").then(
        () => to < tx!,
        () => true,
      );
      for (const view of isLost ? views.values() : touched) if (view.members.size > 0) stale.add(view);
    }
    tx = to;
  }

  async function runStale(snapshot: Snapshot): Promise<[View, Outcome][]> {
    await advance(snapshot.tx, snapshot.past);
    const outcomes: [View, Outcome][] = [];
    let yieldAt = performance.now() + stretchMs;
    for (const view of [...stale]) {
      if (view.members.size > 0) outcomes.push([view, await outcomeOf(view.plan, snapshot.present)]);
      if (performance.now() > yieldAt) yieldAt = await nextTurn().then(() => performance.now() + stretchMs);
    }
    return outcomes;
  }

  async function round(): Promise<void> {
    // Whoever joins after this may have seen a later write, and so waits for the next round.
    const due = new Set(joining);
    await advance(await history.head(database.primary), () => database.primary);
    const outcomes = stale.size > 0 ? await database.snapshot(runStale) : [];
    for (const member of due) joining.delete(member);
    for (const [view, outcome] of outcomes) {
      view.outcome = outcome;
      if ("answer" in outcome) stale.delete(view);
      for (const member of view.members) if (!joining.has(member)) due.add(member);
    }
    for (const member of due)
      if (members.has(member))
        member.update(tx!, new Map([...member.plans].map(([name, { key }]) => [name, views.get(key)!.outcome!])));
  }

  /** A migration may change rows and record nothing, so the wait for a write is broken off to look at the schema. */
  async function waitForWrite(): Promise<void> {
    const timer = setTimeout(() => waiting?.abort(), 1_000).unref();
    await history.watch.after(tx!, (waiting = new AbortController()).signal);
    clearTimeout(timer);
  }

  async function run(): Promise<void> {
    running = true;
    while (members.size > 0) {
      const started = performance.now();
      try {
        if (await isCurrent().catch(() => false)) await round();
        else for (const member of [...members]) member.end();
      } catch (error) {
        // A database that is away may come back, and what is stale stays so until then.
        if (isRefusal(error) && error.status === 503) await sleep(250, undefined, { ref: false });
        else for (const member of [...members]) member.end(error);
      }
      await sleep(
        Math.max(restMs, Math.min(performance.now() - started, service.limits.queryMs) * restFactor),
        undefined,
        { ref: false },
      );
      if (members.size > 0 && joining.size + stale.size === 0) await waitForWrite();
    }
    [running, tx] = [false, undefined];
  }

  function enter(member: Member, plan: Plan): View {
    if (!views.has(plan.key)) {
      const view = { plan, members: new Set<Member>() };
      views.set(plan.key, view);
      watchList.add(view, plan.watched);
      stale.add(view);
    }
    const view = views.get(plan.key)!;
    view.members.add(member);
    return view;
  }

  function leave(member: Member, view: View): void {
    if (!view.members.delete(member) || view.members.size > 0) return;
    views.delete(view.plan.key);
    watchList.remove(view);
    stale.delete(view);
  }

  return {
    latest: ({ key }) => views.get(key)?.outcome,
    join(member) {
      const own = [...member.plans.values()].map((plan) => enter(member, plan));
      members.add(member);
      joining.add(member);
      if (running) waiting?.abort();
      else void run();
      return () => {
        members.delete(member);
        joining.delete(member);
        for (const view of own) leave(member, view);
        if (members.size === 0) waiting?.abort();
      };
    },
  };
}
