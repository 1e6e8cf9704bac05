import * as orm from "typeorm";
import { pluck, startApi } from "../../support/api";
import { newDatabase, onPostgres, plainSql, postgresOnly } from "../../support/database";

const { Column, Entity, EntitySchema, ManyToOne, OneToMany, PrimaryColumn, PrimaryGeneratedColumn } = orm;

test.each([
  ["bigint", { type: "bigint" }, ["9007199254740993", "9007199254740994"]],
  ["uuid", { type: "uuid" }, ["00000000-0000-4000-8000-000000000001", "00000000-0000-4000-8000-00000000000a"]],
  ["awkward text", { type: "text" }, ['"', "__proto__"]],
  ["decimal", { type: "decimal", precision: 5, scale: 2 }, ["1.50", "10.00"]],
  ["date", { type: "date" }, ["2026-03-10", "2026-03-11"]],
  ["timestamp", { type: Date }, ["2026-03-10T10:00:00.000Z", "2026-03-10T10:00:00.001Z"]],
  ["boolean", { type: Boolean }, [false, true]],
  ["binary", { type: onPostgres ? "bytea" : "blob" }, ["AA==", "/w=="]],
  ["enum", { type: "simple-enum", enum: ["a", "b"], enumName: "letter" }, ["a", "b"]],
])("a %s key carries relations, cursors, deletes and history", async (_, column, [first, second]) => {
  const relations = {
    up: { type: "many-to-one", target: "Node", inverseSide: "down", onDelete: "SET NULL" },
    down: { type: "one-to-many", target: "Node", inverseSide: "up" },
    peers: { type: "many-to-many", target: "Node", joinTable: true },
  };
  const Node = new EntitySchema({
    name: "Node",
    columns: { id: { ...column, primary: true }, n: { type: "integer", default: 0 } },
    relations,
  } as never);
  const api = await startApi({ entities: [Node] }, { history: true });
  await api.save("Node", { id: first, down: [{ id: second }], peers: [{ id: second }] });
  const asOf = await api.write(
    "save/Node",
    [first, second].map((id) => ({ id, n: 1 })),
  );

  const query = { find: ["n", { down: ["id"] }, { peers: ["id"] }], where: { id: first } };
  const linked = Object.fromEntries([[second, { id: second }]]);
  const expected = Object.fromEntries([[first, { n: 1, down: linked, peers: linked }]]);
  expect(await api.query("Node", query)).toEqual(expected);
  const { next } = await api.query("Node", { shape: "list", limit: 1 });
  expect(pluck(await api.list("Node", { after: next }))).toEqual([second]);
  await api.post("delete/Node", { where: { id: second } }).expect(200, { deleted: 1 });
  expect(await api.query("Node", { ...query, asOf })).toEqual(expected);
  expect((await api.changes("Node", { since: asOf })).changes).toEqual(
    expect.arrayContaining([expect.objectContaining({ op: "delete", id: second })]),
  );
});

test("keys and relations can be embedded, under a naming strategy and a prefix", async () => {
  class Shouting extends orm.DefaultNamingStrategy {
    columnName = (...parameters: [string, string, string[]]) => super.columnName(...parameters).toUpperCase();
  }
  class Code {
    @PrimaryColumn("text") region;
    @PrimaryColumn("integer") number;
  }
  class Stamp {
    @Column("text", { default: "" }) note;
    @ManyToOne(() => Depot, (depot) => depot.parcels) depot;
  }
  class Route {
    @Column(() => Stamp) last;
  }
  @Entity()
  class Depot {
    @Column(() => Code) code;
    @OneToMany(() => Parcel, (parcel) => parcel.route.last.depot) parcels;
  }
  @Entity()
  class Parcel {
    @PrimaryGeneratedColumn("uuid") id;
    @Column(() => Route) route;
  }
  const api = await startApi(
    { entities: [Depot, Parcel], namingStrategy: new Shouting(), entityPrefix: "my_" },
    { history: true },
  );
  const code = { region: "N", number: 1 };
  await api.save("Parcel", { route: { last: { note: "a", depot: { code } } } });
  await api.save("Depot", { code, parcels: [{ route: { last: { note: "b" } } }] });
  const find = [{ parcels: { orderBy: "-route.last.note", find: [{ route: [{ last: ["note", "depot"] }] }] } }];
  expect(
    await api.list("Depot", { find, where: { parcels: { some: { route: { last: { depot: { code } } } } } } }),
  ).toEqual([{ parcels: ["b", "a"].map((note) => ({ route: { last: { note, depot: { code } } } })) }]);
});

postgresOnly("entities can have a schema, an identity, a generated bigint and PostgreSQL's own types", async () => {
  enum Level {
    Low,
    High,
  }
  @Entity({ schema: "shop" })
  class Item {
    @PrimaryGeneratedColumn("identity", { type: "bigint", generatedIdentity: "ALWAYS" }) id;
    @Column("enum", { enum: Level, default: Level.High }) level;
    @Column("enum", { enum: ["s", "m"], array: true, default: [] }) sizes;
    @Column("citext", { unique: true }) name;
    @Column("interval", { nullable: true }) life;
    @Column("integer") @orm.Generated("increment") ticket;
  }
  const location = await newDatabase();
  await plainSql(location, "CREATE SCHEMA shop");
  const api = await startApi({ entities: [Item] }, { history: true }, location);
  const item = { id: "1", level: 1, sizes: ["m"], name: "Hat", life: "2 days", ticket: 1 };
  expect(await api.save("Item", { name: "Hat", sizes: ["m"], life: "2 days" })).toEqual(item);
  expect(await api.save("Item", { $match: ["name"], name: "HAT", level: 0 })).toEqual({ ...item, level: 0 });
  expect(await api.list("Item", { where: { level: { gt: 0 }, name: "hat" }, asOf: 1 })).toEqual([item]);
});
