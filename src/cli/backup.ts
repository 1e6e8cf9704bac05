import { existsSync } from "node:fs";
import { type Choice, withService } from "./config";

export async function backup(file: string, flags: Choice): Promise<void> {
  if (existsSync(file)) throw new Error(`${file} already exists`);
  await withService(flags, { history: false, readOnly: true }, async ({ database }) => {
    await database.backup(file);
    console.log(`Copied the database to ${file}`);
  });
}
