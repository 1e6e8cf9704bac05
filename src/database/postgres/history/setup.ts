import { forever } from "../../history";
import { literal } from "../../sql";

/*
 * History is recorded in three stages, of which only the first runs in the writer's own transaction.
 *
 * 1. Triggers copy changed rows, as text, to a journal (journal.ts), and mark the transaction as it commits. They only
 *    ever append, so they take no lock that anyone else wants, and no type or key can make them fail.
 * 2. A server gives the marked transactions their numbers (`history_number`). It sees only those that have committed,
 *    and one server does it at a time, so a lower number can never appear later.
 * 3. A server turns the journal of many writes into versions, a table at a time (`history_apply`, and apply.ts).
 *
 * A transaction of ours may hold several writes (`history_share`). They get numbers in a row, of which only the first
 * has the transaction's id in the log, and `writes` says how far past that number each row of the journal belongs.
 *
 * The functions run as their owner, so that other roles need no rights on these tables.
 */

export const definer = "LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off";

/** A function keeps its plans, and one made while a table was empty would go on scanning it. */
const byIndex = "SET enable_seqscan = off";

export const clock = "floor(date_part('epoch', clock_timestamp()) * 1000)::bigint";

/** Locks that can be taken before a transaction's snapshot is, which an advisory lock cannot. Applying comes first. */
export const lockApplying = "LOCK savequery.history_applying";
export const lockNumbering = "LOCK savequery.history_numbering";

/** The oids of a table and of all its partitions and heirs. */
export const membersOf = (oid: string): string => `ARRAY(WITH RECURSIVE family (oid) AS (
  SELECT ${oid}::oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = family.oid) SELECT oid FROM family ORDER BY 1)`;

/** The enums' labels and the composite types' attributes that a table's columns use, also in an array or a domain. */
const ownTypesOf = (oid: string): string => `ARRAY(
  SELECT part::text FROM pg_attribute used JOIN pg_type outer_type ON outer_type.oid = used.atttypid
    JOIN pg_type t ON t.oid IN (outer_type.oid, outer_type.typelem, outer_type.typbasetype),
    LATERAL (SELECT xmin FROM pg_enum WHERE enumtypid = t.oid UNION ALL SELECT xmin FROM pg_attribute WHERE attrelid = t.typrelid) parts (part)
  WHERE used.attrelid = ${oid} AND used.atttypid >= 16384 GROUP BY 1 ORDER BY 1)`;

/** See `Shape.stamp`. A row of a catalog gets a new `xmin` whenever it changes. */
export const stampOf = (oid: string): string => `concat(${membersOf(oid)}, ${ownTypesOf(oid)}, ARRAY(
  SELECT concat(attnum, ':', xmin) FROM pg_attribute WHERE attrelid = ${oid} AND attnum >= -1 ORDER BY attnum))`;

/** Defines a function by the first of two expressions that this server can evaluate. Some hosts hide their write-ahead log. */
const defineEither = (name: string, first: string, otherwise: string): string => {
  const define = (sql: string): string =>
    `CREATE FUNCTION savequery.${name}() RETURNS bigint LANGUAGE sql AS ${literal(`SELECT ${sql}`)};`;
  return `DO $$ BEGIN PERFORM ${first}; ${define(first)}
    EXCEPTION WHEN feature_not_supported OR insufficient_privilege OR object_not_in_prerequisite_state THEN ${define(otherwise)} END $$`;
};

