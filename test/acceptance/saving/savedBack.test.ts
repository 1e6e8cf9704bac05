import { Transform } from "class-transformer";
import fc from "fast-check";
import { AfterLoad, Column, Entity, PrimaryGeneratedColumn, UpdateDateColumn, VirtualColumn } from "typeorm";
import { startApi } from "../../support/api";
import { anyRules, anySave, maskable, runs } from "../../support/arbitraries";
import { clearSql, forum, relationsOf, typeNames } from "../../support/reference/model";

/** A `find` with all the fields and some of the relations, to some depth. */
const anyFind = (type, depth) =>
  depth === 0
    ? fc.constant(["*"])
    : fc
        .subarray(relationsOf(type))
        .chain((relations) =>
          fc.tuple(
            ...relations.map(({ name, target }) => anyFind(target, depth - 1).map((find) => ({ [name]: find }))),
          ),
        )
        .map((nested) => ["*", ...nested]);

test("any answer, in either shape and under any rules, can be saved back, and then writes nothing", async () => {
  const open = await startApi(forum, { history: true });
  const rule = (type, name) => (user) => user?.[type]?.[name] ?? true;
  const fields = (type) =>
    Object.fromEntries(maskable(type).map((name) => [name, { read: rule(type, name), write: false }]));
  const rules = Object.fromEntries(
    typeNames.map((type) => [
      type,
      { read: rule(type, "read"), update: (user) => user.root === type, fields: fields(type) },
    ]),
  );
  const auth = ({ headers }) => JSON.parse(decodeURIComponent(headers.user));
  const guarded = await startApi(forum, { rules, history: true, auth }, open.location);
  const latest = async () => (await open.get("/api/1/schema")).body.history.latest;
  const anyAsk = fc
    .constantFrom(...typeNames)
    .chain((type) => fc.tuple(fc.constant(type), anyFind(type, 3), fc.constantFrom("map", "list"), anyRules));
  let rows = 0;

  await fc.assert(
    fc.asyncProperty(
      fc.array(anySave, { minLength: 20, maxLength: 20 }),
      fc.array(anyAsk, { minLength: 12, maxLength: 12 }),
      async (writes, asks) => {
        await open.sql(clearSql);
        for (const [route, body] of writes) await open.post(route, body);
        const before = await latest();
        for (const [type, find, shape, chosen] of asks) {
          const caller = guarded.with({ user: encodeURIComponent(JSON.stringify({ ...chosen, root: type })) });
          const answer = await caller.query(type, { find, shape });
          const roots = shape === "list" ? answer.items : Object.values(answer);
          rows += (await caller.save(type, roots)).length;
        }
        expect(await latest()).toBe(before);
      },
    ),
    runs(6),
  );
  expect(rows).toBeGreaterThan(50);
});

@Entity()
class Card {
  @PrimaryGeneratedColumn() id: number;
  @Column("text") name: string;
  @Column("text") @Transform(({ value }) => `****${value.slice(-2)}`, { toPlainOnly: true }) number: string;
  @Column("text") @Transform(({ value }) => `#${value}`, { toClassOnly: true }) pin: string;
  @Column("text") image: string;
  @VirtualColumn("integer", { query: (alias) => `SELECT length(${alias}.name)` }) size: number;
  @UpdateDateColumn() updatedAt: Date;
  @AfterLoad() locate() {
    this.image = `/files/${this.image}`;
  }
}

test("what the entity's own code shows, and a stale date of update, stand for what is stored", async () => {
  const api = await startApi({ entities: [Card] });
  await api.save("Card", { name: "a", number: "123456", pin: "1", image: "a.png" });
  const [shown] = await api.list("Card");
  expect(shown).toMatchObject({ number: "****56", pin: "#1", image: "/files/a.png", size: 1 });
  const saved = await api.save("Card", { ...shown, name: "bb", updatedAt: "2001-01-01T00:00:00Z" });
  expect([saved.updatedAt >= shown.updatedAt, await api.sql("SELECT name, number, pin, image FROM card")]).toEqual([
    true,
    [{ name: "bb", number: "123456", pin: "#1", image: "a.png" }],
  ]);
});
