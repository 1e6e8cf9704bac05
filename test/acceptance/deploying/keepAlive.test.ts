import { once } from "node:events";
import { connect } from "node:net";
import { configWith, folderWith, serve } from "../../support/cli";

test("an idle connection is kept for 65 seconds, and so outlives one that passes clientMs", async () => {
  const server = await serve([], { cwd: folderWith({ "ormconfig.js": configWith("{ limits: { clientMs: 500 } }") }) });
  const open = () => connect(Number(new URL(server.url).port), "127.0.0.1");
  const idle = open();
  async function ask() {
    idle.write("GET /health HTTP/1.1\r\nHost: localhost\r\n\r\n");
    return String(await Promise.race([once(idle, "data"), once(idle, "close")]));
  }
  expect(await ask()).toContain("Keep-Alive: timeout=65");
  for (let silent = 0; silent < 3; silent++) await once(open().resume(), "close");
  expect(idle.destroyed).toBe(false);
  expect(await ask()).toContain("200 OK");
  idle.destroy();
});