const journal = [
  // A sequence would do for order too, but it would change what `lastval()` gives the writer.
  defineEither(
    "history_tick",
    "(pg_current_wal_insert_lsn() - '0/0')::bigint",
    "(date_part('epoch', clock_timestamp()) * 1e6)::bigint",
  ),
  // A row holds part of one statement: the columns' names, and rows as the text of arrays. With no names, it is a TRUNCATE.
  "CREATE TABLE savequery.history_journal (xid bigint NOT NULL, tick bigint NOT NULL, tracked integer NOT NULL, names text[], added text[], removed text[], writes integer[])",
  "ALTER TABLE savequery.history_journal ALTER added SET STORAGE EXTERNAL, ALTER removed SET STORAGE EXTERNAL, REPLICA IDENTITY FULL",
  "CREATE INDEX ON savequery.history_journal (xid)",
  // Ticks start again in a database that is restored elsewhere, and `era` tells those apart.
  "CREATE TABLE savequery.history_commit (xid bigint NOT NULL, era timestamptz NOT NULL, tick bigint NOT NULL, at bigint NOT NULL, caller text, callers text[])",
  "ALTER TABLE savequery.history_commit REPLICA IDENTITY FULL",
  "CREATE INDEX ON savequery.history_commit (xid)",
  `CREATE FUNCTION savequery.history_commit() RETURNS trigger ${definer} AS $$
   BEGIN
     INSERT INTO savequery.history_commit VALUES
       (NEW.xid, pg_postmaster_start_time(), savequery.history_tick(), ${clock}, nullif(current_setting('savequery.caller', true), ''));
     RETURN NULL;
   END $$`,
  // If SET CONSTRAINTS makes it fire early, it fires again after any later change, and the last mark counts.
  `CREATE CONSTRAINT TRIGGER history_commit AFTER INSERT ON savequery.history_journal DEFERRABLE INITIALLY DEFERRED
     FOR EACH ROW EXECUTE FUNCTION savequery.history_commit()`,
  "ALTER TABLE savequery.history_journal ENABLE ALWAYS TRIGGER history_commit",
  `CREATE FUNCTION savequery.history_ticket() RETURNS bigint ${definer} ${byIndex} AS $$
   BEGIN
     RETURN coalesce((SELECT -xid FROM savequery.history_journal WHERE xid = txid_current_if_assigned() LIMIT 1), 0);
   END $$`,
  `CREATE FUNCTION savequery.history_share(callers text[], owners text[]) RETURNS bigint ${definer} ${byIndex} AS $$
   DECLARE own bigint := txid_current(); fitting boolean;
   BEGIN
     WITH shared AS (UPDATE savequery.history_journal j SET writes = owners[place]::integer[]
       FROM (SELECT tick, row_number() OVER (ORDER BY tick) AS place FROM savequery.history_journal WHERE xid = own) statements
       WHERE j.xid = own AND j.tick = statements.tick RETURNING place, cardinality(added) = cardinality(writes) AND removed IS NULL AS fits)
     SELECT count(DISTINCT place) = cardinality(owners) AND bool_and(fits IS TRUE) INTO fitting FROM shared;
     IF fitting IS NOT TRUE THEN RAISE 'The journal holds other rows than these writes inserted'; END IF;
     INSERT INTO savequery.history_commit VALUES (own, pg_postmaster_start_time(), 0, 0, NULL, callers);
     RETURN -own;
   END $$`,
];

/*
 * `since` spares the search the marks that were removed long ago: it is the `horizon` of a recent call, below which
 * every transaction had ended. After a failover, numbers jump past any that the lost primary may have given out.
 */
const numbering = [
  defineEither(
    "history_timeline",
    "('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::bigint",
    "0::bigint",
  ),
  "UPDATE savequery.history SET timeline = savequery.history_timeline(), applied = (SELECT max(id) FROM savequery.history_log)",
  "CREATE VIEW savequery.history_numbering AS SELECT",
  `CREATE FUNCTION savequery.history_number(since bigint, closing bigint, xids bigint[], OUT horizon bigint, OUT latest bigint, OUT numbers bigint[])
   ${definer} ${byIndex} AS $$
   DECLARE state savequery.history; last savequery.history_log;
   BEGIN
     ${lockNumbering};
     horizon := txid_snapshot_xmin(txid_current_snapshot());
     SELECT * INTO state FROM savequery.history;
     SELECT * INTO last FROM savequery.history_log ORDER BY id DESC LIMIT 1;
     IF state.timeline <> savequery.history_timeline() THEN
       UPDATE savequery.history SET timeline = savequery.history_timeline() RETURNING * INTO state;
       INSERT INTO savequery.history_log (id, at, source) VALUES
         (setval('savequery.history_numbers', greatest(last.id + 1e9, state.timeline * 1e10)::bigint), last.at, 'failover');
     END IF;
     WITH marks AS (DELETE FROM savequery.history_commit WHERE xid >= since RETURNING *),
       writes AS (SELECT xid, max(era) AS era, max(tick) AS tick, max(at) AS at, coalesce(max(callers), ARRAY[max(caller)]) AS callers
         FROM marks GROUP BY xid)
     INSERT INTO savequery.history_log (id, at, caller, xid)
       SELECT nextval('savequery.history_numbers'), greatest(at, last.at, state.closed + 1), caller, CASE WHEN place = 1 THEN xid END
       FROM (SELECT xid, caller, place, max(at) OVER (ORDER BY era, tick, xid) AS at
         FROM writes, unnest(callers) WITH ORDINALITY AS named (caller, place) ORDER BY era, tick, xid, place) ordered;
     IF closing > state.closed THEN UPDATE savequery.history SET closed = least(closing, ${clock} + 5000); END IF;
     SELECT max(id), ARRAY(SELECT (SELECT id FROM savequery.history_log WHERE xid = asked_for ORDER BY id DESC LIMIT 1)
       FROM unnest(xids) WITH ORDINALITY AS asked (asked_for, place) ORDER BY place) INTO latest, numbers FROM savequery.history_log;
   END $$`,
  `CREATE FUNCTION savequery.history_status(since bigint, OUT head bigint, OUT closed_at bigint, OUT behind boolean)
   STABLE ${definer} ${byIndex} AS $$
   BEGIN
     SELECT applied, closed, timeline <> savequery.history_timeline() OR applied < (SELECT max(id) FROM savequery.history_log)
       OR EXISTS (SELECT FROM savequery.history_commit WHERE xid >= since) INTO head, closed_at, behind FROM savequery.history;
   END $$`,
];

