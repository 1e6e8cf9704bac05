import type { RouterContext } from "@koa/router";
import { type Authenticate, type Identity, nameOf, recheck } from "../access/authenticate";
import { memoize } from "../collections/lists";
import { queryCsv } from "../csv/export";
import { locator, saveRecords } from "../csv/records";
import type { Transaction } from "../database/database";
import { changesAnswer, type ChangesRequest, openFeed } from "../history/changes";
import { expectKeys } from "../json/expect";
import { parseJson } from "../json/parse";
import type { Request } from "../language/request";
import { createHub } from "../live/hub";
import { parsePlans, type Plans } from "../live/plans";
import type { Type } from "../model/model";
import { budgetOf, type Share, smallBytes } from "../pipeline/budget";
import { refuse, relocate } from "../pipeline/refusal";
import { historyIsOff } from "../query/locateInTime";
import { parseBatch, runBatch, settlePoints, undoItem } from "../service/batch";
import { describe, schemaAnswer } from "../service/describe";
import type { CurrentService } from "../service/followSchema";
import { checkKey } from "../service/idempotency";
import { type Caller, findType, requestOf, type Service } from "../service/service";
import { type Body, hasCsv, readBody, readBytes } from "./body";
import { sendJson } from "./boundary";
import { createFeedTurns, pumpChanges } from "./changes";
import { consoleFiles, sendConsoleFile } from "./console";
import { readCsv, sendCsv, wantsCsv } from "./csv";
import { readFile, sendFile } from "./files";
import { objectsIn, releaseWhenSent } from "./inFlight";
import { pumpAnswers } from "./live";
import { keepDocuments } from "./openApi";
import { recheckMs, type Streams, type Terms } from "./stream";

export type Handler = (context: RouterContext) => Promise<void>;

/** Handlers by path and method. */
export type Routes = Record<string, Partial<Record<string, Handler>>>;

/** One try at a request: who is calling, and the service that answers. */
interface Call extends Caller, Pick<Identity, "expires"> {
  readonly service: Service;
  readonly share: Share;
  /** The body, which is read only once however many tries there are. With `empty`, there need not be one. */
  body(empty?: unknown): Promise<Body>;
}

