import { Exclude, Expose, Transform, Type } from "class-transformer";
import {
  ArrayMaxSize,
  IsEmail,
  IsInt,
  IsOptional,
  Length,
  MinLength,
  Validate,
  ValidateNested,
  ValidatorConstraint,
} from "class-validator";
import * as orm from "typeorm";
import { Refusal } from "../../../src";
import { pluck, startApi } from "../../support/api";
import { sqliteOnly } from "../../support/database";

const { Column, Entity, ManyToOne, OneToMany, PrimaryColumn, PrimaryGeneratedColumn } = orm;

test("transformers apply to saves, filters, keys and answers at any depth", async () => {
  const prefixed = { to: (value) => value?.replace("k-", ""), from: (value) => value && `k-${value}` };
  @Entity()
  class Meter {
    @PrimaryColumn("text", { transformer: prefixed }) id: string;
    @Column("integer", { transformer: { to: (value) => Math.round(value * 100), from: (value) => value / 100 } })
    price: number;
    @Column("bigint", { transformer: { to: (date) => date.getTime(), from: (ms) => new Date(Number(ms)) } }) at: Date;
    @ManyToOne(() => Meter, (meter) => meter.parts) whole;
    @OneToMany(() => Meter, (meter) => meter.whole) parts;
  }
  const api = await startApi({ entities: [Meter] });
  const part = { id: "k-b", price: 0.25, at: "2026-01-02T00:00:00.000Z" };
  await api.save("Meter", { id: "k-a", price: 1.5, at: "2026-01-01", parts: [part] });
  expect(await api.sql("SELECT id, price FROM meter ORDER BY id")).toEqual([
    { id: "a", price: 150 },
    { id: "b", price: 25 },
  ]);
  expect(await api.query("Meter", { find: ["price", "parts"], where: { price: { gt: 1 }, at: "2026-01-01" } })).toEqual(
    { "k-a": { price: 1.5, parts: { "k-b": part } } },
  );
  expect(await api.refusal("save/Meter", { id: "k-a", price: "dear", at: {} })).toEqual([
    400,
    "invalid price",
    "invalid at",
  ]);
});

test("class-transformer renames, converts and hides", async () => {
  class Settings {
    @IsInt() size;
  }
  @Entity()
  class Account {
    @PrimaryGeneratedColumn() id: number;
    @Column("text") @Expose({ name: "display_name" }) displayName;
    @Column("text", { unique: true })
    @Transform(({ value }) => value.trim().toLowerCase(), { toClassOnly: true })
    email;
    @Column("text", { default: "1234" })
    @Transform(({ value, obj }) => `${obj.displayName}…${value.slice(-2)}`, { toPlainOnly: true })
    card;
    @Column("text", { default: "" }) @Exclude() hash;
    @Column("boolean", { default: false }) @Exclude({ toClassOnly: true }) admin;
    @Column("simple-json", { nullable: true }) @Type(() => Settings) @ValidateNested() @IsOptional() settings;
    @Expose() get initial() {
      return this.displayName[0];
    }
  }
  const api = await startApi({ entities: [Account] }, { history: true });
  const expected = {
    id: 1,
    display_name: "Ann",
    email: "ann@example.com",
    card: "Ann…34",
    admin: false,
    settings: { size: 2 },
  };
  expect(
    await api.save("Account", { display_name: "Ann", email: " ANN@example.com", hash: "h", settings: { size: 2 } }),
  ).toEqual(expected);
  expect(await api.save("Account", { $match: ["email"], email: "Ann@Example.com " })).toEqual(expected);
  expect(await api.refusal("save/Account", { id: 1, admin: true, email: 5, settings: { size: "big" } })).toEqual([
    400,
    "invalid email",
    "invalid admin",
    "invalid settings.size",
  ]);
  await api.post("query/Account", { find: ["hash"] }).expect(403);
  expect((await api.changes("Account")).changes).toMatchObject([{ id: 1, after: expected }]);
  expect(pluck(api.logs, "message")).toEqual(["Skipped Account.initial: it is not a column"]);
});

