import { isTransaction } from "../database";
import { forever, type HistoryStore, pairs, type Tracked, version } from "../history";
import { identifier, literal, tableName } from "../sql";
import { baseType } from "./catalog";

/*
 * A number can follow commit order only if it is taken at commit. So a trigger just notes the key of each changed
 * row, and a deferred trigger on the notes records those rows as they end up. (One deferred on the user's table
 * would forbid ALTER TABLE after an UPDATE in the same migration. Our own connections never migrate, so for their
 * inserts, which are most writes, there is such a trigger.)
 *
 * A committing writer holds a shared lock from taking its number until it ends. A reader that can take that lock
 * alone knows that no lower number is still to appear, and writers never wait for each other.
 */
const { seq, tx, until, gone } = version;
const commitLock = 7_370_002;

/** A function keeps its plans, and one made while a table was empty would go on scanning it. */
const byIndex = "SET enable_seqscan = off";

/** Other roles write to these tables too, and need no rights on history. */
const definer = "LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET extra_float_digits = 1";

const now = "floor(date_part('epoch', clock_timestamp()) * 1000)::bigint";
const currentNumber = "nullif(current_setting('savequery.number', true), '')::bigint";

const setup = [
  "CREATE SEQUENCE savequery.history_numbers",
  "CREATE UNLOGGED TABLE savequery.history_note (tracked integer, key jsonb, touch boolean)",
  `CREATE FUNCTION savequery.history_number() RETURNS bigint LANGUAGE plpgsql AS $$
   DECLARE number bigint := ${currentNumber};
   BEGIN
     IF number IS NULL THEN
       PERFORM pg_advisory_xact_lock_shared(${commitLock});
       number := set_config('savequery.number', nextval('savequery.history_numbers')::text, true);
       INSERT INTO savequery.history_log (id, at, caller) VALUES
         (number, ${now}, nullif(current_setting('savequery.caller', true), ''));
     END IF;
     RETURN number;
   END $$`,
  `CREATE FUNCTION savequery.history_latest() RETURNS bigint LANGUAGE plpgsql AS $$
   BEGIN
     IF ${currentNumber} IS NULL THEN RETURN (SELECT max(id) FROM savequery.history_log); END IF;
     RETURN ${currentNumber};
   END $$`,
  // A deferred trigger still fires for a row that has been deleted, so the table stays empty.
  `CREATE FUNCTION savequery.history_note(tracked integer, key jsonb, touch boolean) RETURNS void LANGUAGE plpgsql ${byIndex} AS $$
   DECLARE place tid;
   BEGIN
     INSERT INTO savequery.history_note VALUES (tracked, key, touch) RETURNING ctid INTO place;
     DELETE FROM savequery.history_note WHERE ctid = place;
   END $$`,
];

const nextSeq = ({ id }: Tracked): string => `nextval('savequery.history_${id}_${seq}_seq')`;

const keyOf = ({ key }: Tracked, row: string): string =>
  `jsonb_build_object(${key.map((column) => `${literal(column)}, ${row}.${identifier(column)}`).join(", ")})`;

/** Notes a row, and the owner of a link. The owner is locked, so that its versions cannot race. */
function note(tracked: Tracked, row: string): string {
  const { id, owner } = tracked;
  const own = `PERFORM savequery.history_note(${id}, ${keyOf(tracked, row)}, false);`;
  if (!owner) return own;
  return `${own} PERFORM savequery.history_note(${owner.tracked.id}, ${keyOf(owner.tracked, "o")}, true)
    FROM ${tableName(owner.tracked.table)} o WHERE ${pairs("o", owner.references, "=", row, owner.columns)} FOR NO KEY UPDATE;`;
}

/** The row `t` goes through JSON, so that recording goes on when a column is added, dropped or renamed. */
function rowJson({ columns }: Tracked): string {
  const texts = columns
    .filter(({ printed }) => printed)
    .map(({ name }) => `jsonb_build_object(${literal(name)}, t.${identifier(name)}::text)`);
  return ["to_jsonb(t.*)", ...texts].join(" || ");
}

