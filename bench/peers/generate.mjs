// Writes ZenStack's schema for each database into zenstack/, and generates its code there.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

// Its generator uses Object.groupBy, which Node 20 lacks.
const groupBy =
  "Object.groupBy ??= (items, keyOf) => [...items].reduce((groups, item) => ((groups[keyOf(item)] ??= []).push(item), groups), {});";

for (const provider of ["sqlite", "postgresql"]) {
  const folder = `zenstack/${provider}`;
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    `${folder}/schema.zmodel`,
    `datasource db {
      provider = "${provider}"
    }
    model Article {
      id Int @id @default(autoincrement())
      title String
      content String @default("")
      comments Comment[]
      @@map("article")
    }
    model Comment {
      id Int @id @default(autoincrement())
      comment String
      articleId Int
      article Article @relation(fields: [articleId], references: [id], onDelete: Cascade)
      @@map("comment")
    }`,
  );
  const generate = ["node_modules/.bin/zen", "generate", "--schema", `${folder}/schema.zmodel`, "--no-version-check"];
  execFileSync(process.execPath, ["--import", `data:text/javascript,${encodeURIComponent(groupBy)}`, ...generate], {
    stdio: "inherit",
    env: { ...process.env, DO_NOT_TRACK: "1" },
  });
  buildSync({ entryPoints: [`${folder}/schema.ts`], outfile: `${folder}/schema.mjs`, format: "esm" });
}