test("validators see the whole entity, and an update is not blamed for what it leaves alone", async () => {
  @ValidatorConstraint({ async: true })
  class AfterStart {
    validate = async (value, { object }) => value > object.starts;
    defaultMessage = () => "ends must be after starts";
  }
  class Contact {
    @Column("text", { nullable: true }) @IsOptional() @IsEmail() email;
  }
  @Entity()
  class Trip {
    @PrimaryGeneratedColumn() @IsInt() id: number;
    @Column("text", { default: "Trip" }) @Length(3) name;
    @Column("integer") starts;
    @Column("integer") @Validate(AfterStart) ends;
    @Column(() => Contact) contact;
    @ManyToOne(() => Trip, (trip) => trip.legs) whole;
    @OneToMany(() => Trip, (trip) => trip.whole) @IsOptional() @ArrayMaxSize(1) legs;
  }
  const api = await startApi({ entities: [Trip] });
  const leg = { starts: 1, ends: 2 };
  expect(
    await api.refusal("save/Trip", { ...leg, contact: { email: "no" }, legs: [leg, { ...leg, name: "x" }] }),
  ).toEqual([400, "invalid legs", "invalid contact.email", "invalid legs[1].name"]);
  const { id } = await api.save("Trip", leg);
  await api
    .post("save/Trip", { id, starts: 5 })
    .expect(400, { errors: [{ code: "invalid", path: "ends", message: "ends must be after starts" }] });
  await api.sql("UPDATE trip SET name = 'x'");
  expect(await api.save("Trip", { id, ends: 9 })).toMatchObject({ name: "x", ends: 9 });
});

test("initializers, listeners and subscribers run as they do in TypeORM, inside the transaction", async () => {
  const events = [];
  @Entity()
  class Audit {
    @PrimaryGeneratedColumn() id: number;
    @Column("text") text;
  }
  @Entity()
  class Page {
    @PrimaryColumn("text") slug;
    @Column("text") @MinLength(3) title;
    @Column("text") state = "draft";
    @Column("text", { default: "" }) body;
    @orm.BeforeInsert() name() {
      this.slug = this.title.toLowerCase();
    }
    @orm.BeforeUpdate() async touch() {
      await new Promise((resolve) => setTimeout(resolve, 5));
      this.state = "edited";
    }
    @orm.AfterLoad() shout() {
      this.body = this.body.toUpperCase();
    }
  }
  @orm.EventSubscriber()
  class Auditor {
    listenTo = () => Page;
    async afterInsert({ entity, manager }) {
      await manager.save(Audit, { text: `made ${entity.slug}` });
      if (entity.slug === "forbidden") throw new Refusal({ code: "forbidden", path: "title", message: "No" });
    }
    afterUpdate = ({ entity, databaseEntity, updatedColumns }) =>
      events.push([databaseEntity.title, entity.title, pluck(updatedColumns, "propertyName")]);
    beforeRemove = ({ entityId }) => events.push(["remove", entityId]);
    afterTransactionCommit = () => events.push("commit");
  }
  const api = await startApi({ entities: [Audit, Page], subscribers: [Auditor] });
  events.length = 0;
  expect(await api.save("Page", { title: "Home", body: "hi" })).toEqual({
    slug: "home",
    title: "Home",
    state: "draft",
    body: "HI",
  });
  expect(await api.save("Page", { slug: "home", title: "Start" })).toMatchObject({ state: "edited" });
  expect(await api.sql("SELECT body FROM page")).toEqual([{ body: "hi" }]);
  expect(await api.refusal("save/Page", { title: "Forbidden" })).toEqual([403, "forbidden title"]);
  await api.post("delete/Page", { where: { slug: "home" } }).expect(200);
  expect(events).toEqual(["commit", ["Home", "Start", ["title"]], "commit", ["remove", "home"], "commit"]);
  expect(pluck(await api.list("Audit"), "text")).toEqual(["made home"]);
});

