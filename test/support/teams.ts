import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from "typeorm";
import { ModuleKind, transpile } from "typescript";
import { jwtSecret, startApi } from "./api";

/** The multi-tenant model of docs/access.md. */

const owned = { onDelete: "CASCADE", nullable: false } as const;

@Entity("org")
class Org {
  @PrimaryGeneratedColumn() id: number;
  @Column("text", { default: "" }) name;
  @OneToMany(() => Membership, (membership) => membership.org) memberships;
  @OneToMany(() => Project, (project) => project.org) projects;
}

@Entity("membership")
class Membership {
  @PrimaryGeneratedColumn() id: number;
  @Column("integer") orgId;
  @Column("text") userId;
  @Column("text", { default: "member" }) role;
  @ManyToOne(() => Org, (org) => org.memberships, owned) org;
}

@Entity("project")
class Project {
  @PrimaryGeneratedColumn() id: number;
  @Column("integer", { update: false }) orgId;
  @Column("text", { default: "" }) name;
  @ManyToOne(() => Org, (org) => org.projects, owned) org;
  @OneToMany(() => Task, (task) => task.project) tasks;
}

@Entity("task")
class Task {
  @PrimaryGeneratedColumn() id: number;
  @Column("integer", { update: false }) projectId;
  @Column("text", { default: "" }) title;
  @Column("integer", { nullable: true }) cost;
  @ManyToOne(() => Project, (project) => project.tasks, owned) project;
}

export const teams = { entities: [Org, Membership, Project, Task] };

function rulesOnThePage() {
  const page = readFileSync(join(__dirname, "../../docs/access.md"), "utf8");
  const [, source] = /^## An example: teams$.*?^```ts\n(.*?)^```/ms.exec(page);
  const exported = { rules: undefined };
  new Function("exports", transpile(source, { module: ModuleKind.CommonJS }))(exported);
  return exported.rules;
}

export const teamRules = rulesOnThePage();

/** Serves a schema twice: with no rules as `open`, and under rules to Ann, Bob, Cy and Eve. */
export async function underRules(schema, rules, location?: string) {
  const open = await startApi(schema, { history: true }, location);
  const api = await startApi(schema, { history: true, auth: { jwtSecret }, rules }, open.location);
  const [ann, bob, cy, eve] = await Promise.all(["ann", "bob", "cy", "eve"].map((sub) => api.as({ sub })));
  return { open, ann, bob, cy, eve };
}

/** Ann is the admin of org 1, and Bob a member. Cy is the admin of org 2. Eve belongs to neither. */
export const twoOrgs = [
  {
    name: "One",
    memberships: [{ userId: "ann", role: "admin" }, { userId: "bob" }],
    projects: [{ tasks: [{ title: "First", cost: 5 }] }],
  },
  {
    name: "Two",
    memberships: [{ userId: "cy", role: "admin" }],
    projects: [{ tasks: [{ title: "Second", cost: 7 }] }],
  },
];

export async function startTeams(changes = {}) {
  const callers = await underRules(teams, { ...teamRules, ...changes });
  return { ...callers, asOf: await callers.open.write("save/Org", twoOrgs) };
}
