import type { EntityManager } from "typeorm";
import { locateValue } from "../database/violation";
import { at, expectArray, expectKeys, isObject, unknownName } from "../json/expect";
import type { Request, User } from "../language/request";
import type { Model } from "../model/model";
import type { Row } from "../model/row";
import { assemble, type Insertion, type Pipeline } from "../pipeline/pipe";

/** One object of a save or a delete. Each property is there once the step that finds it has run. */
export interface StepObject {
  readonly type: { readonly name: string };
  /** Where it is in the body. */
  readonly path: string;
  /** From `getDatabaseObject`: its row before this request, if it had one. */
  readonly stored?: Readonly<Row>;
  /** From `transferFromJson`. */
  readonly action: "create" | "update" | "keep" | "delete" | "unlink";
  /** From `transferFromJson`: what will be written, by field name. */
  readonly values: Readonly<Row>;
  /** From `saveDatabaseObject`: its row after the write, unless it was deleted. */
  readonly saved?: Readonly<Row>;
}

/** What a step of your own can rely on. The state holds more, which must be passed on and may change between releases. */
export interface StepState {
  /** The type in the route. */
  readonly type: { readonly name: string };
  readonly body: unknown;
  readonly user: User | undefined;
  /** `manager` works inside the request's transaction, if it has one. */
  readonly transaction: { readonly manager: EntityManager };
  /** In a save or a delete, once the body has been parsed. */
  readonly objects: readonly StepObject[];
  /** After `transformToJson`: the body of the response, as JSON text. */
  readonly answer: string;
}

/** A function of your own and its place in a pipeline. It returns the next state, or throws a `Refusal`. */
export type CustomStep = ({ readonly before: string } | { readonly after: string }) & {
  /** Runs it only for requests that are for this type, or that save an object of it. */
  readonly type?: string;
  run(state: StepState): StepState | Promise<StepState>;
};

export type Steps = { readonly [pipeline in "save" | "delete" | "query"]?: readonly CustomStep[] };

function readStep({ types }: Model, names: readonly string[], input: unknown, path: string): Insertion {
  const { before, after, type, run } = expectKeys(input, path, ["before", "after", "type", "run"]);
  if (typeof run !== "function") throw new Error(`${path}.run must be a function`);
  if ((before === undefined) === (after === undefined)) throw new Error(`${path} needs either before or after`);
  if (!names.includes(String(before ?? after)))
    throw new Error(`${path}: ${unknownName("step", String(before ?? after), names)}`);
  if (type !== undefined && !types.has(String(type)))
    throw new Error(`${path}: ${unknownName("type", String(type), types.keys())}`);

  const concerns = (state: Request & Partial<StepState>): boolean =>
    type === undefined || state.type.name === type || !!state.objects?.some((object) => object.type.name === type);
  return {
    name: run.name && run.name !== "run" ? run.name : path,
    before: before as string | undefined,
    after: after as string | undefined,
    async run(state: Request) {
      if (!concerns(state as Request & StepState)) return state;
      const next: unknown = await state.transaction.within(() => run(state));
      if (!isObject(next) || !("transaction" in next)) throw new Error(`${path} must return the state`);
      return next;
    },
  };
}

/**
 * A pipeline as one function, with the user's own steps in it. One that is `namedAfter` another takes those of that
 * one's steps which come when its objects have been found.
 */
export function withSteps<In extends Request, Out>(
  model: Model,
  name: keyof Steps,
  pipeline: Pipeline<In, Out>,
  steps: Steps = {},
  namedAfter: Pick<Pipeline<In, Out>, "steps"> = pipeline,
): (state: In) => Promise<Out> {
  const path = at("steps", name);
  const custom = expectArray(expectKeys(steps, "steps", ["save", "delete", "query"])[name] ?? [], path);
  const names = namedAfter.steps.map((step) => step.name);
  const applies = ({ before }: Insertion): boolean => namedAfter === pipeline || before !== "getDatabaseObject";
  const run = assemble(
    name,
    pipeline,
    custom.map((step, index) => readStep(model, names, step, at(path, index))).filter(applies),
  );
  const unwatched = custom.length === 0;
  return (state) =>
    run(Object.assign({}, state, { unwatched })).catch((error) => Promise.reject(locateValue(error, state.body)));
}
