import { execSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { dirname, join } from "node:path";
import { chromium } from "playwright-core";
import { folderWith } from "../support/cli";
import { atEnd } from "../support/database";

const root = join(__dirname, "../..");

async function freePorts() {
  const servers = [createServer(), createServer()];
  await Promise.all(servers.map((server) => once(server.listen(0, "127.0.0.1"), "listening")));
  const ports = servers.map((server) => String((server.address() as AddressInfo).port));
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

/** An empty folder beside a clone, with links to this checkout's packages in place of an install. */
function projectFolder() {
  const cwd = join(folderWith(), "notes");
  mkdirSync(join(cwd, "node_modules/.bin"), { recursive: true });
  for (const path of ["../savequery", "node_modules/savequery"]) symlinkSync(root, join(cwd, path));
  symlinkSync(join(root, "dist/cli/main.js"), join(cwd, "node_modules/.bin/savequery"));
  for (const name of ["typeorm", "@types", ".bin/tsc", ".bin/esbuild"])
    symlinkSync(join(root, "node_modules", name), join(cwd, "node_modules", name));
  return cwd;
}

/** Terminals in one folder. What a command exports is there for the later ones. */
function terminalsIn(cwd, PORT) {
  const env = { ...process.env, DATABASE_URL: undefined, JWT_SECRET: undefined, npm_config_offline: "true", PORT };
  function run(script) {
    const printEnv = `printf '\\0'; node -p 'JSON.stringify(process.env)'`;
    try {
      const [output, after] = execSync(`set -ae\n${script}\n${printEnv}`, { cwd, env, stdio: "pipe" })
        .toString()
        .split("\0");
      Object.assign(env, JSON.parse(after));
      return output;
    } catch (error) {
      throw new Error(`${script}${error.stdout}${error.stderr}`, { cause: error });
    }
  }
  function leaveRunning(script) {
    const child = spawn(script, { cwd, env, shell: true, detached: true });
    const ended = once(child, "close");
    atEnd(() => (child.exitCode ?? process.kill(-child.pid, "SIGKILL"), ended));
    return new Promise((resolve, reject) => {
      let output = "";
      for (const stream of [child.stdout, child.stderr])
        stream.on("data", (text) => /(Listening on|Local:) /.test((output += text)) && resolve(output));
      void ended.then(() => reject(new Error(output)));
    });
  }
  return { env, run, leaveRunning };
}

async function openPage(url, token) {
  const executablePath =
    process.env.CHROMIUM_PATH ??
    execSync("command -v chromium || command -v chromium-browser || command -v google-chrome").toString().trim();
  const browser = await chromium.launch({ executablePath });
  atEnd(() => browser.close());
  const page = await browser.newPage();
  page.on("dialog", (dialog) => dialog.accept(token));
  await page.goto(url);
  return page;
}

test("docs/start.md, followed from top to bottom, ends with a shared note arriving in a browser", async () => {
  const [apiPort, webPort] = await freePorts();
  const text = readFileSync(join(root, "docs/start.md"), "utf8").replace(/:(3000|8000)\b/g, (_, port) =>
    port === "3000" ? `:${apiPort}` : `:${webPort}`,
  );
  const cwd = projectFolder();
  const { env, run, leaveRunning } = terminalsIn(cwd, apiPort);
  let output, page;

  // A block is a file if the line before it ends with a file's name. A `json` block is what the last command printed.
  for (const [, file, language, code] of text.matchAll(/(?:`(\S+)`:\n\n)?^```(\w+)\n(.*?)^```/gms)) {
    if (file) {
      mkdirSync(dirname(join(cwd, file)), { recursive: true });
      writeFileSync(join(cwd, file), code);
    } else if (language === "json") expect(JSON.parse(output)).toEqual(JSON.parse(code));
    else if (code === "npm start\n") await leaveRunning(code);
    else if (code.includes("--serve=")) {
      await leaveRunning(code);
      page = await openPage(`http://127.0.0.1:${webPort}`, env["BOB"]);
      await page.getByLabel("New note").fill("Buy <b>milk</b>");
      await page.getByRole("button", { name: "Add" }).click();
      await page.getByText("Buy <b>milk</b>").waitFor();
      expect(await page.locator("li").count()).toBe(1);
    } else output = run(code.replace(/^npm (pack|install) .*\n/gm, ""));
  }

  const [, shown] = /Bob's page shows "(.*?)"/.exec(text);
  await page.getByText(shown).waitFor();
  expect(await page.locator("li").allTextContents()).toEqual([shown, "Buy <b>milk</b>"]);
  const change = await fetch(`http://127.0.0.1:${apiPort}/api/1/save/Note`, {
    method: "POST",
    headers: { Authorization: `Bearer ${env["BOB"]}` },
    body: '{"id":1,"text":"Mine"}',
  });
  expect(change.status).toBe(403);
});
