#!/usr/bin/env node
import "./preload";
import "reflect-metadata";
import { type Command, InvalidArgumentError, Option, program } from "commander";
import { formats } from "../csv/export";
import { collations } from "../language/tree";
import { version } from "../openapi/version";
import { isRefusal } from "../pipeline/refusal";
import { backup } from "./backup";
import { check } from "./check";
import type { Choice } from "./config";
import { addExamples } from "./examples";
import { exportRows } from "./export";
import { detach, forget, index, prune } from "./history";
import { init } from "./init/init";
import { seed } from "./seed";
import { serve } from "./serve";
import { token } from "./token";
import { types } from "./types";

function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > 65_535)
    throw new InvalidArgumentError("A port is a number from 0 to 65535.");
  return Number(text);
}

/** Gathers the names of a flag that may be repeated, each time with commas. */
function parseNames(text: string, earlier: readonly string[] = []): string[] {
  const names = text.split(",").map((name) => name.trim());
  if (names.includes("")) throw new InvalidArgumentError("Give names with commas between them.");
  return [...earlier, ...names];
}

/** Browsers send an origin with no closing slash. */
function parseOrigin(text: string, earlier: readonly string[] = []): string[] {
  if (!/^(\*|[a-z][\w+.-]*:\/\/[^\s/?#,*]+\/?)$/i.test(text))
    throw new InvalidArgumentError("An origin is * or an address with no path, such as http://localhost:5173.");
  return [...earlier, text.replace(/\/$/, "")];
}

/** A database may be given as an argument or as a flag. */
function withDatabase<Flags extends Choice>(database: string | undefined, flags: Flags): Flags {
  if (database !== undefined && flags.database !== undefined) throw new Error("Give the database once");
  return { database, ...flags };
}

const command = (parent: Command, usage: string, description: string): Command =>
  parent
    .command(usage)
    .description(description)
    .option("--config <file>", "a TypeORM data-source file (default: ./ormconfig.*, else the built-in model)")
    .option("--database <database>", "a SQLite file or PostgreSQL URL; beside --config, in place of the config's own")
    .option("--include <types>", "only these types, with commas between them (repeatable)", parseNames)
    .option("--exclude <types>", "all but these types (repeatable)", parseNames);

program.name("savequery").description("A JSON API over TypeORM entities or an existing database").version(version);

program
  .command("init [database]")
  .description("write a small project here: with an entity of its own, or for an existing database")
  .action(init);

command(program, "serve [database]", "serve a model, or an existing SQLite file or PostgreSQL URL")
  .addOption(new Option("--port <port>", "0 picks a free one").env("PORT").default(3000).argParser(parsePort))
  .option("--host <host>", "the address to listen on", "127.0.0.1")
  .option("--origin <url>", "let pages of this origin call the API (repeatable)", parseOrigin)
  .option("--read-only", "refuse every write")
  .option("--history", "record every change, in tables that are added to the database")
  .option(
    "--search <fields>",
    "index these for $search, such as Article.title,Article.content (repeatable)",
    parseNames,
  )
  .addOption(new Option("--collate <order>", "how text sorts").choices(collations))
  .option("--allow-anonymous", "with no rules, listen beyond loopback all the same")
  .option("--no-console", "do not serve the console")
  .action((database, flags) => serve(withDatabase(database, flags)));

command(program, "seed [file]", "load a file, or else the bundled samples, all or nothing")
  .option("--type <type>", "the type of the records in an array, JSON Lines or CSV")
  .addOption(new Option("--format <format>", "default: csv for .csv and .tsv, else json").choices(["csv", "json"]))
  .option("--match <fields>", "CSV: update the rows that have the same values in this unique key", parseNames)
  .option("--ignore <headings>", "CSV: columns to leave out, with commas between them", parseNames)
  .option("--encoding <name>", "CSV: its code page, such as windows-1252")
  .option("--decimal-mark <mark>", "CSV: . or , where the file does not show which")
  .option("--date-order <order>", "CSV: dmy or mdy, where the file does not show which")
  .action(seed);
command(program, "export <type>", "print any number of rows, from one state of the database")
  .option("--query <json>", "which rows and fields, as in a query")
  .addOption(new Option("--format <format>", "how to print them").choices(formats).default("csv"))
  .action(exportRows);
command(program, "types [database]", "print the model as TypeScript types, for the client").action((database, flags) =>
  types(withDatabase(database, flags)),
);
program
  .command("token")
  .description("print a token, signed with the config's auth.jwtSecret")
  .option("--config <file>", "a TypeORM data-source file (default: ./ormconfig.*)")
  .requiredOption("--sub <id>", "who it is for")
  .option("--claim <name=value>", "one more claim (repeatable)", (text, earlier: string[] = []) => [...earlier, text])
  .option("--expires <time>", "how long it lasts", "1d")
  .action(token);
command(program, "backup <file>", "copy a SQLite database while it is being served").action(backup);

const history = program.command("history").description("look after history");
command(history, "prune", "drop history before a point")
  .requiredOption("--before <point>", "a write's number or an ISO time")
  .action(prune);
command(history, "forget <type> <id>", "erase the past of a deleted row").action(forget);
command(history, "check", "compare the latest versions with the tables")
  .option("--repair", "record the difference")
  .action(check);
command(history, "index", "give the past the indexes that the tables have, to make asOf quick").action(index);
command(history, "detach", "remove the triggers until the next start, for a migration that they would block").action(
  detach,
);

addExamples(program);

function report(error: unknown): string[] {
  if (!isRefusal(error)) return [String((error as Error)?.message ?? error).split("\n")[0]];
  const lines = error.faults.map(({ path, message }) =>
    path && !message.startsWith(path) ? `${path}: ${message}` : message,
  );
  return error.cause ? [...lines, ...report(error.cause)] : lines;
}

// A config file may have left timers or connections of its own open, so the process is ended outright.
program.parseAsync().then(
  () => process.exit(0),
  (error) => {
    for (const line of report(error)) console.error(`savequery: ${line}`);
    process.exit(1);
  },
);
