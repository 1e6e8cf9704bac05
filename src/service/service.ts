import type { DataSource } from "typeorm";
import type { Session } from "../database/database";
import { readFingerprint } from "../database/fingerprint";
import { remove } from "../delete/delete";
import { type History, openHistory } from "../history/history";
import { indexNotes } from "../history/indexes";
import { expectKeys, unknownName } from "../json/expect";
import { type Request, type Rights, unrestricted, type User } from "../language/request";
import { collations } from "../language/tree";
import { everyType, type Model, type Type } from "../model/model";
import type { Limits } from "../pipeline/limits";
import { refuse, revealCause } from "../pipeline/refusal";
import { query } from "../query/query";
import type { SaveRequest } from "../save/graph/objects";
import { save } from "../save/save";
import { withTreeLocks } from "../save/trees/lockTrees";
import { undo } from "../undo/undo";
import { update } from "../update/update";
import { type ApiOptions, optionNames, withDefaults } from "./options";
import { prepare, type Prepared } from "./prepare";
import { readModel } from "./readModel";
import { rightsFor } from "./rightsFor";
import { buildIndexes, dropUnusedIndexes } from "./searchIndexes";
import { withSteps } from "./steps";
import { createWrite, type Write } from "./writeQueue";

type Run<State> = (state: State) => Promise<{ readonly answer: string }>;

/** Everything that serves one state of a database's schema, apart from HTTP. It never changes, so a request takes it once. */
export interface Service extends Prepared {
  readonly options: ApiOptions;
  readonly limits: Limits;
  readonly history?: History;
  readonly readOnly: boolean;
  readonly save: Run<SaveRequest>;
  readonly delete: Run<SaveRequest>;
  readonly update: Run<SaveRequest>;
  readonly undo: Run<SaveRequest>;
  readonly query: Run<Request>;
  readonly write: Write;
  rightsOf(user: User | undefined): Rights;
  /** A service for the schema as it is now, on the same connections. It throws whatever start-up would. */
  reload(): Promise<Service>;
}

export interface Caller {
  readonly user: User | undefined;
  readonly rights: Rights;
}

/** The first state of a pipeline. */
export const requestOf = <Where extends Session>(
  service: Service,
  { user, rights }: Caller,
  type: Type,
  body: unknown,
  transaction: Where,
): Request<Where> => ({
  type,
  body,
  user,
  rights,
  transaction,
  limits: service.limits,
  timeline: service.history,
  collate: service.options.collate,
});

/** A type by its exact name, or else by one that differs only in case, if there is just one such. */
export function findType({ types }: Model, name: string, rights: Rights = unrestricted, path = ""): Type {
  const exact = types.get(name);
  if (exact) return exact;
  const alike = [...types.values()].filter((type) => type.name.toLowerCase() === name.toLowerCase());
  if (alike.length === 1) return alike[0];
  const readable = [...types.values()].filter((type) => rights.rows(type, "read")).map((type) => type.name);
  return refuse("unknown_type", path, unknownName("type", name, readable));
}

/** A command that is `visiting` may lack the flags of the server, so it drops no index for being unused. */
export async function openService(
  dataSource: DataSource,
  options: ApiOptions = {},
  visiting = false,
): Promise<Service> {
  expectKeys(options, "api", optionNames);
  if (options.collate !== undefined && !collations.includes(options.collate))
    throw new Error(`collate must be one of ${collations.join(", ")}`);
  const limits = withDefaults(options.limits);
  const readOnly = !!options.readOnly || !!(dataSource.options as { readonly?: boolean }).readonly;
  const prepared = await prepare(dataSource, limits, readOnly, options);
  const { database } = prepared;
  const writeWith = createWrite({
    dataSource,
    database,
    limits,
    logger: options.logger,
    readOnly,
    steps: options.steps,
  });

  const tell = (message: string): void => options.logger?.warn({}, message);

  async function serviceFor(model: Model, fingerprint: string, indexed = false): Promise<Service> {
    // A step may name a type that is not served. It then never runs.
    const named = { ...model, types: everyType(model) };
    const saving = withSteps(named, "save", withTreeLocks(model, save), options.steps);
    const undoing = withSteps(named, "save", withTreeLocks(model, undo, 3), options.steps, withTreeLocks(model, save));
    const checked = {
      rightsOf: rightsFor(model, options.rules, limits),
      save: saving,
      update: (state: SaveRequest) => update(state, saving),
      undo: (state: SaveRequest) => undoing({ ...state, model }),
      delete: withSteps(named, "delete", withTreeLocks(model, remove), options.steps),
      query: withSteps(named, "query", query, options.steps),
    };
    // An index is part of the schema. Left for the next look to find, it would end the first streams.
    if (!indexed && (await buildIndexes(database, model, readOnly, tell))) return reload(true);
    const history = options.history ? await openHistory(database, model, readOnly, options.history, tell) : undefined;
    const write = writeWith(history);
    const notes = [...model.notes, ...(history ? await indexNotes(database, model, history) : [])];
    return {
      ...prepared,
      ...checked,
      model: { ...model, notes },
      fingerprint,
      options,
      limits,
      history,
      readOnly,
      write,
      reload,
    };
  }

  async function reload(indexed = false): Promise<Service> {
    const fingerprint = await readFingerprint(dataSource, database.primary);
    return serviceFor(await readModel(dataSource, database, options), fingerprint, indexed);
  }

  try {
    const service = await serviceFor(prepared.model, prepared.fingerprint);
    // Only at start-up, or two servers with different options would undo each other's work for ever.
    if (!readOnly && !visiting) await dropUnusedIndexes(database, service.model, tell);
    return service;
  } catch (error) {
    await prepared.close();
    throw revealCause(error);
  }
}
