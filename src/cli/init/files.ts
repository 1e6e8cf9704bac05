import { randomBytes } from "node:crypto";
import { isPostgresUrl } from "../../database/locate";
import { version } from "../../openapi/version";

// The files of a new project.

export interface TypeName {
  readonly name: string;
  readonly readOnly: boolean;
}

const json = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

const manifest = json({
  private: true,
  scripts: { start: "savequery serve", token: "savequery token --sub 1", types: "savequery types > model.ts" },
  dependencies: { savequery: `^${version}`, typeorm: "^1.0.0" },
  devDependencies: { "@types/node": "^20.19.0" },
  allowScripts: { "better-sqlite3": true },
});

const compilerOptions = {
  target: "es2022",
  module: "node16",
  strict: true,
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
  skipLibCheck: true,
  noEmit: true,
  types: ["node"],
};

const entities = `import { Column, Entity, PrimaryGeneratedColumn } from "typeorm";

@Entity()
export class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") text!: string;
  @Column("boolean", { default: false }) done!: boolean;
  @Column("text") ownerId!: string;
}
`;

const ownRules = `import type { Rule, Rules } from "savequery";

const owner: Rule = (user) => !!user && { ownerId: user.sub };

// Whatever is not granted here is denied.
export const rules: Rules = {
  Note: { read: owner, create: owner, update: owner, delete: owner, defaults: (user) => ({ ownerId: user?.sub }) },
};
`;

function rulesFor(types: readonly TypeName[]): string {
  const keyOf = (name: string): string => (/^[a-z]\w*$/i.test(name) ? name : `[${JSON.stringify(name)}]`);
  const lines = types.map(
    ({ name, readOnly }) => `  ${keyOf(name)}: { read: signedIn${readOnly ? "" : ", ...adminsWrite"} },\n`,
  );
  return `import type { Rule, Rules } from "savequery";

const signedIn: Rule = (user) => !!user;
const admin: Rule = (user) => user?.role === "admin";
const adminsWrite = { create: admin, update: admin, delete: admin };

// Whatever is not granted here is denied. Narrow \`read\` before you give a token to anyone else.
export const rules: Rules = {
${lines.join("")}};
`;
}

const ownSchema = `
  entities: [Note],
  // This changes the tables to fit the entities, and can drop data. Move to migrations once there is some to keep.
  synchronize: true,`;

const config = (isNew: boolean): string => `import type { ApiOptions } from "savequery";
import { DataSource } from "typeorm";
${isNew ? 'import { Note } from "./entities";\n' : ""}import { rules } from "./rules";

export const api: ApiOptions = {
  auth: { jwtSecret: process.env.JWT_SECRET },
  rules,
  ${isNew ? "history: true," : "// History adds tables and triggers to the database, and gives asOf, undo and live queries.\n  history: false,"}
};

const url = process.env.DATABASE_URL;
if (!url) throw new Error("Set DATABASE_URL in .env");

export default new DataSource({
  ...(/^postgres(ql)?:/.test(url) ? { type: "postgres", url } : { type: "better-sqlite3", database: url }),${isNew ? ownSchema : ""}
});
`;

/** A value in `.env`, in quotes of a kind that it does not hold. */
const quoted = (value: string): string => (value.includes("'") ? `\`${value}\`` : `'${value}'`);

/** By name. `types` are those of an existing database. */
export function projectFiles(database = "data/app.sqlite", types?: readonly TypeName[]): Record<string, string> {
  return {
    "package.json": manifest,
    "tsconfig.json": json({ compilerOptions }),
    "ormconfig.ts": config(!types),
    ...(!types && { "entities.ts": entities }),
    "rules.ts": types ? rulesFor(types) : ownRules,
    ".env": `DATABASE_URL=${quoted(database)}\nJWT_SECRET=${randomBytes(32).toString("hex")}\n`,
    ".gitignore": `node_modules\n.env\n${isPostgresUrl(database) ? "" : "data\n*.sqlite*\n"}`,
  };
}
