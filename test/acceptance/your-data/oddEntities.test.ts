import { Column, DeleteDateColumn, Entity, PrimaryGeneratedColumn, ViewColumn, ViewEntity } from "typeorm";
import { pluck, startApi } from "../../support/api";
import { newDatabase, plainSql, sqliteOnly } from "../../support/database";

sqliteOnly("an array of enum values is stored as TypeORM stores it, and one stored as JSON is still read", async () => {
  @Entity()
  class Shirt {
    @PrimaryGeneratedColumn() id: number;
    @Column("simple-enum", { enum: [1, 2, "XL"], array: true, nullable: true }) sizes;
  }
  // TypeORM 0.3 would give the column a check that no array passes, not even its own.
  const location = await newDatabase();
  await plainSql(location, "CREATE TABLE shirt (id integer PRIMARY KEY AUTOINCREMENT NOT NULL, sizes varchar)");
  const api = await startApi({ entities: [Shirt], synchronize: false }, {}, location);
  await api.save("Shirt", [{ sizes: [2, "XL"] }, { sizes: [] }, { sizes: [1] }, {}]);
  const ours = await api.sql("SELECT * FROM shirt");
  await api.sql("DELETE FROM shirt");
  for (const shirt of [{ id: 1, sizes: [2, "XL"] }, { id: 2, sizes: [] }, { id: 3, sizes: [1] }, { id: 4 }])
    await api.dataSource.getRepository(Shirt).insert(shirt);
  expect(ours).toEqual(await api.sql("SELECT * FROM shirt"));
  await api.sql(`INSERT INTO shirt VALUES (5, '[2,"XL"]')`);
  expect(pluck(await api.list("Shirt"), "sizes")).toEqual([[2, "XL"], [], [1], null, [2, "XL"]]);
  expect(pluck(await api.list("Shirt", { where: { sizes: [2, "XL"] } }))).toEqual([1, 5]);
});

test("of two dates of deletion, the one that TypeORM goes by is set", async () => {
  class Counters {
    @DeleteDateColumn() deletedAt: Date;
  }
  @Entity()
  class Photo {
    @PrimaryGeneratedColumn() id: number;
    @DeleteDateColumn() deletedAt: Date;
    @Column(() => Counters) counters: Counters;
  }
  const api = await startApi({ entities: [Photo] });
  await api.save("Photo", {});
  await api.post("delete/Photo", { where: { id: 1 } }).expect(200);
  expect(await api.dataSource.getRepository(Photo).count()).toBe(0);
});

test("a view that lacks one of its entity's columns is left out and named", async () => {
  @Entity()
  class Plain {
    @PrimaryGeneratedColumn() id: number;
  }
  @ViewEntity({ expression: "SELECT 1 AS one" })
  class Narrow {
    @ViewColumn() two: number;
  }
  const api = await startApi({ entities: [Plain, Narrow] });
  expect(pluck((await api.get("/api/1/schema")).body.types, "name")).toEqual(["Plain"]);
  expect(pluck(api.logs, "message")).toEqual([expect.stringMatching(/Skipped Narrow.*no column two/)]);
});