export function createRoutes(
  { database, limits, options }: Pick<Service, "database" | "limits" | "options">,
  current: CurrentService,
  authenticate: Authenticate,
  streams: Streams,
): Routes {
  const budget = budgetOf(limits);
  const feedTurns = createFeedTurns();
  const documentOf = keepDocuments();

  /** The answer of a read, if there is room for it until its client has taken it. */
  function admit<Answer extends string | Buffer>({ share }: Call, answer: Answer): Answer {
    if (answer.length > smallBytes) budget.take(share, Buffer.byteLength(answer));
    return answer;
  }

  /** A handler that knows who is calling, and gives the JSON of its answer. */
  const route =
    (answer: (context: RouterContext, call: Call) => Promise<string | void> | void, reader = readBody): Handler =>
    async (context) => {
      const { user, expires } = await authenticate(context.req);
      let read: Promise<Body> | undefined;
      const share = { bytes: 0 };
      const body: Call["body"] = (empty) => (read ??= reader(context, limits, share, empty));
      try {
        const json = await current.run<string | void>((service) =>
          answer(context, { user, expires, rights: service.rightsOf(user), service, share, body }),
        );
        if (json === undefined) return;
        // A write has happened by now, so its answer is counted but never refused.
        budget.hold(share, json.length > smallBytes ? Buffer.byteLength(json) : 0);
        sendJson(context, json);
      } catch (error) {
        budget.hold(share, 0);
        throw error;
      } finally {
        releaseWhenSent(context, limits, share);
      }
    };

  const typeIn = (context: RouterContext, { service, rights }: Call): Type =>
    findType(service.model, context.params.type, rights);

  async function write(
    context: RouterContext,
    { user, service }: Call,
    target: string,
    body: Body,
    work: (transaction: Transaction) => Promise<string>,
    save?: Request,
  ): Promise<string> {
    const key = context.req.headers["idempotency-key"] as string | undefined;
    checkKey(key, "Idempotency-Key");
    const caller = nameOf(user);
    const repeatable = key === undefined ? undefined : { key, user, request: [target, body.raw] };
    const objects = objectsIn(body.raw, body.value === undefined, limits.objects);
    const { answer, number, empty } = await service.write(work, {
      caller,
      bytes: body.raw.length,
      objects,
      repeatable,
      save,
    });
    if (number !== undefined) context.res.setHeader("Transaction-Id", String(number));
    if (empty) context.res.setHeader("Transaction-Empty", "true");
    return answer;
  }

  const writing = (verb: "save" | "update" | "delete"): Handler =>
    route(async (context, call) => {
      const type = typeIn(context, call);
      const body = await call.body();
      const request = requestOf(call.service, call, type, body.value, database.primary);
      const work = async (transaction: Transaction): Promise<string> =>
        (await call.service[verb]({ ...request, transaction })).answer;
      return write(context, call, `${verb} ${type.name}`, body, work, verb === "save" ? request : undefined);
    });

  const saveJson = writing("save");

  const saveCsv = route(async (context, call) => {
    const type = typeIn(context, call);
    const body = await call.body();
    const { sheet, records } = await readCsv(context, type, body, limits);
    const target = `save ${type.name} csv ${body.charset ?? ""}?${context.querystring}`;
    return write(context, call, target, body, async (transaction) => {
      return (await saveRecords(call.service.save, requestOf(call.service, call, type, [], transaction), records))
        .answer;
    }).catch(locator(sheet, records));
  }, readBytes);

  const undo = route(async (context, call) => {
    const body = await call.body();
    const item = undoItem(call.service, body.value);
    await settlePoints(call.service, [item]);
    return write(context, call, "undo", body, async (transaction) => {
      return (await call.service.undo(requestOf(call.service, call, item.type, item.body, transaction))).answer;
    });
  });

  const query = route(async (context, call) => {
    const type = typeIn(context, call);
    const { value } = await call.body({});
    const request = requestOf(call.service, call, type, value, database.reader);
    if (wantsCsv(context)) return sendCsv(context, admit(call, await queryCsv(call.service, request)));
    return admit(call, (await call.service.query(request)).answer);
  });

  const file = route(async (context, call) => {
    const request = requestOf(call.service, call, typeIn(context, call), undefined, database.reader);
    const bytes = await readFile(call.service.query, request, context.params.id, context.params.field);
    sendFile(context, admit(call, bytes));
  });

  const batch = route(async (context, call) => {
    const body = await call.body();
    const items = parseBatch(call.service, call, body.value);
    await settlePoints(call.service, items);
    const work = (transaction: Transaction): Promise<string> => runBatch(call.service, call, items, transaction);
    return items.some(({ verb }) => verb !== "query")
      ? write(context, call, "batch", body, work)
      : admit(call, await database.write(work, "snapshot"));
  });

  const changesRequest = (context: RouterContext, call: Call, body: unknown): ChangesRequest => ({
    ...requestOf(call.service, call, typeIn(context, call), body, database.primary),
    timeline: call.service.history ?? historyIsOff(""),
  });

  const changes = route(async (context, call) => {
    const request = changesRequest(context, call, (await call.body({})).value);
    return feedTurns(async () => admit(call, await changesAnswer(request)));
  });

  const termsOf = ({ req }: RouterContext, { user, expires }: Call): Terms => ({
    expires,
    isSameCaller: recheck(authenticate, req, user),
  });

  const stream = route(async (context, call) => {
    const { since, where, find } = expectKeys({ ...context.query }, "", ["since", "where", "find"]);
    const body = {
      since: context.get("Last-Event-ID") || since,
      where: where === undefined ? undefined : parseParameter("where", where),
      ...(find !== undefined && { find: parseParameter("find", find) }),
    };
    const feed = await openFeed(changesRequest(context, call, body), "head");
    const pump = pumpChanges(feed, () => current.isCurrent(call.service), feedTurns);
    await streams.open(context, "streams", termsOf(context, call), pump);
  });

  const hubOf = memoize((service: Service) =>
    createHub(service, service.history ?? historyIsOff(""), () => current.isCurrent(service)),
  );

  const live = route(async (context, call) => {
    const { service, user } = call;
    const hub = hubOf(service);
    const { value } = await call.body();
    const plan = (): Plans => parsePlans(service, { user, rights: service.rightsOf(user) }, value);
    const pump = pumpAnswers(await hub.prepare(plan()), plan, recheckMs(limits));
    // A stream may last for days, and is no longer a body in flight.
    budget.hold(call.share, 0);
    await streams.open(context, "liveStreams", termsOf(context, call), pump);
  });

  function parseParameter(name: string, text: unknown): unknown {
    try {
      return typeof text === "string"
        ? parseJson(text, limits.json5Bytes)
        : refuse("invalid", "", `${name} is given twice`);
    } catch (error) {
      return relocate(error, () => name);
    }
  }

  async function health(context: RouterContext): Promise<void> {
    await database.primary.rows("SELECT 1");
    await current.checkFit();
    sendJson(context, '{"status":"ok"}');
  }

  const pages = options.console === false ? [] : Object.entries(consoleFiles);
  return {
    "/api/1/query/:type": { POST: query },
    "/api/1/save/:type": { POST: (context) => (hasCsv(context) ? saveCsv : saveJson)(context) },
    "/api/1/delete/:type": { POST: writing("delete") },
    "/api/1/update/:type": { POST: writing("update") },
    "/api/1/undo": { POST: undo },
    "/api/1/batch": { POST: batch },
    "/api/1/changes/:type": { POST: changes, GET: stream },
    "/api/1/live": { POST: live },
    "/api/1/file/:type/:id/:field": { GET: file },
    "/api/1/schema": { GET: route((_, { service, rights }) => schemaAnswer(service, rights)) },
    "/api/1/openapi.json": {
      GET: route((context, { service, rights }) => sendJson(context, documentOf(describe(service, rights)))),
    },
    "/health": { GET: health },
    ...Object.fromEntries(
      pages.map(([path, file]) => [path, { GET: (context: RouterContext) => sendConsoleFile(context, file) }]),
    ),
  };
}