function recordBody(tracked: Tracked): string {
  const { key, table, columns } = tracked;
  const versions = tableName(tracked.versions);
  const sameKey = key
    .map((name) => {
      const column = identifier(name);
      const { type } = columns.find((each) => each.name === name)!;
      return type === "text" ? `t.${column}::text = wanted.${column}` : `t.${column} = wanted.${column}`;
    })
    .join(" AND ");
  return `#variable_conflict use_variable
    DECLARE
      wanted ${versions} := jsonb_populate_record(NULL::${versions}, NEW.key);
      latest ${versions};
      next ${versions};
    BEGIN
      SELECT * INTO latest FROM ${versions} v WHERE ${pairs("v", key, "=", "wanted")} AND v.${until} = ${forever};
      BEGIN
        SELECT r.* INTO next FROM ${tableName(table)} t, jsonb_populate_record(latest, ${rowJson(tracked)}) r WHERE ${sameKey} LIMIT 1;
      EXCEPTION WHEN undefined_table OR undefined_column OR data_exception THEN
        RETURN NULL; -- A migration is under way. The next start records what it changed.
      END;
      IF NOT FOUND THEN
        IF latest.${seq} IS NULL THEN RETURN NULL; END IF;
        next := latest;
      END IF;
      next.${gone} := NOT FOUND;
      IF next *= latest AND (NOT NEW.touch OR next.${gone} OR latest.${tx} = savequery.history_number()) THEN RETURN NULL; END IF;
      next.${tx} := savequery.history_number();
      next.${until} := ${forever};
      next.${seq} := ${nextSeq(tracked)};
      IF latest.${seq} IS NOT NULL THEN
        UPDATE ${versions} v SET ${until} = next.${tx} WHERE ${pairs("v", key, "=", "wanted")} AND v.${until} = ${forever};
      END IF;
      INSERT INTO ${versions} SELECT next.*;
      RETURN NULL;
    END`;
}

/** Records a new row of ours in one statement. A key that has been used before goes the long way. */
function insertBody(tracked: Tracked): string {
  const versions = tableName(tracked.versions);
  return `DECLARE next ${versions} := jsonb_populate_record(NULL::${versions}, to_jsonb(NEW));
    BEGIN
      next.${tx} := savequery.history_number();
      next.${until} := ${forever};
      next.${gone} := false;
      next.${seq} := ${nextSeq(tracked)};
      INSERT INTO ${versions} SELECT next.* WHERE NOT EXISTS
        (SELECT FROM ${versions} v WHERE ${pairs("v", tracked.key, "=", "next")} AND v.${until} = ${forever});
      IF NOT FOUND THEN ${note(tracked, "NEW")} END IF;
      RETURN NULL;
    END`;
}

function triggers(tracked: Tracked): string[] {
  const { id } = tracked;
  const table = tableName(tracked.table);
  const noting = `EXECUTE FUNCTION savequery.history_${id}_note()`;
  // A link must lock its owner at once, and the short way cannot print a column.
  const longWay = tracked.owner || tracked.columns.some(({ printed }) => printed);
  const direct = longWay ? "false" : "(current_setting('savequery.own', true) IS NOT DISTINCT FROM 'on')";
  const noteBody = `DECLARE each_row record;
    BEGIN
      IF TG_OP = 'TRUNCATE' THEN FOR each_row IN SELECT * FROM ${table} LOOP ${note(tracked, "each_row")} END LOOP;
      ELSIF TG_OP = 'INSERT' THEN ${note(tracked, "NEW")}
      ELSIF TG_OP = 'DELETE' THEN ${note(tracked, "OLD")}
      ELSIF OLD *<> NEW THEN
        IF ${keyOf(tracked, "OLD")} <> ${keyOf(tracked, "NEW")} THEN ${note(tracked, "OLD")} END IF;
        ${note(tracked, "NEW")}
      END IF;
      RETURN NULL;
    END`;
  return [
    `CREATE FUNCTION savequery.history_${id}_note() RETURNS trigger ${definer} AS ${literal(noteBody)}`,
    `CREATE FUNCTION savequery.history_${id}_record() RETURNS trigger ${definer} ${byIndex} AS ${literal(recordBody(tracked))}`,
    `CREATE FUNCTION savequery.history_${id}_insert() RETURNS trigger LANGUAGE plpgsql ${byIndex} AS ${literal(insertBody(tracked))}`,
    `CREATE CONSTRAINT TRIGGER savequery_history_${id}_own AFTER INSERT ON ${table} DEFERRABLE INITIALLY DEFERRED
       FOR EACH ROW WHEN (${direct}) EXECUTE FUNCTION savequery.history_${id}_insert()`,
    `CREATE TRIGGER savequery_history_${id}_other AFTER INSERT ON ${table} FOR EACH ROW WHEN (NOT ${direct}) ${noting}`,
    `CREATE TRIGGER savequery_history_${id} AFTER UPDATE OR DELETE ON ${table} FOR EACH ROW ${noting}`,
    `CREATE TRIGGER savequery_history_${id}_truncate BEFORE TRUNCATE ON ${table} ${noting}`,
    `CREATE CONSTRAINT TRIGGER history_${id} AFTER INSERT ON savequery.history_note DEFERRABLE INITIALLY DEFERRED
       FOR EACH ROW WHEN (NEW.tracked = ${id}) EXECUTE FUNCTION savequery.history_${id}_record()`,
  ];
}

