export { search } from "./arbitraries/where";
export { anyJson, damaged } from "./arbitraries/junk";
export { anyQuery } from "./arbitraries/queries";
export { anyRules, maskable } from "./arbitraries/rules";
export { texts } from "./arbitraries/values";
export { anySave, anyWrite } from "./arbitraries/writes";

/** A fixed seed keeps CI steady. To search further: PROPERTY_SEED=7 PROPERTY_SCALE=20 npx jest properties */
export const runs = (numRuns) => ({
  seed: Number(process.env.PROPERTY_SEED ?? 1),
  numRuns: numRuns * Number(process.env.PROPERTY_SCALE ?? 1),
  endOnFailure: true,
});
