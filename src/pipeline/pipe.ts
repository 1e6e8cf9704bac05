/** A step takes the state of a request and returns the next one, or throws a Refusal. */
export type Step<In, Out> = (state: In) => Out | Promise<Out>;

type AnyStep = Step<never, unknown>;

/** Steps in order, each named after its function. `next` compiles only if the step can take what came before. */
export interface Pipeline<In, Out> {
  readonly steps: readonly NamedStep[];
  next<Next>(step: Step<Out, Next>): Pipeline<In, Next>;
  /** Never set: it ties `In` to the type. */
  readonly input?: (state: In) => void;
}

export interface NamedStep {
  readonly name: string;
  readonly run: AnyStep;
}

function from<In, Out>(steps: readonly NamedStep[]): Pipeline<In, Out> {
  return { steps, next: (step) => from([...steps, { name: step.name, run: step }]) };
}

export const pipe = <In, Out>(first: Step<In, Out>): Pipeline<In, Out> => from([{ name: first.name, run: first }]);

/** A step to be put next to a named one. */
export interface Insertion extends NamedStep {
  readonly before?: string;
  readonly after?: string;
}

const tracing = (): boolean => /(^|[\s,])(savequery(:?\*)?|\*)($|[\s,])/.test(process.env.DEBUG ?? "");

const traced = (title: string, { name, run }: NamedStep): NamedStep => ({
  name,
  async run(state) {
    const start = performance.now();
    try {
      return await run(state);
    } finally {
      process.stderr.write(`savequery ${title} ${name} ${(performance.now() - start).toFixed(2)} ms\n`);
    }
  },
});

/** The pipeline, with the insertions in place, as one function. */
export function assemble<In, Out>(
  title: string,
  pipeline: Pipeline<In, Out>,
  insertions: readonly Insertion[] = [],
): (state: In) => Promise<Out> {
  const steps = pipeline.steps
    .flatMap((step) => [
      ...insertions.filter(({ before }) => before === step.name),
      step,
      ...insertions.filter(({ after }) => after === step.name),
    ])
    .map((step) => (tracing() ? traced(title, step) : step));

  return async (first) => {
    let state: unknown = first;
    for (const { run } of steps) {
      const next = run(state as never);
      state = next instanceof Promise ? await next : next;
    }
    return state as Out;
  };
}

/** The same as `{ ...base, ...more }`, which on Node 20 is eight times as slow when `more` has new keys. */
export const extend = <Base extends object, const More extends object>(
  base: Base,
  more: More,
): Omit<Base, keyof More> & More => Object.assign({}, base, more);
