import "reflect-metadata";

export type { Auth } from "./access/authenticate";
export type { Rule, Rules } from "./access/rules";
export { type Api, createApi } from "./http/api";
export { type Fault, Refusal } from "./pipeline/refusal";
export type { User } from "./language/request";
export type { ApiOptions } from "./service/options";
export type { CustomStep, StepState } from "./service/steps";

// The four steps at the heart of a save. Each is documented where it is defined.
export { getDatabaseObject } from "./save/getDatabaseObject";
export { saveDatabaseObject } from "./save/saveDatabaseObject";
export { transferFromJson } from "./save/transferFromJson";
export { transformToJson } from "./save/transformToJson";
