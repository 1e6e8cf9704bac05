import type { Command } from "commander";

/** By command. The program itself is "". */
const examples: Record<string, readonly string[]> = {
  "": ["init", "serve shop.sqlite", "serve --help"],
  init: ["init", "init shop.sqlite"],
  serve: [
    "serve shop.sqlite --history",
    "serve postgres://localhost/shop --read-only",
    "serve --config ormconfig.ts --port 8080",
  ],
  seed: ["seed data.json", "seed products.csv --type Product --match sku"],
  export: ["export Product > products.csv", `export Product --query '{"where":{"stock":0}}' --format jsonl`],
  types: ["types shop.sqlite > model.ts"],
  token: ["token --sub 7 --claim role=admin --expires 1h"],
  backup: ["backup copy.sqlite --database shop.sqlite"],
  history: ["history check", "history prune --before 2026-01-01T00:00:00Z"],
  prune: ["history prune --before 2026-01-01T00:00:00Z", "history prune --before 5000"],
  forget: ["history forget Customer 42"],
  check: ["history check --repair"],
  index: ["history index --database shop.sqlite"],
  detach: ["history detach --database shop.sqlite"],
};

/** Ends the help of a command, and of each one below it, with its examples. */
export function addExamples(command: Command): void {
  const lines = examples[command.parent ? command.name() : ""].map((example) => `  savequery ${example}`);
  command.addHelpText("after", `\nExample${lines.length > 1 ? "s" : ""}:\n${lines.join("\n")}`);
  command.commands.forEach(addExamples);
}
