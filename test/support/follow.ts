import { once } from "node:events";
import { get } from "node:http";
import { atEnd } from "./database";

/** Opens a change stream, and collects its events as they come. */
export async function follow(url, type, parameters = {}, headers = {}) {
  const request = get(`${url}/api/1/changes/${type}?${new URLSearchParams(parameters)}`, { headers, agent: false });
  const [response] = await once(request, "response");
  const stream = {
    response,
    changes: [],
    lastId: undefined,
    heartbeats: 0,
    ended: false,
    close: () => request.destroy(),
  };
  let unread = "";
  response.setEncoding("utf8").on("data", (text) => {
    const events = (unread + text).split("\n\n");
    unread = events.pop();
    for (const event of request.destroyed ? [] : events) {
      const [id, data] = [/^id: (.*)$/m.exec(event), /^data: (.*)$/m.exec(event)];
      if (event.startsWith(":")) stream.heartbeats++;
      if (id) stream.lastId = id[1];
      if (data) stream.changes.push(JSON.parse(data[1]));
    }
  });
  response.on("error", () => undefined).on("close", () => (stream.ended = true));
  atEnd(stream.close);
  return stream;
}