export const history: HistoryStore = {
  now,
  createVersions: (versions) => [
    `CREATE TABLE ${tableName(versions)} (${seq} bigserial, ${tx} bigint, ${until} bigint NOT NULL, ${gone} boolean NOT NULL, PRIMARY KEY (${tx}, ${seq}))`,
  ],
  stablePositions: true,
  equals: "=",
  setup,
  triggers,
  convert: (sql, { type }) => `CAST(${sql} AS ${type})`,
  same: (a, b) => `coalesce(to_jsonb(${a}), 'null') = coalesce(to_jsonb(${b}), 'null')`,
  // Versions use none of the user's own types, or a migration could not drop those.
  async columns(session, table) {
    const rows = await session.rows(
      `SELECT a.attname, CASE WHEN base.built_in OR base.name = 'citext' THEN format_type(base.oid, -1) ELSE 'text' END || CASE WHEN base.is_array THEN '[]' ELSE '' END,
         CASE WHEN a.attcollation IN (0, 100) THEN '' ELSE a.attcollation::regcollation::text END, a.attnum,
         NOT base.built_in AND base.kind <> 'e' AND base.name <> 'citext'
       FROM pg_attribute a, ${baseType} WHERE a.attrelid = $1::regclass AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum`,
      [tableName(table)],
    );
    return (rows as string[][]).map(([name, type, collation, position, printed]) => ({
      name,
      type,
      collation,
      position: Number(position),
      ...(printed === "t" && { printed: true }),
    }));
  },
  async hasTriggers(session, { id, table }) {
    const sql = "SELECT 1 FROM pg_trigger WHERE tgrelid = $1::regclass AND tgname = $2 AND tgenabled <> 'D'";
    return (await session.rows(sql, [tableName(table), `savequery_history_${id}`])).length > 0;
  },
  async dropTriggers(session, id) {
    const functions = ["note", "record", "insert"].map((name) => `savequery.history_${id}_${name}`);
    await session.rows(`DROP FUNCTION IF EXISTS ${functions.join(", ")} CASCADE`);
  },
  async record(transaction, caller, work) {
    if (caller !== undefined) await transaction.rows("SELECT set_config('savequery.caller', $1, true)", [caller]);
    const result = await work();
    const rows = transaction.endWith!("SET CONSTRAINTS ALL IMMEDIATE; SELECT savequery.history_latest()");
    return { result, number: async () => Number((await rows())[0][0]) };
  },
  takeNumber: async (transaction) => Number((await transaction.rows("SELECT savequery.history_number()"))[0][0]),
  async barrier(_, session) {
    const lock = `SELECT pg_advisory_xact_lock(${commitLock})`;
    // Every writer waits for this lock, so a transaction that goes on gives it back at once.
    const briefly = `SAVEPOINT barrier; ${lock}; ROLLBACK TO barrier; RELEASE barrier`;
    await session.rows(isTransaction(session) ? briefly : lock);
  },
};
