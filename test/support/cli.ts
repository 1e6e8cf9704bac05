import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { callerOf } from "./api";
import { atEnd, tempFolder } from "./database";

const main = join(__dirname, "../../dist/cli/main.js");

/** A new folder with these files in it. */
export function folderWith(files = {}) {
  const folder = tempFolder();
  for (const [name, content] of Object.entries<string | Buffer>(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

function launch(parameters, { cwd = folderWith(), env = {}, command = [process.execPath, main] }) {
  const child = spawn(command[0], [...command.slice(1), ...parameters], {
    cwd,
    detached: true,
    env: { ...process.env, DATABASE_URL: "", PORT: "0", ...env },
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) child[name].on("data", (text) => (output[name] += text));
  const ended = once(child, "close").then(([code]) => ({ code, ...output }));
  // The whole group, because npx leaves its own child running.
  atEnd(() => (child.exitCode ?? child.signalCode ?? process.kill(-child.pid, "SIGKILL"), ended));
  return { child, output, ended };
}

/** Runs the built command to its end. */
export const savequery = (parameters, options = {}) => launch(parameters, options).ended;

/** Starts `savequery serve` as a process of its own. */
export async function serve(parameters = [], options = {}) {
  const { child, output, ended } = launch(["serve", ...parameters], options);
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.on("data", () => {
      const address = /Listening on (\S+)\n/.exec(output.stdout)?.[1];
      if (address) resolve(address.replace("0.0.0.0", "127.0.0.1"));
    });
    void ended.then(({ stderr }) => reject(new Error(stderr)));
  });
  return {
    ...callerOf(url),
    pid: child.pid,
    output,
    stop: (signal: NodeJS.Signals = "SIGTERM") => (child.kill(signal), ended),
  };
}

/** A config of the built-in model with other options. */
export const configWith = (api) => `
  const { builtInDataSource } = require(${JSON.stringify(join(__dirname, "../../dist/articles"))});
  module.exports = { default: builtInDataSource(), api: ${api} };`;
