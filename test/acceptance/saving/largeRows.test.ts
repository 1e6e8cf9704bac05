import { IsNotEmpty, MinLength, ValidateIf } from "class-validator";
import { BeforeRemove, Column, DataSource, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from "typeorm";
import { locate } from "../../../src/database/locate";
import { operator } from "../../../src/seed/seed";
import { openService, requestOf } from "../../../src/service/service";
import { startApi } from "../../support/api";
import { atEnd } from "../../support/database";

const heard = [];

@Entity()
class Box {
  @PrimaryGeneratedColumn() id: number;
  @OneToMany(() => Paper, (paper) => paper.box) papers: Paper[];
}

@Entity()
class Paper {
  @PrimaryGeneratedColumn() id: number;
  @Column("text") @IsNotEmpty() title: string;
  @Column("text") body: string;
  @ManyToOne(() => Box, (box) => box.papers) box: Box;
}

@Entity()
class Letter {
  @PrimaryGeneratedColumn() id: number;
  @Column("text") @ValidateIf(({ body }) => !!body) @MinLength(2) title: string;
  @Column("text") body: string;
  @BeforeRemove() tell() {
    heard.push(this.body);
  }
}

const schema = { entities: [Box, Paper, Letter] };
const body = "x".repeat(10_000);
const where = { id: { gt: 0 } };

/** Runs writes that no step watches, and gives the length of all that the database has sent for each. */
async function measured() {
  const api = await startApi(schema);
  await api.save("Box", { papers: [1, 2, 3].map(() => ({ title: "T", body })) });
  await api.save("Letter", { title: "To", body });
  const service = await openService(new DataSource({ ...locate(api.location), ...schema }));
  atEnd(service.close);
  async function lengthRead(verb, name, sent) {
    let length = 0;
    await service.write(async (transaction) => {
      const rows = transaction.rows.bind(transaction);
      transaction.rows = (...statement) => rows(...statement).then((all) => ((length += String(all).length), all));
      const request = requestOf(service, operator, service.model.types.get(name), sent, transaction);
      return (await service[verb](request)).answer;
    }, {});
    return length;
  }
  return { api, lengthRead };
}

test.each([
  ["a delete", "delete", "Paper", { where }, []],
  ["an update", "update", "Paper", { where, set: { title: "U" } }, Array(3).fill({ title: "U", body, box: { id: 1 } })],
  ["a $replace", "save", "Box", { id: 1, papers: { $replace: [] } }, Array(3).fill({ title: "T", body, box: null })],
])("%s leaves in the database the columns that it does not need", async (_, verb, type, sent, left) => {
  const { api, lengthRead } = await measured();
  expect(await lengthRead(verb, type, sent)).toBeLessThan(1_000);
  expect(await api.list("Paper", { find: ["title", "body", { box: ["id"] }] })).toEqual(left);
});

test("listeners, and validators with a condition, get whole rows", async () => {
  const { lengthRead } = await measured();
  await expect(lengthRead("update", "Letter", { where, set: { title: "U" } })).rejects.toMatchObject({
    faults: [{ path: "set.title" }],
  });
  await lengthRead("delete", "Letter", { where });
  expect(heard).toEqual([body]);
});

test("steps get whole rows", async () => {
  const seen = [];
  const run = (state) => (seen.push(state.objects[0].stored?.body), state);
  const step = { before: "saveDatabaseObject", run };
  const api = await startApi(schema, { steps: { save: [step], delete: [step] } });
  await api.save("Paper", { title: "T", body });
  await api.post("update/Paper", { where, set: { title: "U" } });
  await api.post("delete/Paper", { where });
  expect(seen).toEqual([undefined, body, body]);
});