test("with single-table inheritance, each class has its own rows", async () => {
  abstract class Numbered {
    @PrimaryGeneratedColumn() id: number;
  }
  @Entity()
  @orm.TableInheritance({ column: { type: "varchar", name: "type" } })
  class Content extends Numbered {
    @Column("text") title;
  }
  @orm.ChildEntity()
  class Photo extends Content {
    @Column("integer") width;
    @Column("text") @Exclude() place;
  }
  @orm.ChildEntity("clip")
  class Video extends Content {
    @Column("integer") seconds;
  }
  const api = await startApi({ entities: [Content, Photo, Video] });
  expect(await api.save("Photo", { title: "P", width: 3, place: "Home" })).toEqual({
    id: 1,
    title: "P",
    width: 3,
    type: "Photo",
  });
  await api.save("Video", { title: "V", seconds: 9 });
  await api.save("Content", { title: "C" });
  expect(pluck(await api.list("Video"), "title")).toEqual(["V"]);
  expect(pluck(await api.list("Content"), "type")).toEqual(["Photo", "clip", "Content"]);
  expect((await api.list("Content"))[0]).not.toHaveProperty("place");
  expect(await api.refusal("save/Video", { id: 1, title: "Not a video" })).toEqual([404, "not_found"]);
  expect(await api.refusal("save/Content", { title: "X", type: "Photo" })).toEqual([400, "invalid type"]);
  await api.post("delete/Video", { where: { id: { gt: 0 } } }).expect(200, { deleted: 1 });
});

test("a row that is reached through its parent class has its own class's listeners, validators and transforms", async () => {
  @Entity()
  @orm.TableInheritance({ column: { type: "varchar", name: "type" } })
  class Animal {
    @PrimaryGeneratedColumn() id: number;
    @Column("text") name;
  }
  @orm.ChildEntity()
  class Dog extends Animal {
    @MinLength(3) declare name;
    @Column("text") @Transform(({ value }) => value?.slice(-2), { toPlainOnly: true }) chip;
    @orm.BeforeInsert() @orm.BeforeUpdate() mark() {
      this.name += "!";
    }
    @orm.AfterLoad() shout() {
      this.name = this.name.toUpperCase();
    }
  }
  const api = await startApi({ entities: [Animal, Dog] });
  await api.save("Dog", { name: "Rex", chip: "1234" });
  await api.save("Animal", [{ name: "x" }, { id: 1, name: "Max" }]);
  expect(await api.list("Animal", { find: ["name", "chip"] })).toEqual([
    { name: "MAX!", chip: "34" },
    { name: "x", chip: null },
  ]);
  expect(await api.refusal("save/Animal", { id: 1, name: "x" })).toEqual([400, "invalid name"]);
});

sqliteOnly("a validator that asks the DataSource sees the transaction, instead of waiting for it", async () => {
  @ValidatorConstraint({ async: true })
  class Unused {
    validate = async (name) => !(await api.dataSource.getRepository(Nick).countBy({ name }));
  }
  @Entity()
  class Nick {
    @PrimaryGeneratedColumn() id: number;
    @Column("text") @Validate(Unused) name;
  }
  const api = await startApi({ entities: [Nick] }, {}, ":memory:");
  const item = { save: "Nick", body: { name: "a" } };
  expect(await api.refusal("batch", [item, item])).toEqual([400, "invalid [1].body.name"]);
});

