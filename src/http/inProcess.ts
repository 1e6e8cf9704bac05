// The client's methods for the host's own code. They do what the routes do, without a connection.

import { nameOf } from "../access/authenticate";
import { type Carrier, type Message, methodsOver } from "../client/methods";
import { ApiError } from "../client/transport";
import type { Requests } from "../client/types/client";
import type { TypedLocalClient } from "../client/types/local";
import type { Session } from "../database/database";
import { changesAnswer } from "../history/changes";
import { parseJson } from "../json/parse";
import { checkShape } from "../json/shape";
import { unrestricted, type User } from "../language/request";
import { checkLimit } from "../pipeline/limits";
import { isRefusal } from "../pipeline/refusal";
import { historyIsOff } from "../query/locateInTime";
import { type BatchItem, parseBatch, runBatch, settlePoints, undoItem } from "../service/batch";
import { schemaAnswer } from "../service/describe";
import type { CurrentService } from "../service/followSchema";
import { checkKey } from "../service/idempotency";
import type { OpenWrite, OpenWrites, Work } from "../service/openWrites";
import { runTransaction } from "../service/runTransaction";
import { type Caller, findType, requestOf, type Service } from "../service/service";
import type { WriteOptions } from "../service/writeQueue";
import { readFile } from "./files";

/** Stands in place of a user. */
export const skipRules = Symbol("unrestricted");

/** Koa, Express and NestJS read `status`, `statusCode` and `expose` from an error that a route lets through. */
function asApiError(error: unknown): never {
  if (!isRefusal(error)) throw error;
  const { status, faults } = error;
  const errors = faults.map(({ code, path, message }) => ({ code, path, message }));
  throw Object.assign(new ApiError(status, errors), { statusCode: status, expose: status < 500, cause: error });
}

/** What a message asks for, as the items of a batch, and how to run them. */
function plan(service: Service, caller: Caller, { verb, type }: Message, body: unknown): [BatchItem[], Work<string>] {
  if (verb === "changes" || verb === "schema") throw new Error(`${verb} cannot be called inside a transaction`);
  if (verb === "batch") {
    const items = parseBatch(service, caller, body);
    return [items, (_, transaction) => runBatch(service, caller, items, transaction)];
  }
  const item =
    verb === "undo" ? undoItem(service, body) : { verb, type: findType(service.model, type!, caller.rights), body };
  const work: Work<string> = async (_, transaction, postponed) =>
    (await service[verb]({ ...requestOf(service, caller, item.type, body, transaction), postponed })).answer;
  return [[item], work];
}

function parse({ limits }: Service, json: string): unknown {
  checkLimit(limits, "bodyBytes", Buffer.byteLength(json));
  checkShape(json, limits);
  return parseJson(json, 0);
}

async function read(service: Service, caller: Caller, { verb, type }: Message, body: unknown): Promise<string> {
  const { database, history } = service;
  if (verb === "schema") return schemaAnswer(service, caller.rights);
  const request = requestOf(service, caller, findType(service.model, type!, caller.rights), body, database.reader);
  if (verb === "query") return (await service.query(request)).answer;
  return changesAnswer({ ...request, transaction: database.primary, timeline: history ?? historyIsOff("") });
}

const isWrite = ({ verb }: Pick<Message, "verb">): boolean => !["query", "changes", "schema"].includes(verb);

export function localClient<M>(
  services: CurrentService,
  current: OpenWrites,
  who: User | undefined | typeof skipRules,
): TypedLocalClient<M> {
  const user = who === skipRules ? undefined : who;
  const callerOf = (service: Service): Caller => ({
    user,
    rights: who === skipRules ? unrestricted : service.rightsOf(user),
  });
  const surrounding = (): OpenWrite | undefined => (current.getStore()?.open ? current.getStore() : undefined);
  let lastWrite: number | undefined;
  let lastChange: number | undefined;

  async function write(service: Service, work: Work<string>, options: WriteOptions = {}): Promise<string> {
    const { answer, number, empty } = await service.write((transaction) => work(service, transaction), {
      ...options,
      caller: nameOf(user),
    });
    if (number !== undefined) lastWrite = Math.max(lastWrite ?? 0, number);
    lastChange = empty ? undefined : number;
    return answer;
  }

  async function alone(service: Service, message: Message): Promise<string> {
    const { verb, type = "", idempotencyKey: key } = message;
    const json = await message.json;
    const [caller, body] = [callerOf(service), parse(service, json)];
    if (!isWrite(message)) return read(service, caller, message, body);
    checkKey(key, "idempotencyKey");
    const [items, work] = plan(service, caller, message, body);
    await settlePoints(service, items);
    if (!items.some(isWrite)) return service.database.write((transaction) => work(service, transaction), "snapshot");
    // An anonymous caller has no user either, and must never be given an answer that skipped the rules.
    const target = `${who === skipRules ? "unrestricted " : ""}${verb} ${type}`.trim();
    const repeatable = key === undefined ? undefined : { key, user, request: [target, Buffer.from(json)] };
    const save =
      verb === "save" ? requestOf(service, caller, items[0].type, body, service.database.primary) : undefined;
    return write(service, work, { bytes: Buffer.byteLength(json), repeatable, save });
  }

  const joined =
    (message: Message): Work<string> =>
    async (service, ...rest) => {
      if (message.idempotencyKey !== undefined) throw new Error("A call inside a transaction takes no idempotencyKey");
      const [, work] = plan(service, callerOf(service), message, parse(service, await message.json));
      return work(service, ...rest);
    };

  const carrier = (inside: () => OpenWrite | undefined): Carrier => ({
    async call(message) {
      message.signal?.throwIfAborted();
      const answer =
        inside()?.join(joined(message), isWrite(message)) ?? services.run((service) => alone(service, message));
      return JSON.parse(await answer.catch(asApiError));
    },
    async file(type, id, field, options) {
      options?.signal?.throwIfAborted();
      function load(service: Service, session: Session = service.database.reader): Promise<Buffer> {
        const caller = callerOf(service);
        const request = requestOf(service, caller, findType(service.model, type, caller.rights), undefined, session);
        return readFile(service.query, request, id, field);
      }
      const bytes = await (inside()?.join(load, false) ?? services.run(load)).catch(asApiError);
      return new Blob([bytes as BlobPart]);
    },
  });

  return {
    ...methodsOver<M>(carrier(surrounding)),
    async transaction<T>(userCode: (transaction: Requests<M>) => Promise<T> | T): Promise<T> {
      if (surrounding()) throw new Error("A transaction cannot begin inside another, or in a step or listener");
      // A step that one of its calls runs is inside that call, and cannot wait in line behind it.
      const begin = (own: OpenWrite): Promise<T> | T =>
        current.run(own, userCode, methodsOver<M>(carrier(() => (own.open && surrounding()) || own)));
      let result: T;
      await services
        .run(async (service) => {
          // A transaction sees only as much history as was there when it began.
          await service.history?.head(service.database.primary);
          await write(
            service,
            async (_, transaction) => ((result = await runTransaction(service, transaction, begin)), ""),
          );
        })
        .catch(asApiError);
      return result!;
    },
    get lastWrite() {
      return lastWrite;
    },
    get lastChange() {
      return lastChange;
    },
  };
}
