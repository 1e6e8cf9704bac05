import { spawnSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { Column, Entity, PrimaryColumn } from "typeorm";
import { startApi } from "../../support/api";
import { folderWith } from "../../support/cli";
import { sqliteOnly } from "../../support/database";
import { library } from "../../support/library";

@Entity()
class Note {
  @PrimaryColumn("integer") id;
  @Column("text") text;
  @Column("simple-enum", { enum: ["open", "shut"] }) state;
  @Column("simple-array") labels;
  @Column("simple-json") meta;
}

const modules = join(__dirname, "../../../node_modules");
const source = (name) => readFileSync(join(__dirname, "../../types", name), "utf8");

sqliteOnly(
  "generated types let openapi-fetch make right calls and read their answers, and refuse wrong ones",
  async () => {
    const api = await startApi(library, { history: true });
    const other = await startApi({ entities: [Note] }, { search: { Note: { fields: ["text"] } } });
    const cwd = folderWith({
      "other.json": (await other.get("/api/1/openapi.json").expect(200)).text,
      "api.json": (await api.get("/api/1/openapi.json").expect(200)).text,
      "support.ts": source("support.ts"),
      "openapi/calls.ts": source("openapi/calls.ts"),
    });
    symlinkSync(modules, join(cwd, "node_modules"));
    const run = (script, ...parameters) =>
      spawnSync(process.execPath, [join(modules, script), ...parameters], { cwd, encoding: "utf8" });

    for (const name of ["api", "other"])
      expect(run("openapi-typescript/bin/cli.js", `${name}.json`, "-o", `openapi/${name}.ts`)).toMatchObject({
        status: 0,
        stderr: "",
      });
    const { status, stdout } = run(
      "typescript/bin/tsc",
      "--ignoreConfig",
      "--strict",
      "--noEmit",
      "--skipLibCheck",
      "openapi/calls.ts",
    );
    expect(stdout).toBe("");
    expect(status).toBe(0);
  },
);