test("composite, shared and non-primary keys carry relations", async () => {
  @Entity()
  class Shop {
    @PrimaryColumn("text") country;
    @PrimaryColumn("bigint") number;
    @Column("text", { unique: true }) code;
    @OneToMany(() => Till, (till) => till.shop) tills;
    @orm.OneToOne(() => Lease, (lease) => lease.shop) lease;
    @orm.ManyToMany(() => Shop) @orm.JoinTable() rivals;
  }
  @Entity()
  class Till {
    @PrimaryGeneratedColumn() id: number;
    @ManyToOne(() => Shop, (shop) => shop.tills) shop;
  }
  @Entity()
  class Lease {
    @PrimaryColumn("text") code;
    @Column("integer") rent;
    @orm.OneToOne(() => Shop, (shop) => shop.lease)
    @orm.JoinColumn({ name: "code", referencedColumnName: "code" })
    shop;
  }
  const api = await startApi({ entities: [Shop, Till, Lease] }, { history: true });
  const key = { country: "no", number: "9007199254740993" };
  await api.save("Shop", {
    ...key,
    code: "A",
    tills: [{}, {}],
    lease: { rent: 1 },
    rivals: [{ country: "se", number: 1, code: "B" }],
  });
  const asOf = await api.write("save/Shop", { ...key, lease: { rent: 2 } });
  const query = { find: [{ tills: [{ shop: ["code"] }] }, "lease", { rivals: ["code"] }], where: { code: "A" } };
  const expected = {
    '["no","9007199254740993"]': {
      tills: { 1: { shop: { code: "A" } }, 2: { shop: { code: "A" } } },
      lease: { code: "A", rent: 2 },
      rivals: { '["se","1"]': { code: "B" } },
    },
  };
  expect(await api.query("Shop", query)).toEqual(expected);
  expect(await api.query("Shop", { ...query, asOf })).toEqual(expected);
  await api.post("delete/Shop", { where: key }).expect(409, /other rows point at it: tills, lease/);
});

test("lazy and eager relations are loaded only when asked for, with validators and listeners too", async () => {
  @Entity()
  class Node {
    @PrimaryGeneratedColumn() id: number;
    @Column("text") @MinLength(1) name;
    @Column("integer", { nullable: true }) upId;
    @ManyToOne(() => Node, (node) => node.down, { lazy: true }) up;
    @OneToMany(() => Node, (node) => node.up, { lazy: true }) down;
    @ManyToOne(() => Node, { eager: true }) twin;
    @orm.BeforeInsert() trim() {
      this.name = this.name.trim();
    }
  }
  const api = await startApi({ entities: [Node] });
  expect(await api.save("Node", { name: " a ", down: [{ name: "b" }], twin: { name: "c" } })).toEqual({
    id: 2,
    name: "a",
    upId: null,
  });
  expect(await api.list("Node", { find: [{ up: [{ twin: ["name"] }] }], where: { name: "b" } })).toEqual([
    { up: { twin: { name: "c" } } },
  ]);
});

test("views, virtual and generated columns are read but not written", async () => {
  @Entity()
  class Line {
    @PrimaryGeneratedColumn() id: number;
    @Column("integer") price;
    @Column("integer", { asExpression: "price * 2", generatedType: "STORED" }) doubled;
    @orm.VirtualColumn("integer", { query: (alias) => `SELECT ${alias}.price + 1` }) next;
  }
  @orm.ViewEntity({ expression: "SELECT price FROM line" })
  class Price {
    @orm.ViewColumn() price: number;
  }
  const api = await startApi({ entities: [Line, Price] });
  expect(await api.save("Line", { price: 4 })).toEqual({ id: 1, price: 4, doubled: 8, next: 5 });
  expect(await api.refusal("save/Line", { price: 1, doubled: 3 })).toEqual([400, "invalid doubled"]);
  expect(await api.save("Line", { id: 1, price: 5, doubled: 8, next: 5 })).toEqual({
    id: 1,
    price: 5,
    doubled: 10,
    next: 6,
  });
  expect(await api.list("Price", { where: { price: { gt: 4 } } })).toEqual([{ price: 5 }]);
  expect(await api.refusal("save/Price", { price: 1 })).toEqual([405, "method_not_allowed"]);
});

test("entities without their tables stop start-up, by name", async () => {
  @Entity()
  class Unmigrated {
    @PrimaryGeneratedColumn() id: number;
  }
  await expect(startApi({ entities: [Unmigrated], synchronize: false })).rejects.toThrow(
    /Cannot serve Unmigrated: .*migrations/,
  );
  await expect(startApi({ entities: ["no/such/*.js"] })).rejects.toThrow("matches no entity");
});
