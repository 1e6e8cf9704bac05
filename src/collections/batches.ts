/**
 * Runs a task for many callers at once, one run at a time. All who ask while it is running share the next run, up to
 * `most` of them, and each gets the result in its own place. A run that has room first waits for `gather`.
 */
export function inBatches<In, Out>(
  task: (inputs: readonly In[]) => Promise<readonly Out[]>,
  { most = Infinity, gather }: { most?: number; gather?: () => Promise<unknown> } = {},
): (input: In) => Promise<Out> {
  let last: Promise<unknown> = Promise.resolve();
  let next: { readonly inputs: In[]; readonly results: Promise<readonly Out[]> } | undefined;
  return (input) => {
    if (!next || next.inputs.length === most) {
      const inputs: In[] = [];
      const start = async (): Promise<readonly Out[]> => {
        if (gather && inputs.length < most) await gather();
        if (next?.inputs === inputs) next = undefined;
        return task(inputs);
      };
      next = { inputs, results: (last = last.then(start, start)) };
    }
    const place = next.inputs.push(input) - 1;
    return next.results.then((results) => results[place]);
  };
}
