import * as check from "class-validator";
import * as orm from "typeorm";
import { pluck, startApi } from "../../support/api";
import { onPostgres } from "../../support/database";

const { Column, Entity, PrimaryGeneratedColumn } = orm;
const money = { precision: 10, scale: 2, default: 0 };
const timestamp = onPostgres ? "timestamptz" : "datetime";

test("a validator gets a value in the form that it checks, whatever the property declares", async () => {
  @Entity()
  class Product {
    @PrimaryGeneratedColumn() id: number;
    @Column("decimal", money) @check.IsNumber() @check.Min(0) price: number;
    @Column("decimal", money) @check.IsDecimal() cost: number;
    @Column("bigint") @check.IsInt() @check.Max(9) stock;
    @Column("date") @check.MinDate(new Date("2020-01-01")) made;
    @Column(timestamp) @check.IsDateString() seen: Date;
  }
  const api = await startApi({ entities: [Product] });
  const sent = { price: 9.9, cost: 2.5, stock: 9, made: "2020-01-01", seen: "2026-03-10T10:00:00.000Z" };
  expect(await api.save("Product", sent)).toEqual({ ...sent, id: 1, price: "9.90", cost: "2.50", stock: "9" });
  expect(await api.refusal("save/Product", { id: 1, price: "-0.01", stock: "10", made: "2019-12-31" })).toEqual([
    400,
    "invalid price",
    "invalid stock",
    "invalid made",
  ]);
});

test("a listener gets a value as its property declares it, and answers keep their spelling", async () => {
  const loaded = [];
  @Entity()
  class Line {
    @PrimaryGeneratedColumn() id: number;
    @Column("decimal", money) price: number;
    @Column("decimal", money) tax: number;
    @Column("decimal", money) total: number;
    @Column("bigint") serial: number;
    @Column("bigint") units: bigint;
    @Column("date") day: Date;
    @Column(timestamp) at: string;
    @orm.BeforeInsert() @orm.BeforeUpdate() sum() {
      this.total = this.price + this.tax;
    }
    @orm.AfterLoad() look() {
      loaded.push([this.price, this.units, this.day.getUTCFullYear(), this.at]);
    }
  }
  const api = await startApi({ entities: [Line] });
  const at = "2026-03-10T10:00:00.000Z";
  const sent = { price: "0.10", tax: "0.20", serial: "9007199254740993", units: "3", day: "2026-03-10", at };
  expect(await api.save("Line", sent)).toEqual({ ...sent, id: 1, total: "0.30" });
  expect(loaded).toEqual([[0.1, 3n, 2026, at]]);
  expect(await api.save("Line", { id: 1, tax: 2 })).toEqual({ ...sent, id: 1, tax: "2.00", total: "2.10" });
});

test("a listener sees a column that is not selected only when it is sent, so a hash is never hashed again", async () => {
  @Entity()
  class Login {
    @PrimaryGeneratedColumn() id: number;
    @Column("text") name;
    @Column("text", { select: false }) @check.Length(2, 4) password;
    @orm.AfterLoad() leak() {
      this.name = this.password ?? this.name;
    }
    @orm.BeforeInsert() @orm.BeforeUpdate() hash() {
      if (this.password) this.password = `hash(${this.password})`;
    }
  }
  const api = await startApi({ entities: [Login] });
  const stored = async () => pluck(await api.sql("SELECT password FROM login"), "password");
  await api.save("Login", { name: "Ann", password: "one" });
  expect(await api.save("Login", { id: 1, name: "Anna" })).toEqual({ id: 1, name: "Anna" });
  expect(await stored()).toEqual(["hash(one)"]);
  await api.save("Login", { id: 1, password: "two" });
  expect(await stored()).toEqual(["hash(two)"]);
});

test("the @RelationId of a to-one is its foreign key", async () => {
  @Entity()
  class Folder {
    @PrimaryGeneratedColumn() id: number;
    @orm.ManyToOne(() => Folder, (folder) => folder.children) parent;
    @orm.RelationId((folder: Folder) => folder.parent) @check.IsOptional() @check.Max(1) parentId: number;
    @orm.OneToMany(() => Folder, (folder) => folder.parent) children;
    @orm.RelationId((folder: Folder) => folder.children) childIds: number[];
  }
  const api = await startApi({ entities: [Folder] }, { history: true });
  expect(await api.save("Folder", { children: [{}] })).toEqual({ id: 1, parentId: null });
  expect(await api.save("Folder", { parentId: 1 })).toEqual({ id: 3, parentId: 1 });
  expect(await api.list("Folder", { where: { parentId: 1 }, asOf: 1 })).toEqual([{ id: 2, parentId: 1 }]);
  expect(await api.refusal("save/Folder", { parentId: 0 })).toEqual([409, "conflict parentId"]);
  expect(await api.refusal("save/Folder", { parentId: 2 })).toEqual([400, "invalid parentId"]);
  expect(pluck(api.logs, "message")).toEqual(["Skipped Folder.childIds: it is not a column"]);
});
