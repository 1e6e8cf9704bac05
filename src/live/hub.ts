import type { History } from "../history/history";
import { checkLimit, type Limits } from "../pipeline/limits";
import type { Service } from "../service/service";
import { createLane, type Lane, type Outcome, outcomeOf } from "./lane";
import { inQuery, type Plan, type Plans } from "./plans";

/** All of a subscriber's answers, as of one write. */
export interface Answers {
  readonly tx: number;
  readonly answers: ReadonlyMap<string, Buffer>;
}

export interface Subscriber {
  receive(answers: Answers): void;
  /** Without an error, it need only come back. */
  end(error?: unknown): void;
}

export interface Subscription {
  /** Goes on with these, if the caller's rights have made them differ. */
  replace(plans: Plans): void;
  leave(): void;
}

export interface Hub {
  /** Tries the queries, and refuses if one fails. Gives the function that starts them. */
  prepare(plans: Plans): Promise<(subscriber: Subscriber) => Subscription>;
}

/** Subscribers go by what their queries cost together, so that a quick one never waits for a slow one. */
const tiers = [
  { upToMs: 50, restFactor: 1 },
  { upToMs: 500, restFactor: 3 },
  { upToMs: Infinity, restFactor: 4 },
];

/** A subscriber returns to a quicker tier only if it fits there with room to spare. */
const tierFor = (ms: number, now = 0): number =>
  tiers.findIndex(({ upToMs }, tier) => ms <= upToMs / (tier < now ? 2 : 1));

/** As in a batch, the limit on an answer's size holds for all of them together. */
function unpack(limits: Limits, outcomes: ReadonlyMap<string, Outcome>): { answers: Answers["answers"]; ms: number } {
  const answers = new Map<string, Buffer>();
  let [bytes, ms] = [0, 0];
  for (const [name, outcome] of outcomes) {
    if ("error" in outcome) return inQuery(name, outcome.error);
    checkLimit(limits, "answerBytes", (bytes += outcome.answer.length), name);
    answers.set(name, outcome.answer);
    ms += outcome.ms;
  }
  return { answers, ms };
}

const sameKeys = (a: Plans, b: Plans): boolean => [...a].every(([name, { key }]) => b.get(name)?.key === key);

/** The live queries of one state of the schema. */
export function createHub(service: Service, history: History, isCurrent: () => Promise<boolean>): Hub {
  const { limits, database } = service;
  const lanes: Lane[] = tiers.map(({ restFactor }) => createLane(service, history, isCurrent, restFactor));
  const trials = new Map<string, Promise<Outcome>>();

  function trial(plan: Plan): Outcome | Promise<Outcome> {
    const known = lanes.map((lane) => lane.latest(plan)).find((outcome) => outcome && "answer" in outcome);
    if (!known && !trials.has(plan.key))
      trials.set(
        plan.key,
        outcomeOf(plan, database.primary).finally(() => trials.delete(plan.key)),
      );
    return known ?? trials.get(plan.key)!;
  }

  function subscribe(subscriber: Subscriber, plans: Plans, tier: number): Subscription {
    let leaveLane: (() => void) | undefined;

    function end(error?: unknown): void {
      leave();
      subscriber.end(error);
    }

    function leave(): void {
      leaveLane?.();
      leaveLane = undefined;
    }

    function update(tx: number, outcomes: ReadonlyMap<string, Outcome>): void {
      try {
        const { answers, ms } = unpack(limits, outcomes);
        subscriber.receive({ tx, answers });
        const last = tier;
        tier = tierFor(ms, last);
        if (tier !== last) move();
      } catch (error) {
        end(error);
      }
    }

    /** It joins before it leaves, so that the views which it keeps are not run again. */
    function move(): void {
      const leaveLast = leaveLane;
      leaveLane = lanes[tier].join({ plans, update, end });
      leaveLast?.();
    }

    move();
    return {
      leave,
      replace(next) {
        if (!leaveLane || sameKeys(plans, next)) return;
        plans = next;
        move();
      },
    };
  }

  return {
    async prepare(plans) {
      const outcomes = new Map<string, Outcome>();
      let ms = 0;
      for (const [name, plan] of plans) {
        ({ ms } = unpack(limits, outcomes.set(name, await trial(plan))));
        if (outcomes.size < plans.size) checkLimit(limits, "queryMs", ms, name);
      }
      return (subscriber) => subscribe(subscriber, plans, tierFor(ms));
    },
  };
}
