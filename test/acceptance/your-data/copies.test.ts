import { cpSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import * as transformer from "class-transformer";
import * as validator from "class-validator";
import { buildSync } from "esbuild";
import { Column, Entity, PrimaryGeneratedColumn } from "typeorm";
import { startApi } from "../../support/api";
import { tempFolder } from "../../support/database";

const installed = join(__dirname, "../../../node_modules");

/** Loads a package again from another folder, as happens with pnpm, `npm link` or a nested install. */
function secondCopyOf(name) {
  const modules = join(tempFolder(), "node_modules");
  cpSync(join(installed, name), join(modules, name), { recursive: true });
  for (const needed of ["validator", "libphonenumber-js"]) symlinkSync(join(installed, needed), join(modules, needed));
  return jest.requireActual(join(modules, name));
}

/** class-transformer's ES build, either bundled or converted file by file as a loader would. */
function esBuild(bundle) {
  const [source, outdir] = [join(installed, "class-transformer/esm2015"), tempFolder()];
  const files = bundle ? ["index.js"] : readdirSync(source, { recursive: true, encoding: "utf8" });
  const entryPoints = files.filter((file) => file.endsWith(".js")).map((file) => join(source, file));
  buildSync({ entryPoints, outdir, bundle, minify: true, format: "cjs" });
  return jest.requireActual(join(outdir, "index.js"));
}

function accountWith({ Exclude, Expose, Transform }, { IsEmail } = validator) {
  class Secretive {
    @Exclude() @Column("text") password: string;
  }
  @Entity()
  class Account extends Secretive {
    @PrimaryGeneratedColumn() id: number;
    @IsEmail() @Transform(({ value }) => value.toLowerCase(), { toClassOnly: true }) @Column("text") email: string;
    @transformer.Exclude() @Column("text", { default: "1234" }) pin: string;
    @Expose({ name: "nick" }) @Column("text", { default: "none" }) nickname: string;
  }
  return { entities: [Account] };
}

test.each([
  ["another folder", () => secondCopyOf("class-transformer")],
  ["its ES build", () => esBuild(false)],
])("the decorators of a class-transformer from %s are obeyed", async (_, load) => {
  const api = await startApi(accountWith(load()));
  const shown = { id: 1, email: "ann@example.com", nick: "none" };
  expect(await api.save("Account", { email: "Ann@Example.com", password: "secret" })).toEqual(shown);
  expect(await api.list("Account")).toEqual([shown]);
  expect(await api.refusal("query/Account", { where: { password: "secret" } })).toEqual([
    403,
    "forbidden where.password",
  ]);
});

test("the decorators of a second class-validator are obeyed", async () => {
  const api = await startApi(accountWith(transformer, secondCopyOf("class-validator")));
  expect(await api.refusal("save/Account", { email: "ann", password: "secret" })).toEqual([400, "invalid email"]);
});

// This comes last, because the bundle stays loaded.
test("a class-transformer inside a bundle cannot be read, so each start is refused with the cure", async () => {
  const schema = accountWith(esBuild(true));
  for (let tries = 0; tries < 2; tries++)
    await expect(startApi(schema)).rejects.toThrow(/index\.js has a copy of class-transformer.*external/);
});
