import { PassThrough } from "node:stream";
import Driver from "better-sqlite3";
import { connect, whenUnlocked } from "../../src/database/sqlite/connection";
import { readBody } from "../../src/http/body";
import { createStreams } from "../../src/http/stream";
import { withDefaults } from "../../src/service/options";

const limits = withDefaults({ queryMs: 100, lockMs: 200, clientMs: 300 });

/** The clock reads 0 once, and `ms` from then on. */
const elapse = (ms) => jest.spyOn(performance, "now").mockReset().mockReturnValueOnce(0).mockReturnValue(ms);

afterEach(() => {
  jest.restoreAllMocks();
  jest.useRealTimers();
});

test("a SQLite query may take queryMs, and no longer", () => {
  const { driver, run } = connect(new Driver(":memory:"), limits);
  const taking = (ms) => {
    elapse(ms);
    return run("SELECT savequery_rows(1)");
  };
  expect(taking(100)).toHaveLength(1);
  expect(() => taking(101)).toThrow("limits.queryMs");
  driver.close();
});

test("a SQLite lock is waited for up to lockMs, and no longer", async () => {
  const lockedFor = (ms) => {
    elapse(ms);
    const attempt = jest.fn().mockReturnValue("done");
    attempt.mockImplementationOnce(() => {
      throw new Driver.SqliteError("database is locked", "SQLITE_BUSY");
    });
    return whenUnlocked(limits, attempt);
  };
  await expect(lockedFor(200)).resolves.toBe("done");
  await expect(lockedFor(201)).rejects.toThrow("limits.lockMs");
});

test("a body must arrive within clientMs", async () => {
  jest.useFakeTimers({ doNotFake: ["nextTick", "performance"] });
  const arrivingAfter = (ms) => {
    const req = Object.assign(new PassThrough(), { headers: {} });
    const body = readBody({ req } as never, limits, { bytes: 0 });
    jest.advanceTimersByTime(ms);
    req.end("{}");
    return body;
  };
  await expect(arrivingAfter(299)).resolves.toMatchObject({ value: {} });
  await expect(arrivingAfter(301)).rejects.toThrow("limits.clientMs");
});

test("a stream's reader may stall for up to clientMs", () => {
  jest.useFakeTimers();
  // Nothing reads it, so the first event fills it.
  const res = Object.assign(new PassThrough({ highWaterMark: 1 }), { writeHead: () => undefined });
  void createStreams(limits).open({ res } as never, "streams", { isSameCaller: async () => true }, (send) =>
    send("id: 0\n\n"),
  );
  jest.advanceTimersByTime(299);
  expect(res.destroyed).toBe(false);
  jest.advanceTimersByTime(2);
  expect(res.destroyed).toBe(true);
});
