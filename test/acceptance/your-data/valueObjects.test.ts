import { IsString } from "class-validator";
import {
  AfterLoad,
  BeforeInsert,
  BeforeUpdate,
  Column,
  Entity,
  PrimaryGeneratedColumn,
  VersionColumn,
  VirtualColumn,
} from "typeorm";
import { startApi, useApi } from "../../support/api";
import { onPostgres, postgresOnly } from "../../support/database";

const time = onPostgres ? "timestamptz" : "datetime";
const nullable = (type, to, from, more = {}) =>
  Column(type, {
    nullable: true,
    transformer: {
      to: (value) => (value == null ? null : to(value)),
      from: (value) => (value === null ? null : from(value)),
    },
    ...more,
  });

/** Like the classes of decimal libraries. */
class Amount {
  #value: number;
  constructor(value) {
    this.#value = Number(value);
    if (Number.isNaN(this.#value)) throw new Error("Invalid argument");
  }
  cents = () => Math.round(this.#value * 100);
  toFixed = (digits) => this.#value.toFixed(digits);
  toJSON = () => String(this.#value);
}

/** Like those of date libraries. */
class Moment {
  constructor(private readonly date) {}
  toDate = () => new Date(this.date);
  toJSON = () => this.toDate().toJSON();
}

class Knot {
  readonly self = this;
  constructor(readonly name) {}
  toString = () => this.name;
}

class Money {
  constructor(
    readonly amount: number,
    readonly currency: string,
  ) {}
  toString() {
    return `${this.amount} ${this.currency}`;
  }
}

describe("a transformer to a value object", () => {
  const heard = [];
  @Entity()
  class Thing {
    @PrimaryGeneratedColumn() id: number;
    @VersionColumn() version: number;
    @nullable("simple-array", (set) => Array.from(set), (list) => new Set(list)) tags: Set<string>;
    @nullable("text", (set) => JSON.stringify([...set.values()]), (text) => new Set(JSON.parse(text))) sizes;
    @nullable("simple-json", (map) => Object.fromEntries(map), (json) => new Map(Object.entries(json))) stock;
    @nullable("simple-json", (map) => [...map], (pairs) => new Map(pairs)) ranks: Map<number, string>;
    @nullable(time, (moment) => moment.toDate(), (date) => new Moment(date)) at;
    @nullable("decimal", (amount) => amount.toFixed(2), (text) => new Amount(text), { precision: 10, scale: 2 }) price;
    @nullable("integer", (amount) => amount.cents(), (cents) => new Amount(cents / 100)) fee;
    @nullable("text", String, (text) => new Money(parseFloat(text), text.split(" ")[1])) cost: Money;
    @nullable("text", String, (text) => new URL(text)) site: URL;
    @nullable("smallint", (flag) => flag, (number) => !!number) open: boolean;
    @nullable("boolean", (word) => Number(word === "yes"), (flag) => (flag ? "yes" : "no")) answer: string;
    @nullable("date", (date) => date.toISOString(), (text) => new Date(text)) day: Date;
    @nullable("simple-array", (list) => list, (list) => list.map(Number)) counts: number[];
    @nullable("text", (text) => `hash of ${text}`, (text) => text) secret: string;
    @nullable("integer", (moment) => moment.toDate() / 1000, (seconds) => new Moment(seconds * 1000)) unix;
    @nullable("date", (moment) => moment.toDate(), (day) => new Moment(`${day}T00:00`)) localDay;
    @nullable("text", (bytes) => bytes.toString("hex"), (hex) => Buffer.from(hex, "hex")) bytes;
    @nullable("text", String, (text) => new RegExp(text.slice(1, -1))) pattern: RegExp;
    @nullable("text", String, (text) => new Knot(text)) knot;
    @BeforeInsert() hear() {
      heard.push(this);
    }
  }
  const api = useApi({ entities: [Thing] });

  test.each([
    ["tags", ["a", "b"], "a,b", Set],
    ["sizes", [1, 2], "[1,2]", Set],
    ["stock", { red: 1 }, '{"red":1}', Map],
    ["ranks", [[1, "gold"]], '[[1,"gold"]]', Map],
    ["at", "2026-03-10T10:00:00.000Z", /^2026-03-10 /, Moment],
    ["price", "1.5", /^1.50?$/, Amount],
    ["fee", "12", "1200", Amount],
    ["fee", "12.5", "1250", Amount],
    ["cost", { amount: 3, currency: "EUR" }, "3 EUR", Money],
    ["site", "https://example.org/", "https://example.org/", URL],
    ["open", true, "1", Boolean],
    ["answer", "yes", /^(1|true)$/, String],
    ["day", "2026-03-10T00:00:00.000Z", "2026-03-10", Date],
    ["counts", [1, 2], "1,2", Array],
    ["unix", "1970-01-02T00:00:00.000Z", "86400", Moment],
    ["localDay", new Date("2026-03-10T00:00").toJSON(), "2026-03-10", Moment],
    ["pattern", "/a+/", "/a+/", RegExp],
    ["knot", "reef", "reef", Knot],
    ["bytes", "aGk=", "6869", Buffer],
  ])("%s takes what it shows, %j, in saves and conditions", async (name, shown, stored, type) => {
    const saved = await api.save("Thing", { [name]: shown });
    expect(saved[name]).toEqual(shown);
    expect(heard.at(-1)[name].constructor.name).toBe(type.name);
    const [{ text }] = await api.sql(`SELECT CAST("${name}" AS text) AS text FROM thing WHERE id = ${saved.id}`);
    expect(text).toEqual(typeof stored === "string" ? stored : expect.stringMatching(stored));
    expect(await api.list("Thing", { where: { [name]: { eq: shown } } })).toEqual([saved]);
    expect(await api.save("Thing", saved)).toEqual(saved);
  });

  test("takes other spellings of the same value", async () => {
    const saved = await api.save("Thing", {
      at: "2027-01-01T01:00+01:00",
      price: 2,
      fee: 7,
      day: "2027-03-10",
      stock: [["a", 1]],
    });
    expect(saved).toMatchObject({
      at: "2027-01-01T00:00:00.000Z",
      price: "2",
      fee: "7",
      day: "2027-03-10T00:00:00.000Z",
      stock: { a: 1 },
    });
  });

  test.each([
    ["site", "nope"],
    ["tags", {}],
    ["stock", [1]],
    ["price", "dear"],
    ["fee", "12.345"],
    ["at", "soon"],
    ["cost", true],
    ["cost", {}],
    ["cost", { amount: 3 }],
    ["tags", "admin"],
    ["stock", 5],
    ["bytes", 1e9],
    ["cost", { amount: { of: 3 }, currency: "EUR" }],
    ["open", "maybe"],
  ])("refuses %s %j", async (name, value) => {
    expect(await api.refusal("save/Thing", { [name]: value })).toEqual([400, `invalid ${name}`]);
  });

  test("takes a value as its column spells it", async () => {
    expect((await api.save("Thing", { cost: "7 USD" })).cost).toEqual({ amount: 7, currency: "USD" });
  });

  test("what a one-way transformer showed is no change when it is sent back", async () => {
    const saved = await api.save("Thing", { secret: "x" });
    expect(await api.save("Thing", saved)).toMatchObject({ secret: "hash of x", version: 1 });
  });
});

test("a stored value that its transformer cannot read can be replaced", async () => {
  @Entity()
  class Link {
    @PrimaryGeneratedColumn() id: number;
    @nullable("text", String, (text) => new URL(text)) site: URL;
  }
  const api = await startApi({ entities: [Link] });
  await api.sql("INSERT INTO link VALUES (1, 'nope')");
  const mended = { id: 1, site: "https://example.com/" };
  expect(await api.save("Link", mended)).toEqual(mended);
});

describe("a PostgreSQL type that TypeORM gives as an object", () => {
  const point = { type: "Point", coordinates: [10.75, 59.9] };
  const ring = [
    [0, 0],
    [1, 0],
    [1, 1],
    [0, 0],
  ];
  const samples = [
    ["place", point],
    ["place", { type: "Point", coordinates: [1, 2, 3] }],
    ["place", { type: "Polygon", coordinates: [ring] }],
    ["place", { type: "MultiPolygon", coordinates: [[ring], [ring]] }],
    ["place", { type: "MultiPoint", coordinates: ring }],
    ["place", { type: "GeometryCollection", geometries: [point, { type: "LineString", coordinates: ring }] }],
    ["onEarth", { type: "MultiLineString", coordinates: [ring] }],
    ["projected", { ...point, crs: { type: "name", properties: { name: "EPSG:3857" } } }],
    ["labels", { 'a "b"': "c\\d", none: null }],
    ["spot", { x: 1.5, y: -2 }],
    ["ball", { x: 1, y: 2, radius: 3 }],
    ["wait", { days: 1, hours: 2, seconds: 3, milliseconds: 500 }],
    ["corner", [1, 2.5]],
  ];

  async function serve(options = {}) {
    const heard = { loaded: undefined, updated: undefined, toSet: undefined };
    @Entity()
    class Site {
      @PrimaryGeneratedColumn() id: number;
      @VersionColumn() version: number;
      @Column("geometry", { nullable: true }) place;
      @Column("geography", { nullable: true }) onEarth;
      @Column("geometry", { nullable: true, spatialFeatureType: "Point", srid: 3857 }) projected;
      @Column("hstore", { nullable: true, hstoreType: "object" }) labels;
      @Column("point", { nullable: true }) spot;
      @Column("circle", { nullable: true }) ball;
      @Column("interval", { nullable: true }) wait;
      @Column("cube", { nullable: true }) corner;
      @Column("interval", { default: "1 day" }) @IsString() pause: string;
      @AfterLoad() load() {
        heard.loaded = this;
      }
      @BeforeUpdate() change() {
        heard.updated = { ...this };
        Object.assign(this, heard.toSet);
      }
    }
    return { heard, Site, api: await startApi({ entities: [Site] }, options) };
  }
  const plain = (value) => JSON.parse(JSON.stringify(value));

  postgresOnly("is taken as that object, reaches listeners as TypeORM gives it, and is answered as text", async () => {
    const { api, heard, Site } = await serve();
    for (const [name, value] of samples as [string, object][]) {
      const saved = await api.save("Site", { [name]: value, pause: "2 days" });
      const ours = heard.loaded[name];
      const theirs = (await api.dataSource.getRepository(Site).findOneBy({ id: saved.id }))[name];
      expect(plain(theirs)).toEqual(value);
      expect(plain(ours)).toEqual(value);
      const [{ text }] = await api.sql(`SELECT concat("${name}") AS text FROM site WHERE id = ${saved.id}`);
      expect(saved[name]).toBe(text);
      expect(await api.save("Site", saved)).toEqual(saved);
      expect(await api.save("Site", { id: saved.id, [name]: value })).toEqual(saved);
      expect(await api.list("Site", { where: { id: saved.id, [name]: { eq: value } } })).toEqual([saved]);

      heard.toSet = { [name]: theirs };
      const other = await api.save("Site", {});
      expect((await api.save("Site", { id: other.id, pause: "3 days" }))[name]).toBe(text);
      heard.toSet = undefined;
    }
  });

  postgresOnly("is answered as that object under objectValues, also in the past", async () => {
    const { api } = await serve({ objectValues: true, history: true });
    const sent = Object.fromEntries(samples as [string, object][]);
    const asOf = await api.write("save/Site", sent);
    const [shown] = await api.list("Site", { asOf });
    expect(shown).toMatchObject({ ...sent, pause: "1 day" });
    expect(await api.save("Site", shown)).toEqual(shown);
  });

  postgresOnly.each([false, true])(
    "reaches listeners as an object in any spelling (objectValues: %s)",
    async (objectValues) => {
      const { api, heard } = await serve({ objectValues });
      await api.save("Site", {});
      await api.save("Site", { id: 1, place: "SRID=4326;POINT(10.75 59.9)", labels: "a=>b", wait: "90 minutes" });
      expect(plain(heard.updated)).toMatchObject({ place: point, labels: { a: "b" }, wait: { hours: 1, minutes: 30 } });
      expect(await api.refusal("save/Site", { id: 1, wait: "a while" })).toEqual([400, "invalid wait"]);
    },
  );

  postgresOnly("still takes its text, and refuses an object of another shape", async () => {
    const { api } = await serve();
    const saved = await api.save("Site", { place: "SRID=4326;POINT(10.75 59.9)", labels: "a=>b", wait: "90 minutes" });
    expect(saved).toMatchObject({
      place: (await api.save("Site", { place: point })).place,
      labels: '"a"=>"b"',
      wait: "01:30:00",
    });
    for (const [name, value] of [
      ["place", { type: "Point", coordinates: ["1", 2] }],
      ["place", { type: "Feature" }],
      [
        "place",
        {
          type: "LineString",
          coordinates: [
            [1, 2],
            [1, 2, 3],
          ],
        },
      ],
      ["labels", { a: {} }],
      ["spot", { x: 1 }],
      ["wait", { fortnights: 1 }],
      ["corner", ["a"]],
    ] as [string, object][])
      expect([value, ...(await api.refusal("save/Site", { [name]: value }))]).toEqual([value, 400, `invalid ${name}`]);
  });
});

test("in the past, * leaves a virtual column out, and naming it is refused", async () => {
  @Entity()
  class Box {
    @PrimaryGeneratedColumn() id: number;
    @VirtualColumn({ type: "integer", query: (alias) => `SELECT ${alias}.id * 2` }) twice: number;
  }
  const api = await startApi({ entities: [Box] }, { history: true });
  const asOf = await api.write("save/Box", {});
  expect(await api.list("Box")).toEqual([{ id: 1, twice: 2 }]);
  expect(await api.list("Box", { asOf })).toEqual([{ id: 1 }]);
  expect((await api.changes("Box", { find: ["*"] })).changes[0].after).toEqual({ id: 1 });
  await api.post("query/Box", { asOf, find: ["twice"] }).expect(400, /twice/);
});
