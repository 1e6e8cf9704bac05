import { once } from "node:events";
import { request } from "node:http";
import { tokenFor, until } from "./api";
import { atEnd } from "./database";

/** Opens a stream of live queries. Each of `states` is all that is held after one of `events`. */
export async function subscribe(url, queries, claims?, token?) {
  const headers = claims ? { Authorization: `Bearer ${await tokenFor(claims, token)}` } : {};
  const sent = request(`${url}/api/1/live`, { method: "POST", headers, agent: false }).end(JSON.stringify(queries));
  const [response] = await once(sent, "response");
  const stream = {
    response,
    events: [],
    states: [],
    errors: undefined,
    ended: false,
    held: undefined,
    close: () => sent.destroy(),
    /** Waits until the answers that are held pass a check. */
    async reaches(check) {
      await until(() => stream.ended || check(stream.held));
      if (!check(stream.held)) throw new Error(`The stream ended: ${JSON.stringify(stream.errors)}`);
    },
  };
  let unread = "";
  response.setEncoding("utf8").on("data", (text) => {
    const events = (unread + text).split("\n\n");
    unread = events.pop();
    for (const [, data] of events.map((event) => /^data: (.*)$/m.exec(event)).filter(Boolean)) {
      const event = JSON.parse(data);
      if (event.errors) stream.errors = event.errors;
      else {
        stream.held = { ...stream.held, ...event.answers };
        stream.events.push(event);
        stream.states.push({ tx: event.tx, answers: stream.held });
      }
    }
  });
  response.on("error", () => undefined).on("close", () => (stream.ended = true));
  atEnd(stream.close);
  if (response.statusCode !== 200) await until(() => stream.ended).then(() => Promise.reject(new Error(unread)));
  await until(() => stream.held || stream.ended);
  return stream;
}