const inSpan = `savequery.history_log w JOIN savequery.history_journal j USING (xid) WHERE w.id > head AND w.id <= up_to`;

/** Applies the next writes, up to one that truncates. With `wary`, it stops instead if a migration has changed their tables. */
const applying = [
  "CREATE VIEW savequery.history_applying AS SELECT",
  `CREATE FUNCTION savequery.history_convert(value text, INOUT target anyelement) LANGUAGE plpgsql AS $$
   BEGIN
     target := value;
   EXCEPTION WHEN data_exception OR syntax_error_or_access_rule_violation OR invalid_schema_name THEN
     target := NULL;
   END $$`,
  `CREATE FUNCTION savequery.history_apply(wary boolean, OUT head bigint, OUT changed integer[]) ${definer} ${byIndex} AS $$
   DECLARE up_to bigint; entry record;
   BEGIN
     ${lockApplying};
     SELECT applied INTO head FROM savequery.history;
     SELECT max(id) INTO up_to FROM (SELECT id FROM savequery.history_log WHERE id > head ORDER BY id LIMIT 2000) next;
     IF up_to IS NULL THEN RETURN; END IF;
     -- Writes that shared a transaction are applied together.
     SELECT max(id) INTO up_to FROM savequery.history_log
       WHERE id < coalesce((SELECT min(id) FROM savequery.history_log WHERE id > up_to AND xid IS NOT NULL), ${forever});
     SELECT coalesce(min(w.id) FILTER (WHERE j.names IS NULL), up_to) INTO up_to FROM ${inSpan};
     SELECT array_agg(r.id) INTO changed FROM savequery.history_table r
       WHERE wary AND r.id = ANY (ARRAY(SELECT DISTINCT j.tracked FROM ${inSpan})) AND r.stamp <> ${stampOf("to_regclass(r.name)")};
     IF changed IS NOT NULL THEN RETURN; END IF;
     FOR entry IN SELECT t.*, (r.progress::json ->> 'base')::bigint AS base FROM savequery.history_table r
       JOIN (SELECT j.tracked, max(j.tick) FILTER (WHERE j.names IS NULL) AS emptied FROM ${inSpan} GROUP BY 1) t ON t.tracked = r.id
       ORDER BY r.definition::json -> 'owner' IS NOT NULL
     LOOP
       BEGIN
         EXECUTE format('SELECT savequery.history_%s_apply($1, $2, $3, $4, false)', entry.tracked) USING head, up_to, entry.emptied, entry.base;
       EXCEPTION WHEN data_exception OR syntax_error_or_access_rule_violation OR invalid_schema_name THEN
         -- A value from before its column changed type. It alone becomes null, and any other error is raised again.
         EXECUTE format('SELECT savequery.history_%s_apply($1, $2, $3, $4, true)', entry.tracked) USING head, up_to, entry.emptied, entry.base;
       WHEN program_limit_exceeded THEN
         -- A value that is too long for an index from "history index". Recording matters more than those.
         EXECUTE coalesce((SELECT 'DROP INDEX ' || string_agg('savequery.' || indexname, ', ') FROM pg_indexes
           WHERE schemaname = 'savequery' AND starts_with(indexname, 'history_' || entry.tracked || '_mirror_')), '');
         EXECUTE format('SELECT savequery.history_%s_apply($1, $2, $3, $4, true)', entry.tracked) USING head, up_to, entry.emptied, entry.base;
       END;
     END LOOP;
     DELETE FROM savequery.history_journal WHERE xid = ANY (ARRAY(SELECT xid FROM savequery.history_log WHERE id > head AND id <= up_to));
     UPDATE savequery.history SET applied = up_to RETURNING applied INTO head;
   END $$`,
];

export const upgrade = [
  "ALTER TABLE savequery.history_log ADD xid bigint",
  "ALTER TABLE savequery.history ADD applied bigint, ADD closed bigint NOT NULL DEFAULT 0, ADD timeline bigint",
  ...journal,
  ...numbering,
  ...applying,
];

export const format1Teardown = [
  "DROP FUNCTION IF EXISTS savequery.history_number(), savequery.history_latest, savequery.history_note",
  "DROP TABLE IF EXISTS savequery.history_note",
];

const functions = ["tick", "commit", "ticket", "share", "timeline", "number", "status", "convert", "apply"];

export const teardown = [
  ...format1Teardown,
  "DROP TABLE IF EXISTS savequery.history_journal, savequery.history_commit",
  "DROP VIEW IF EXISTS savequery.history_numbering, savequery.history_applying",
  `DROP FUNCTION IF EXISTS ${functions.map((name) => `savequery.history_${name}`).join(", ")}`,
  "DROP SEQUENCE IF EXISTS savequery.history_numbers",
];
