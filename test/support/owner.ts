import fc from "fast-check";
import { onPostgres } from "./database";

/** A table, whose columns are known by the part that they play, so that statements still fit after a migration. */
const table = (name, columns) => ({
  name,
  columns: Object.fromEntries(
    Object.entries<string>(columns).map(([part, text]) => {
      const [name, type, ...rest] = text.split(" ");
      return [part, { name, type, rest: rest.join(" ") }];
    }),
  ),
});

/** Random SQL, as the owner of a database would write it. `g` is fast-check's source of values. */
export function createOwner(g) {
  const int = (min, max) => g(() => fc.noBias(fc.integer({ min, max })));
  const pick = (...choices) => choices[int(0, choices.length - 1)];
  const values = { text: "note text", number: "amount integer" };
  const schema = {
    team: table("team", { key: "id integer", ...values, text: "title text UNIQUE" }),
    item: table("item", { key: "id integer", team: "team_id integer", ...values }),
    tag: table("tag", { key: "code text", ...values }),
    link: table("item_tag", { item: "item_id integer", tag: "tag_code text" }),
    event: table("event", { key: "id integer", ...values }),
  };
  const { team, item, tag, link, event } = schema;
  let names = 0;
  const newName = (stem) => `${stem}_${++names}`;
  const keyOf = ({ columns }) => (columns.key ? columns.key.name : `${columns.item.name}, ${columns.tag.name}`);

  function create(of, name = of.name, columns = of.columns) {
    const lines = Object.entries<{ name; type; rest }>(columns).map(([part, { name, type, rest }]) => {
      const target = schema[part];
      const refers = target && `REFERENCES ${target.name} ON DELETE CASCADE ON UPDATE CASCADE DEFERRABLE`;
      return `${name} ${type} ${rest} ${refers ?? ""}`.trim();
    });
    // The locks of autovacuum would come at different moments in the twins.
    return `CREATE TABLE ${name} (${lines.join(", ")}, PRIMARY KEY (${keyOf({ columns })}))${onPostgres ? " WITH (autovacuum_enabled = false)" : ""}`;
  }

  // Few values, so that statements often meet on a row.
  const id = (of) => (of === tag ? `'t${int(1, 6)}'` : int(1, 6));
  const text = () => pick("NULL", "''", `'é''${int(1, 9)}'`, `'n${int(1, 9)}'`, `'N${int(1, 9)}'`);
  const some = (of) => `${keyOf(of)} ${pick("=", "=", "<", ">", "<>")} ${id(of)}`;
  const series = (count) =>
    `(WITH RECURSIVE s(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < ${count}) SELECT n FROM s) s`;
  const into = (of) => `INTO ${of.name} (${keyOf(of)}, ${of.columns.text.name})`;
  const fill = (of, count) =>
    `INSERT INTO ${of.name} (${keyOf(of)}, ${of.columns.number.name}) SELECT ${of === tag ? "'t' || n" : "n"}, n FROM ${series(count)} WHERE true ON CONFLICT DO NOTHING`;
  const addLinks = (where) =>
    `INSERT INTO ${link.name} (${keyOf(link)}) SELECT i.${keyOf(item)}, t.${keyOf(tag)} FROM ${item.name} i, ${tag.name} t WHERE ${where} ON CONFLICT DO NOTHING`;

  function write() {
    const of = pick(team, item, item, tag, event);
    const { name, columns } = of;
    const [key, words, number] = [keyOf(of), columns.text.name, columns.number.name];
    const upsert = () =>
      `INSERT ${into(of)} VALUES (${id(of)}, ${text()}) ON CONFLICT (${key}) DO UPDATE SET ${words} = excluded.${words}`;
    const linkSome = () => addLinks(`i.${keyOf(item)} = ${id(item)} AND t.${some(tag)}`);
    return pick(
      () => fill(of, pick(6, 6, 40)),
      () => `INSERT ${into(of)} VALUES (${id(of)}, ${text()})`,
      upsert,
      () => (onPostgres ? upsert() : `REPLACE ${into(of)} VALUES (${id(of)}, ${text()})`),
      () => `UPDATE ${name} SET ${number} = ${pick(`${number} + 1`, number, "NULL", int(1, 9))} WHERE ${some(of)}`,
      () =>
        `UPDATE ${onPostgres ? "" : pick("", "OR REPLACE", "OR IGNORE", "OR FAIL")} ${name} SET ${words} = ${text()} WHERE ${some(of)}`,
      () => `UPDATE ${name} SET ${key} = ${id(of)} WHERE ${key} = ${id(of)}`,
      () =>
        `UPDATE ${name} SET ${key} = ${of === tag ? `'u' || ${key}` : `${key} + 100`} WHERE ${some(of)} AND ${key} ${of === tag ? "LIKE 't%'" : "< 100"}`,
      () => `UPDATE ${item.name} SET ${item.columns.team.name} = ${id(team)} WHERE ${some(item)}`,
      () => `DELETE FROM ${name} WHERE ${some(of)}`,
      linkSome,
      linkSome,
      () =>
        `UPDATE ${link.name} SET ${link.columns.tag.name} = ${id(tag)} WHERE ${link.columns.item.name} = ${id(item)}`,
      () => `DELETE FROM ${link.name} WHERE ${link.columns.item.name} = ${id(item)}`,
      () => (onPostgres ? `TRUNCATE ${pick(of, link).name} CASCADE` : `DELETE FROM ${pick(of, link).name}`),
      () =>
        onPostgres
          ? `WITH moved AS (DELETE FROM ${name} WHERE ${some(of)} RETURNING *) INSERT ${into(of)} SELECT ${key}, ${words} || '!' FROM moved`
          : `INSERT OR IGNORE ${into(of)} VALUES (${id(of)}, ${text()}), (${id(of)}, ${text()})`,
    )();
  }

  const begin = () =>
    onPostgres
      ? `BEGIN ISOLATION LEVEL ${pick("READ COMMITTED", "READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE")}`
      : `BEGIN ${pick("DEFERRED", "IMMEDIATE")}`;

  const setting = () =>
    onPostgres
      ? pick(
          "SET CONSTRAINTS ALL IMMEDIATE",
          "SET CONSTRAINTS ALL DEFERRED",
          "SET LOCAL session_replication_role = replica",
        )
      : "PRAGMA defer_foreign_keys = ON";

  /** SQLite's way to make the changes that its ALTER TABLE cannot. */
  function rebuild(of, columns) {
    const kept = Object.keys(columns).filter((part) => of.columns[part]);
    const list = (from) => kept.map((part) => from[part].name).join(", ");
    return [
      create(of, "rebuilt", columns),
      `INSERT INTO rebuilt (${list(columns)}) SELECT ${list(of.columns)} FROM ${of.name}`,
      `DROP TABLE ${of.name}`,
      `ALTER TABLE rebuilt RENAME TO ${of.name}`,
    ];
  }

  /** The statements of a migration. `done` is called if they all succeed, and later statements then fit the new schema. */
  function migration() {
    const of = pick(team, item, tag, event);
    const alter = (clause, target = of) => `ALTER TABLE ${target.name} ${clause}`;
    const change = (target, columns, clauses, rebuilds = false) => ({
      statements: rebuilds && !onPostgres ? rebuild(target, columns) : clauses.map((clause) => alter(clause, target)),
      done: () => void (target.columns = columns),
    });
    const edited = (target, part, edit) => ({ ...target.columns, [part]: { ...target.columns[part], ...edit } });
    const retype = (target, part, type) =>
      change(target, edited(target, part, { type }), [`ALTER COLUMN ${target.columns[part].name} TYPE ${type}`], true);
    const name = newName("c");
    const { number, key } = of.columns;
    return pick(
      () =>
        change(of, edited(of, name, { name, type: "text", rest: "DEFAULT 'new'" }), [
          `ADD COLUMN ${name} text DEFAULT 'new'`,
        ]),
      () => {
        const added = pick(name, number.name);
        const clauses = [`DROP COLUMN ${number.name}`, `ADD COLUMN ${added} integer`];
        return change(of, edited(of, "number", { name: added, type: "integer" }), clauses, pick(true, false));
      },
      () => {
        const target = pick(of, of, link);
        const part = pick(...Object.keys(target.columns));
        return change(target, edited(target, part, { name }), [
          `RENAME COLUMN ${target.columns[part].name} TO ${name}`,
        ]);
      },
      () => change(of, edited(of, "key", { name }), [`RENAME COLUMN ${key.name} TO ${name}`]),
      () => retype(of, "number", pick("bigint", "numeric(12,2)", "real")),
      () => {
        const target = pick(team, item, event);
        const { statements, done } = retype(target, "key", "bigint");
        return { statements: [...statements, `INSERT ${into(target)} VALUES (${3_000_000_000 + names}, NULL)`], done };
      },
      () => {
        const clauses = [`ADD COLUMN ${name} serial`, `DROP COLUMN ${keyOf(event)}`, `ADD PRIMARY KEY (${name})`];
        return change(event, edited(event, "key", { name, type: "integer" }), clauses, true);
      },
      () => {
        const [target, renamed] = [pick(of, of, link), newName("t")];
        return { statements: [alter(`RENAME TO ${renamed}`, target)], done: () => void (target.name = renamed) };
      },
    )();
  }

  return {
    int,
    pick,
    write,
    begin,
    setting,
    migration,
    tables: () => Object.values(schema).map((of) => ({ name: of.name, key: keyOf(of) })),
    create: () => Object.values(schema).map((of) => create(of)),
    fill: () => [...[team, item, tag, event].map((of) => fill(of, 5)), addLinks(`i.${keyOf(item)} = 1`)],
  };
}
