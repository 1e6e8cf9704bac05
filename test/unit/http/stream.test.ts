import { PassThrough } from "node:stream";
import { createStreams } from "../../../src/http/stream";
import { withDefaults } from "../../../src/service/options";

afterEach(() => jest.useRealTimers());

test.each([
  ["fails", async () => false],
  ["never answers", () => new Promise<boolean>(() => undefined)],
])("however long clientMs is, a stream ends within a minute if the check of its caller %s", async (_, isSameCaller) => {
  jest.useFakeTimers();
  // Nothing reads it, so the stream is stuck at its first event.
  const res = Object.assign(new PassThrough({ highWaterMark: 1 }), { writeHead: () => undefined });
  void createStreams(withDefaults({ clientMs: 3_600_000 })).open(
    { res } as never,
    "streams",
    { isSameCaller },
    (send) => send("id: 0\n\n"),
  );
  await jest.advanceTimersByTimeAsync(29_000);
  expect(res.destroyed).toBe(false);
  await jest.advanceTimersByTimeAsync(31_000);
  expect(res.destroyed).toBe(true);
});
