SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA savequery;
CREATE FUNCTION savequery.history_1_apply(bigint, bigint, bigint, bigint, boolean) RETURNS void
    LANGUAGE plpgsql
    SET "DateStyle" TO 'ISO'
    SET "TimeZone" TO 'UTC'
    SET extra_float_digits TO '1'
    SET "IntervalStyle" TO 'postgres'
    SET lc_monetary TO 'C.UTF-8'
    SET bytea_output TO 'hex'
    SET enable_mergejoin TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_material TO 'off'
    AS $_$#variable_conflict use_column
BEGIN
      WITH changes AS (SELECT * FROM (SELECT savequery_tx, savequery_tick, savequery_sign, (CASE WHEN $5 THEN savequery.history_convert(c0::text, NULL::integer) ELSE CAST(c0 AS integer) END)
      AS "id", (CASE WHEN $5 THEN savequery.history_convert(c1::text, NULL::text) ELSE CAST(c1 AS text) END)
      AS "title", (CASE WHEN $5 THEN savequery.history_convert(c2::text, NULL::text) ELSE CAST(c2 AS text) END)
      AS "content" FROM (
    SELECT w.id + coalesce(later, 0) AS savequery_tx, max(j.tick) AS savequery_tick, sum(sign) AS savequery_sign, value[p0] AS c0, value[p1] AS c1, value[p2] AS c2
    FROM savequery.history_log w JOIN savequery.history_journal j ON j.xid = w.xid AND j.tracked = 1,
      LATERAL (SELECT array_position(j.names, 'id') AS p0, array_position(j.names, 'title') AS p1, array_position(j.names, 'content') AS p2 OFFSET 0) places,
      LATERAL (SELECT 1, unnest(j.added)::text[], unnest(j.writes) UNION ALL SELECT -1, unnest(j.removed)::text[], 0) changed (sign, value, later)
    WHERE w.id > $1 AND w.id <= $2 AND ($3 IS NULL OR w.id < $2 OR j.tick > $3)
    GROUP BY 1, c0, c1, c2 HAVING sum(sign) <> 0) net OFFSET 0) typed WHERE num_nulls("id") = 0),
    first AS (INSERT INTO "savequery"."history_1" (savequery_tx, savequery_until, savequery_gone, "id", "title", "content") SELECT $4, 9007199254740991, false, "id", "title", "content"
      FROM (SELECT DISTINCT ON ("id") * FROM changes WHERE $4 IS NOT NULL ORDER BY "id", savequery_tx, savequery_sign) c
      WHERE savequery_sign < 0 AND NOT EXISTS (SELECT FROM "savequery"."history_1" v WHERE v."id" = c."id"))
    INSERT INTO "savequery"."history_1" (savequery_tx, savequery_until, savequery_gone, "id", "title", "content") SELECT savequery_tx, 9007199254740991, savequery_sign < 0, "id", "title", "content"
      FROM (SELECT DISTINCT ON (savequery_tx, "id") * FROM changes ORDER BY savequery_tx, "id", savequery_sign > 0 DESC, savequery_tick DESC) c
      ORDER BY savequery_tx, savequery_sign > 0, "id";
      UPDATE "savequery"."history_1" AS v SET savequery_until = n.savequery_next
    FROM (SELECT o.savequery_tx, o.savequery_seq, o.savequery_until, lead(o.savequery_tx) OVER (PARTITION BY o."id" ORDER BY o.savequery_tx, o.savequery_seq) AS savequery_next FROM (SELECT DISTINCT "id" FROM "savequery"."history_1" WHERE savequery_tx > $1 AND savequery_tx <= $2) k CROSS JOIN "savequery"."history_1" o
      WHERE o."id" = k."id" AND o.savequery_until > $1) n
    WHERE n.savequery_next < n.savequery_until AND v.savequery_tx = n.savequery_tx AND v.savequery_seq = n.savequery_seq;
      IF $3 IS NOT NULL THEN INSERT INTO "savequery"."history_1" (savequery_tx, savequery_until, savequery_gone, "id", "title", "content") SELECT $2, 9007199254740991, true, v."id", v."title", v."content"
   FROM "savequery"."history_1" v WHERE v.savequery_until = 9007199254740991 AND NOT v.savequery_gone AND v.savequery_tx < $2; UPDATE "savequery"."history_1" AS v SET savequery_until = n.savequery_next
    FROM (SELECT o.savequery_tx, o.savequery_seq, o.savequery_until, lead(o.savequery_tx) OVER (PARTITION BY o."id" ORDER BY o.savequery_tx, o.savequery_seq) AS savequery_next FROM (SELECT DISTINCT "id" FROM "savequery"."history_1" WHERE savequery_tx > $1 AND savequery_tx <= $2) k CROSS JOIN "savequery"."history_1" o
      WHERE o."id" = k."id" AND o.savequery_until > $1) n
    WHERE n.savequery_next < n.savequery_until AND v.savequery_tx = n.savequery_tx AND v.savequery_seq = n.savequery_seq; END IF;
    END$_$;
CREATE FUNCTION savequery.history_1_journal() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET "DateStyle" TO 'ISO'
    SET "TimeZone" TO 'UTC'
    SET extra_float_digits TO '1'
    SET "IntervalStyle" TO 'postgres'
    SET lc_monetary TO 'C.UTF-8'
    SET bytea_output TO 'hex'
    SET standard_conforming_strings TO 'on'
    AS $_$#variable_conflict use_column
    DECLARE savequery_layout text; savequery_names text[]; savequery_values text;
      savequery_source text := 'savequery_changed'; savequery_before text := 'savequery_before';
    BEGIN
      IF TG_OP = 'TRUNCATE' AND TG_NARGS = 0 THEN
        INSERT INTO savequery.history_journal VALUES (txid_current(), savequery.history_tick(), 1);
        RETURN NULL;
      ELSIF TG_OP = 'TRUNCATE' OR TG_LEVEL = 'ROW' THEN
        savequery_source := CASE TG_OP WHEN 'TRUNCATE' THEN 'ONLY ' || TG_RELID::regclass ELSE format('(SELECT ($1::%s).*)', TG_RELID::regclass) END;
        savequery_before := format('(SELECT ($2::%s).*)', TG_RELID::regclass);
        EXECUTE format('SELECT row_to_json(savequery_row.*)::text FROM (SELECT t.* FROM (SELECT) savequery_one LEFT JOIN %s t ON false) savequery_row', savequery_source) INTO savequery_layout USING CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END;
      ELSE
        SELECT row_to_json(savequery_row.*)::text FROM (SELECT t.* FROM (SELECT) savequery_one LEFT JOIN savequery_changed t ON false) savequery_row INTO savequery_layout;
        IF savequery_layout = '{"id":null,"title":null,"content":null}' THEN
          IF TG_OP = 'INSERT' THEN INSERT INTO savequery.history_journal
    SELECT txid_current(), savequery.history_tick(), 1, ARRAY['id', 'title', 'content']::text[], array_agg(value) FILTER (WHERE sign > 0), array_agg(value) FILTER (WHERE sign < 0)
    FROM (SELECT *, sum(octet_length(value)) OVER (ROWS UNBOUNDED PRECEDING) / 1000000 AS part FROM (SELECT ARRAY[CASE WHEN num_nulls(t."id") = 0 THEN concat(t."id") END COLLATE "C", CASE WHEN num_nulls(t."title") = 0 THEN concat(t."title") END COLLATE "C", CASE WHEN num_nulls(t."content") = 0 THEN concat(t."content") END COLLATE "C"]::text AS value, 1 AS sign FROM savequery_changed t OFFSET 0) changed) parts GROUP BY part; ELSIF TG_OP = 'UPDATE' THEN INSERT INTO savequery.history_journal
    SELECT txid_current(), savequery.history_tick(), 1, ARRAY['id', 'title', 'content']::text[], array_agg(value) FILTER (WHERE sign > 0), array_agg(value) FILTER (WHERE sign < 0)
    FROM (SELECT *, sum(octet_length(value)) OVER (ROWS UNBOUNDED PRECEDING) / 1000000 AS part FROM (SELECT value, sum(sign) AS sign FROM (SELECT ARRAY[CASE WHEN num_nulls(t."id") = 0 THEN concat(t."id") END COLLATE "C", CASE WHEN num_nulls(t."title") = 0 THEN concat(t."title") END COLLATE "C", CASE WHEN num_nulls(t."content") = 0 THEN concat(t."content") END COLLATE "C"]::text AS value, 1 AS sign FROM savequery_changed t UNION ALL SELECT ARRAY[CASE WHEN num_nulls(t."id") = 0 THEN concat(t."id") END COLLATE "C", CASE WHEN num_nulls(t."title") = 0 THEN concat(t."title") END COLLATE "C", CASE WHEN num_nulls(t."content") = 0 THEN concat(t."content") END COLLATE "C"]::text AS value, -1 AS sign FROM savequery_before t) sides GROUP BY value HAVING sum(sign) <> 0) changed) parts GROUP BY part;
   ELSE INSERT INTO savequery.history_journal
    SELECT txid_current(), savequery.history_tick(), 1, ARRAY['id', 'title', 'content']::text[], array_agg(value) FILTER (WHERE sign > 0), array_agg(value) FILTER (WHERE sign < 0)
    FROM (SELECT *, sum(octet_length(value)) OVER (ROWS UNBOUNDED PRECEDING) / 1000000 AS part FROM (SELECT ARRAY[CASE WHEN num_nulls(t."id") = 0 THEN concat(t."id") END COLLATE "C", CASE WHEN num_nulls(t."title") = 0 THEN concat(t."title") END COLLATE "C", CASE WHEN num_nulls(t."content") = 0 THEN concat(t."content") END COLLATE "C"]::text AS value, -1 AS sign FROM savequery_changed t OFFSET 0) changed) parts GROUP BY part; END IF;
          RETURN NULL;
        END IF;
      END IF;
      SELECT array_agg(name), string_agg(format('CASE WHEN num_nulls(t.%1$I) = 0 THEN concat(t.%1$I) END COLLATE "C"', name), ', ') INTO savequery_names, savequery_values
        FROM json_object_keys(savequery_layout::json) name WHERE name <> ALL (ARRAY[]::text[]);
      IF savequery_names IS NULL THEN RETURN NULL; END IF;
      IF TG_OP = 'INSERT' THEN EXECUTE format('INSERT INTO savequery.history_journal
    SELECT txid_current(), savequery.history_tick(), 1, $3, array_agg(value) FILTER (WHERE sign > 0), array_agg(value) FILTER (WHERE sign < 0)
    FROM (SELECT *, sum(octet_length(value)) OVER (ROWS UNBOUNDED PRECEDING) / 1000000 AS part FROM (SELECT ARRAY[%3$s]::text AS value, 1 AS sign FROM %1$s t OFFSET 0) changed) parts GROUP BY part', savequery_source, savequery_before, savequery_values)
       USING CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END, OLD, savequery_names; ELSIF TG_OP = 'UPDATE' THEN EXECUTE format('INSERT INTO savequery.history_journal
    SELECT txid_current(), savequery.history_tick(), 1, $3, array_agg(value) FILTER (WHERE sign > 0), array_agg(value) FILTER (WHERE sign < 0)
    FROM (SELECT *, sum(octet_length(value)) OVER (ROWS UNBOUNDED PRECEDING) / 1000000 AS part FROM (SELECT value, sum(sign) AS sign FROM (SELECT ARRAY[%3$s]::text AS value, 1 AS sign FROM %1$s t UNION ALL SELECT ARRAY[%3$s]::text AS value, -1 AS sign FROM %2$s t) sides GROUP BY value HAVING sum(sign) <> 0) changed) parts GROUP BY part', savequery_source, savequery_before, savequery_values)
       USING CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END, OLD, savequery_names;
   ELSE EXECUTE format('INSERT INTO savequery.history_journal
    SELECT txid_current(), savequery.history_tick(), 1, $3, array_agg(value) FILTER (WHERE sign > 0), array_agg(value) FILTER (WHERE sign < 0)
    FROM (SELECT *, sum(octet_length(value)) OVER (ROWS UNBOUNDED PRECEDING) / 1000000 AS part FROM (SELECT ARRAY[%3$s]::text AS value, -1 AS sign FROM %1$s t OFFSET 0) changed) parts GROUP BY part', savequery_source, savequery_before, savequery_values)
       USING CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END, OLD, savequery_names; END IF;
      RETURN NULL;
    END$_$;
CREATE FUNCTION savequery.history_2_apply(bigint, bigint, bigint, bigint, boolean) RETURNS void
    LANGUAGE plpgsql
    SET "DateStyle" TO 'ISO'
    SET "TimeZone" TO 'UTC'
    SET extra_float_digits TO '1'
    SET "IntervalStyle" TO 'postgres'
    SET lc_monetary TO 'C.UTF-8'
    SET bytea_output TO 'hex'
    SET enable_mergejoin TO 'off'
    SET enable_hashjoin TO 'off'
    SET enable_material TO 'off'
    AS $_$#variable_conflict use_column
BEGIN
      WITH changes AS (SELECT * FROM (SELECT savequery_tx, savequery_tick, savequery_sign, (CASE WHEN $5 THEN savequery.history_convert(c0::text, NULL::integer) ELSE CAST(c0 AS integer) END)
      AS "id", (CASE WHEN $5 THEN savequery.history_convert(c1::text, NULL::text) ELSE CAST(c1 AS text) END)
      AS "comment", (CASE WHEN $5 THEN savequery.history_convert(c2::text, NULL::integer) ELSE CAST(c2 AS integer) END)
      AS "articleId" FROM (
    SELECT w.id + coalesce(later, 0) AS savequery_tx, max(j.tick) AS savequery_tick, sum(sign) AS savequery_sign, value[p0] AS c0, value[p1] AS c1, value[p2] AS c2
    FROM savequery.history_log w JOIN savequery.history_journal j ON j.xid = w.xid AND j.tracked = 2,
      LATERAL (SELECT array_position(j.names, 'id') AS p0, array_position(j.names, 'comment') AS p1, array_position(j.names, 'articleId') AS p2 OFFSET 0) places,
      LATERAL (SELECT 1, unnest(j.added)::text[], unnest(j.writes) UNION ALL SELECT -1, unnest(j.removed)::text[], 0) changed (sign, value, later)
    WHERE w.id > $1 AND w.id <= $2 AND ($3 IS NULL OR w.id < $2 OR j.tick > $3)
    GROUP BY 1, c0, c1, c2 HAVING sum(sign) <> 0) net OFFSET 0) typed WHERE num_nulls("id") = 0),
    first AS (INSERT INTO "savequery"."history_2" (savequery_tx, savequery_until, savequery_gone, "id", "comment", "articleId") SELECT $4, 9007199254740991, false, "id", "comment", "articleId"
      FROM (SELECT DISTINCT ON ("id") * FROM changes WHERE $4 IS NOT NULL ORDER BY "id", savequery_tx, savequery_sign) c
      WHERE savequery_sign < 0 AND NOT EXISTS (SELECT FROM "savequery"."history_2" v WHERE v."id" = c."id"))
    INSERT INTO "savequery"."history_2" (savequery_tx, savequery_until, savequery_gone, "id", "comment", "articleId") SELECT savequery_tx, 9007199254740991, savequery_sign < 0, "id", "comment", "articleId"
      FROM (SELECT DISTINCT ON (savequery_tx, "id") * FROM changes ORDER BY savequery_tx, "id", savequery_sign > 0 DESC, savequery_tick DESC) c
      ORDER BY savequery_tx, savequery_sign > 0, "id";
      UPDATE "savequery"."history_2" AS v SET savequery_until = n.savequery_next
    FROM (SELECT o.savequery_tx, o.savequery_seq, o.savequery_until, lead(o.savequery_tx) OVER (PARTITION BY o."id" ORDER BY o.savequery_tx, o.savequery_seq) AS savequery_next FROM (SELECT DISTINCT "id" FROM "savequery"."history_2" WHERE savequery_tx > $1 AND savequery_tx <= $2) k CROSS JOIN "savequery"."history_2" o
      WHERE o."id" = k."id" AND o.savequery_until > $1) n
    WHERE n.savequery_next < n.savequery_until AND v.savequery_tx = n.savequery_tx AND v.savequery_seq = n.savequery_seq;
      IF $3 IS NOT NULL THEN INSERT INTO "savequery"."history_2" (savequery_tx, savequery_until, savequery_gone, "id", "comment", "articleId") SELECT $2, 9007199254740991, true, v."id", v."comment", v."articleId"
   FROM "savequery"."history_2" v WHERE v.savequery_until = 9007199254740991 AND NOT v.savequery_gone AND v.savequery_tx < $2; UPDATE "savequery"."history_2" AS v SET savequery_until = n.savequery_next
    FROM (SELECT o.savequery_tx, o.savequery_seq, o.savequery_until, lead(o.savequery_tx) OVER (PARTITION BY o."id" ORDER BY o.savequery_tx, o.savequery_seq) AS savequery_next FROM (SELECT DISTINCT "id" FROM "savequery"."history_2" WHERE savequery_tx > $1 AND savequery_tx <= $2) k CROSS JOIN "savequery"."history_2" o
      WHERE o."id" = k."id" AND o.savequery_until > $1) n
    WHERE n.savequery_next < n.savequery_until AND v.savequery_tx = n.savequery_tx AND v.savequery_seq = n.savequery_seq; END IF;
    END$_$;
CREATE FUNCTION savequery.history_2_journal() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET "DateStyle" TO 'ISO'
    SET "TimeZone" TO 'UTC'
    SET extra_float_digits TO '1'
    SET "IntervalStyle" TO 'postgres'
    SET lc_monetary TO 'C.UTF-8'
    SET bytea_output TO 'hex'
    SET standard_conforming_strings TO 'on'
    AS $_$#variable_conflict use_column
    DECLARE savequery_layout text; savequery_names text[]; savequery_values text;
      savequery_source text := 'savequery_changed'; savequery_before text := 'savequery_before';
    BEGIN
      IF TG_OP = 'TRUNCATE' AND TG_NARGS = 0 THEN
        INSERT INTO savequery.history_journal VALUES (txid_current(), savequery.history_tick(), 2);
        RETURN NULL;
      ELSIF TG_OP = 'TRUNCATE' OR TG_LEVEL = 'ROW' THEN
        savequery_source := CASE TG_OP WHEN 'TRUNCATE' THEN 'ONLY ' || TG_RELID::regclass ELSE format('(SELECT ($1::%s).*)', TG_RELID::regclass) END;
        savequery_before := format('(SELECT ($2::%s).*)', TG_RELID::regclass);
        EXECUTE format('SELECT row_to_json(savequery_row.*)::text FROM (SELECT t.* FROM (SELECT) savequery_one LEFT JOIN %s t ON false) savequery_row', savequery_source) INTO savequery_layout USING CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END;
      ELSE
        SELECT row_to_json(savequery_row.*)::text FROM (SELECT t.* FROM (SELECT) savequery_one LEFT JOIN savequery_changed t ON false) savequery_row INTO savequery_layout;
        IF savequery_layout = '{"id":null,"comment":null,"articleId":null}' THEN
          IF TG_OP = 'INSERT' THEN INSERT INTO savequery.history_journal
    SELECT txid_current(), savequery.history_tick(), 2, ARRAY['id', 'comment', 'articleId']::text[], array_agg(value) FILTER (WHERE sign > 0), array_agg(value) FILTER (WHERE sign < 0)
    FROM (SELECT *, sum(octet_length(value)) OVER (ROWS UNBOUNDED PRECEDING) / 1000000 AS part FROM (SELECT ARRAY[CASE WHEN num_nulls(t."id") = 0 THEN concat(t."id") END COLLATE "C", CASE WHEN num_nulls(t."comment") = 0 THEN concat(t."comment") END COLLATE "C", CASE WHEN num_nulls(t."articleId") = 0 THEN concat(t."articleId") END COLLATE "C"]::text AS value, 1 AS sign FROM savequery_changed t OFFSET 0) changed) parts GROUP BY part; ELSIF TG_OP = 'UPDATE' THEN INSERT INTO savequery.history_journal
    SELECT txid_current(), savequery.history_tick(), 2, ARRAY['id', 'comment', 'articleId']::text[], array_agg(value) FILTER (WHERE sign > 0), array_agg(value) FILTER (WHERE sign < 0)
    FROM (SELECT *, sum(octet_length(value)) OVER (ROWS UNBOUNDED PRECEDING) / 1000000 AS part FROM (SELECT value, sum(sign) AS sign FROM (SELECT ARRAY[CASE WHEN num_nulls(t."id") = 0 THEN concat(t."id") END COLLATE "C", CASE WHEN num_nulls(t."comment") = 0 THEN concat(t."comment") END COLLATE "C", CASE WHEN num_nulls(t."articleId") = 0 THEN concat(t."articleId") END COLLATE "C"]::text AS value, 1 AS sign FROM savequery_changed t UNION ALL SELECT ARRAY[CASE WHEN num_nulls(t."id") = 0 THEN concat(t."id") END COLLATE "C", CASE WHEN num_nulls(t."comment") = 0 THEN concat(t."comment") END COLLATE "C", CASE WHEN num_nulls(t."articleId") = 0 THEN concat(t."articleId") END COLLATE "C"]::text AS value, -1 AS sign FROM savequery_before t) sides GROUP BY value HAVING sum(sign) <> 0) changed) parts GROUP BY part;
   ELSE INSERT INTO savequery.history_journal
    SELECT txid_current(), savequery.history_tick(), 2, ARRAY['id', 'comment', 'articleId']::text[], array_agg(value) FILTER (WHERE sign > 0), array_agg(value) FILTER (WHERE sign < 0)
    FROM (SELECT *, sum(octet_length(value)) OVER (ROWS UNBOUNDED PRECEDING) / 1000000 AS part FROM (SELECT ARRAY[CASE WHEN num_nulls(t."id") = 0 THEN concat(t."id") END COLLATE "C", CASE WHEN num_nulls(t."comment") = 0 THEN concat(t."comment") END COLLATE "C", CASE WHEN num_nulls(t."articleId") = 0 THEN concat(t."articleId") END COLLATE "C"]::text AS value, -1 AS sign FROM savequery_changed t OFFSET 0) changed) parts GROUP BY part; END IF;
          RETURN NULL;
        END IF;
      END IF;
      SELECT array_agg(name), string_agg(format('CASE WHEN num_nulls(t.%1$I) = 0 THEN concat(t.%1$I) END COLLATE "C"', name), ', ') INTO savequery_names, savequery_values
        FROM json_object_keys(savequery_layout::json) name WHERE name <> ALL (ARRAY[]::text[]);
      IF savequery_names IS NULL THEN RETURN NULL; END IF;
      IF TG_OP = 'INSERT' THEN EXECUTE format('INSERT INTO savequery.history_journal
    SELECT txid_current(), savequery.history_tick(), 2, $3, array_agg(value) FILTER (WHERE sign > 0), array_agg(value) FILTER (WHERE sign < 0)
    FROM (SELECT *, sum(octet_length(value)) OVER (ROWS UNBOUNDED PRECEDING) / 1000000 AS part FROM (SELECT ARRAY[%3$s]::text AS value, 1 AS sign FROM %1$s t OFFSET 0) changed) parts GROUP BY part', savequery_source, savequery_before, savequery_values)
       USING CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END, OLD, savequery_names; ELSIF TG_OP = 'UPDATE' THEN EXECUTE format('INSERT INTO savequery.history_journal
    SELECT txid_current(), savequery.history_tick(), 2, $3, array_agg(value) FILTER (WHERE sign > 0), array_agg(value) FILTER (WHERE sign < 0)
    FROM (SELECT *, sum(octet_length(value)) OVER (ROWS UNBOUNDED PRECEDING) / 1000000 AS part FROM (SELECT value, sum(sign) AS sign FROM (SELECT ARRAY[%3$s]::text AS value, 1 AS sign FROM %1$s t UNION ALL SELECT ARRAY[%3$s]::text AS value, -1 AS sign FROM %2$s t) sides GROUP BY value HAVING sum(sign) <> 0) changed) parts GROUP BY part', savequery_source, savequery_before, savequery_values)
       USING CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END, OLD, savequery_names;
   ELSE EXECUTE format('INSERT INTO savequery.history_journal
    SELECT txid_current(), savequery.history_tick(), 2, $3, array_agg(value) FILTER (WHERE sign > 0), array_agg(value) FILTER (WHERE sign < 0)
    FROM (SELECT *, sum(octet_length(value)) OVER (ROWS UNBOUNDED PRECEDING) / 1000000 AS part FROM (SELECT ARRAY[%3$s]::text AS value, -1 AS sign FROM %1$s t OFFSET 0) changed) parts GROUP BY part', savequery_source, savequery_before, savequery_values)
       USING CASE TG_OP WHEN 'DELETE' THEN OLD ELSE NEW END, OLD, savequery_names; END IF;
      RETURN NULL;
    END$_$;
CREATE FUNCTION savequery.history_apply(wary boolean, OUT head bigint, OUT changed integer[]) RETURNS record
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $_$
   DECLARE up_to bigint; entry record;
   BEGIN
     LOCK savequery.history_applying;
     SELECT applied INTO head FROM savequery.history;
     SELECT max(id) INTO up_to FROM (SELECT id FROM savequery.history_log WHERE id > head ORDER BY id LIMIT 2000) next;
     IF up_to IS NULL THEN RETURN; END IF;
     -- Writes that shared a transaction are applied together.
     SELECT max(id) INTO up_to FROM savequery.history_log
       WHERE id < coalesce((SELECT min(id) FROM savequery.history_log WHERE id > up_to AND xid IS NOT NULL), 9007199254740991);
     SELECT coalesce(min(w.id) FILTER (WHERE j.names IS NULL), up_to) INTO up_to FROM savequery.history_log w JOIN savequery.history_journal j USING (xid) WHERE w.id > head AND w.id <= up_to;
     SELECT array_agg(r.id) INTO changed FROM savequery.history_table r
       WHERE wary AND r.id = ANY (ARRAY(SELECT DISTINCT j.tracked FROM savequery.history_log w JOIN savequery.history_journal j USING (xid) WHERE w.id > head AND w.id <= up_to)) AND r.stamp <> concat(ARRAY(WITH RECURSIVE family (oid) AS (
  SELECT to_regclass(r.name)::oid UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = family.oid) SELECT oid FROM family ORDER BY 1), ARRAY(
  SELECT part::text FROM pg_attribute used JOIN pg_type outer_type ON outer_type.oid = used.atttypid
    JOIN pg_type t ON t.oid IN (outer_type.oid, outer_type.typelem, outer_type.typbasetype),
    LATERAL (SELECT xmin FROM pg_enum WHERE enumtypid = t.oid UNION ALL SELECT xmin FROM pg_attribute WHERE attrelid = t.typrelid) parts (part)
  WHERE used.attrelid = to_regclass(r.name) AND used.atttypid >= 16384 GROUP BY 1 ORDER BY 1), ARRAY(
  SELECT concat(attnum, ':', xmin) FROM pg_attribute WHERE attrelid = to_regclass(r.name) AND attnum >= -1 ORDER BY attnum));
     IF changed IS NOT NULL THEN RETURN; END IF;
     FOR entry IN SELECT t.*, (r.progress::json ->> 'base')::bigint AS base FROM savequery.history_table r
       JOIN (SELECT j.tracked, max(j.tick) FILTER (WHERE j.names IS NULL) AS emptied FROM savequery.history_log w JOIN savequery.history_journal j USING (xid) WHERE w.id > head AND w.id <= up_to GROUP BY 1) t ON t.tracked = r.id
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
   END $_$;
CREATE FUNCTION savequery.history_commit() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $$
   BEGIN
     INSERT INTO savequery.history_commit VALUES
       (NEW.xid, pg_postmaster_start_time(), savequery.history_tick(), floor(date_part('epoch', clock_timestamp()) * 1000)::bigint, nullif(current_setting('savequery.caller', true), ''));
     RETURN NULL;
   END $$;
CREATE FUNCTION savequery.history_convert(value text, INOUT target anyelement) RETURNS anyelement
    LANGUAGE plpgsql
    AS $$
   BEGIN
     target := value;
   EXCEPTION WHEN data_exception OR syntax_error_or_access_rule_violation OR invalid_schema_name THEN
     target := NULL;
   END $$;
CREATE FUNCTION savequery.history_number(since bigint, closing bigint, xids bigint[], OUT horizon bigint, OUT latest bigint, OUT numbers bigint[]) RETURNS record
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
   DECLARE state savequery.history; last savequery.history_log;
   BEGIN
     LOCK savequery.history_numbering;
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
     IF closing > state.closed THEN UPDATE savequery.history SET closed = least(closing, floor(date_part('epoch', clock_timestamp()) * 1000)::bigint + 5000); END IF;
     SELECT max(id), ARRAY(SELECT (SELECT id FROM savequery.history_log WHERE xid = asked_for ORDER BY id DESC LIMIT 1)
       FROM unnest(xids) WITH ORDINALITY AS asked (asked_for, place) ORDER BY place) INTO latest, numbers FROM savequery.history_log;
   END $$;
CREATE FUNCTION savequery.history_share(callers text[], owners text[]) RETURNS bigint
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
   DECLARE own bigint := txid_current(); fitting boolean;
   BEGIN
     WITH shared AS (UPDATE savequery.history_journal j SET writes = owners[place]::integer[]
       FROM (SELECT tick, row_number() OVER (ORDER BY tick) AS place FROM savequery.history_journal WHERE xid = own) statements
       WHERE j.xid = own AND j.tick = statements.tick RETURNING place, cardinality(added) = cardinality(writes) AND removed IS NULL AS fits)
     SELECT count(DISTINCT place) = cardinality(owners) AND bool_and(fits IS TRUE) INTO fitting FROM shared;
     IF fitting IS NOT TRUE THEN RAISE 'The journal holds other rows than these writes inserted'; END IF;
     INSERT INTO savequery.history_commit VALUES (own, pg_postmaster_start_time(), 0, 0, NULL, callers);
     RETURN -own;
   END $$;
CREATE FUNCTION savequery.history_status(since bigint, OUT head bigint, OUT closed_at bigint, OUT behind boolean) RETURNS record
    LANGUAGE plpgsql STABLE SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
   BEGIN
     SELECT applied, closed, timeline <> savequery.history_timeline() OR applied < (SELECT max(id) FROM savequery.history_log)
       OR EXISTS (SELECT FROM savequery.history_commit WHERE xid >= since) INTO head, closed_at, behind FROM savequery.history;
   END $$;
CREATE FUNCTION savequery.history_tick() RETURNS bigint
    LANGUAGE sql
    AS $$SELECT (pg_current_wal_insert_lsn() - '0/0')::bigint$$;
CREATE FUNCTION savequery.history_ticket() RETURNS bigint
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    SET enable_seqscan TO 'off'
    AS $$
   BEGIN
     RETURN coalesce((SELECT -xid FROM savequery.history_journal WHERE xid = txid_current_if_assigned() LIMIT 1), 0);
   END $$;
CREATE FUNCTION savequery.history_timeline() RETURNS bigint
    LANGUAGE sql
    AS $$SELECT ('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::bigint$$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.article (
    id integer NOT NULL,
    title text NOT NULL,
    content text DEFAULT ''::text NOT NULL
);
CREATE SEQUENCE public.article_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.article_id_seq OWNED BY public.article.id;
CREATE TABLE public.comment (
    id integer NOT NULL,
    comment text NOT NULL,
    "articleId" integer NOT NULL
);
CREATE SEQUENCE public.comment_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.comment_id_seq OWNED BY public.comment.id;
CREATE TABLE public.migrations (
    id integer NOT NULL,
    "timestamp" bigint NOT NULL,
    name character varying NOT NULL
);
CREATE SEQUENCE public.migrations_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.migrations_id_seq OWNED BY public.migrations.id;
CREATE TABLE savequery.history (
    format integer NOT NULL,
    oldest bigint NOT NULL,
    applied bigint,
    closed bigint DEFAULT 0 NOT NULL,
    timeline bigint
);
CREATE TABLE savequery.history_1 (
    savequery_seq bigint NOT NULL,
    savequery_tx bigint NOT NULL,
    savequery_until bigint NOT NULL,
    savequery_gone boolean NOT NULL,
    id integer,
    title text,
    content text
);
CREATE SEQUENCE savequery.history_1_savequery_seq_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE savequery.history_1_savequery_seq_seq OWNED BY savequery.history_1.savequery_seq;
CREATE TABLE savequery.history_2 (
    savequery_seq bigint NOT NULL,
    savequery_tx bigint NOT NULL,
    savequery_until bigint NOT NULL,
    savequery_gone boolean NOT NULL,
    id integer,
    comment text,
    "articleId" integer
);
CREATE SEQUENCE savequery.history_2_savequery_seq_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE savequery.history_2_savequery_seq_seq OWNED BY savequery.history_2.savequery_seq;
CREATE VIEW savequery.history_applying AS
 SELECT;
CREATE TABLE savequery.history_commit (
    xid bigint NOT NULL,
    era timestamp with time zone NOT NULL,
    tick bigint NOT NULL,
    at bigint NOT NULL,
    caller text,
    callers text[]
);
ALTER TABLE ONLY savequery.history_commit REPLICA IDENTITY FULL;
CREATE TABLE savequery.history_journal (
    xid bigint NOT NULL,
    tick bigint NOT NULL,
    tracked integer NOT NULL,
    names text[],
    added text[],
    removed text[],
    writes integer[]
);
ALTER TABLE ONLY savequery.history_journal ALTER COLUMN added SET STORAGE EXTERNAL;
ALTER TABLE ONLY savequery.history_journal ALTER COLUMN removed SET STORAGE EXTERNAL;
ALTER TABLE ONLY savequery.history_journal REPLICA IDENTITY FULL;
CREATE TABLE savequery.history_log (
    id bigint NOT NULL,
    at bigint NOT NULL,
    caller text,
    source text DEFAULT 'api'::text NOT NULL,
    xid bigint
);
CREATE VIEW savequery.history_numbering AS
 SELECT;
CREATE SEQUENCE savequery.history_numbers
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
CREATE TABLE savequery.history_table (
    id integer NOT NULL,
    name text NOT NULL,
    columns text NOT NULL,
    signature text NOT NULL,
    definition text,
    stamp text,
    progress text
);
CREATE TABLE savequery.idempotency (
    id text NOT NULL,
    request text NOT NULL,
    at bigint NOT NULL,
    number bigint,
    answer text
);
ALTER TABLE ONLY public.article ALTER COLUMN id SET DEFAULT nextval('public.article_id_seq'::regclass);
ALTER TABLE ONLY public.comment ALTER COLUMN id SET DEFAULT nextval('public.comment_id_seq'::regclass);
ALTER TABLE ONLY public.migrations ALTER COLUMN id SET DEFAULT nextval('public.migrations_id_seq'::regclass);
ALTER TABLE ONLY savequery.history_1 ALTER COLUMN savequery_seq SET DEFAULT nextval('savequery.history_1_savequery_seq_seq'::regclass);
ALTER TABLE ONLY savequery.history_2 ALTER COLUMN savequery_seq SET DEFAULT nextval('savequery.history_2_savequery_seq_seq'::regclass);
INSERT INTO public.article VALUES (1, 'Second', '');
INSERT INTO public.comment VALUES (1, 'Kept', 1);
INSERT INTO public.migrations VALUES (1, 1797724800000, 'CreateArticles1797724800000');
INSERT INTO savequery.history VALUES (2, 0, 1, 0, 1);
INSERT INTO savequery.history_1 VALUES (1, 1, 9007199254740991, false, 1, 'First', '');
INSERT INTO savequery.history_2 VALUES (1, 1, 9007199254740991, false, 1, 'Kept', 1);
INSERT INTO savequery.history_2 VALUES (2, 1, 9007199254740991, false, 2, 'Deleted', 1);
INSERT INTO savequery.history_journal VALUES (2532, 112652992, 1, '{id,title,content}', '{"{1,Second,\"\"}"}', '{"{1,First,\"\"}"}', NULL);
INSERT INTO savequery.history_journal VALUES (2532, 112653376, 2, '{id,comment,articleId}', NULL, '{"{2,Deleted,1}"}', NULL);
INSERT INTO savequery.history_log VALUES (0, 0, NULL, 'api', NULL);
INSERT INTO savequery.history_log VALUES (1, 1798140407232, NULL, 'api', 2524);
INSERT INTO savequery.history_log VALUES (2, 1798140407301, NULL, 'api', 2532);
INSERT INTO savequery.history_table VALUES (1, '"public"."article"', '[{"name":"id","type":"integer","collation":"","position":1,"hasDefault":true},{"name":"title","type":"text","collation":"","position":2,"hasDefault":false},{"name":"content","type":"text","collation":"","position":3,"hasDefault":true}]', '59407a3fb27c32b0', '{"origin":"18690:2518","stamp":"{18690}{}{-1:2518,1:2518,2:2518,3:2518}","columns":[{"name":"id","type":"integer","collation":"","position":1,"hasDefault":true},{"name":"title","type":"text","collation":"","position":2,"hasDefault":false},{"name":"content","type":"text","collation":"","position":3,"hasDefault":true}],"id":1,"table":{"schema":"public","name":"article"},"versions":{"schema":"savequery","name":"history_1"},"key":["id"],"excluded":[]}', '{18690}{}{-1:2518,1:2518,2:2518,3:2518}', NULL);
INSERT INTO savequery.history_table VALUES (2, '"public"."comment"', '[{"name":"id","type":"integer","collation":"","position":1,"hasDefault":true},{"name":"comment","type":"text","collation":"","position":2,"hasDefault":false},{"name":"articleId","type":"integer","collation":"","position":3,"hasDefault":false}]', '1dc2489c0f6afff0', '{"origin":"18700:2518","stamp":"{18700}{}{-1:2518,1:2518,2:2518,3:2518}","columns":[{"name":"id","type":"integer","collation":"","position":1,"hasDefault":true},{"name":"comment","type":"text","collation":"","position":2,"hasDefault":false},{"name":"articleId","type":"integer","collation":"","position":3,"hasDefault":false}],"id":2,"table":{"schema":"public","name":"comment"},"versions":{"schema":"savequery","name":"history_2"},"key":["id"],"excluded":[]}', '{18700}{}{-1:2518,1:2518,2:2518,3:2518}', NULL);
INSERT INTO savequery.idempotency VALUES ('mrXlZPMK9nYmI13EPYuN9UdYDz2pQqy+UO/ltwVzCYc=', 'GD32xHJE6ZtHiMmIDweez/dpIgcD396jWdGH4B3cU/w=', 1798140407288, -2532, '{"id":1,"title":"Second","content":""}');
SELECT pg_catalog.setval('public.article_id_seq', 1, true);
SELECT pg_catalog.setval('public.comment_id_seq', 2, true);
SELECT pg_catalog.setval('public.migrations_id_seq', 1, true);
SELECT pg_catalog.setval('savequery.history_1_savequery_seq_seq', 1, true);
SELECT pg_catalog.setval('savequery.history_2_savequery_seq_seq', 2, true);
SELECT pg_catalog.setval('savequery.history_numbers', 2, true);
ALTER TABLE ONLY public.comment
    ADD CONSTRAINT "PK_0b0e4bbc8415ec426f87f3a88e2" PRIMARY KEY (id);
ALTER TABLE ONLY public.article
    ADD CONSTRAINT "PK_40808690eb7b915046558c0f81b" PRIMARY KEY (id);
ALTER TABLE ONLY public.migrations
    ADD CONSTRAINT "PK_8c82d7f526340ab734260ea46be" PRIMARY KEY (id);
ALTER TABLE ONLY savequery.history_1
    ADD CONSTRAINT history_1_pkey PRIMARY KEY (savequery_tx, savequery_seq);
ALTER TABLE ONLY savequery.history_2
    ADD CONSTRAINT history_2_pkey PRIMARY KEY (savequery_tx, savequery_seq);
ALTER TABLE ONLY savequery.history_log
    ADD CONSTRAINT history_log_pkey PRIMARY KEY (id);
ALTER TABLE ONLY savequery.history
    ADD CONSTRAINT history_pkey PRIMARY KEY (format);
ALTER TABLE ONLY savequery.history_table
    ADD CONSTRAINT history_table_name_key UNIQUE (name);
ALTER TABLE ONLY savequery.history_table
    ADD CONSTRAINT history_table_pkey PRIMARY KEY (id);
ALTER TABLE ONLY savequery.idempotency
    ADD CONSTRAINT idempotency_pkey PRIMARY KEY (id);
CREATE INDEX "IDX_c20404221e5c125a581a0d90c0" ON public.comment USING btree ("articleId");
CREATE INDEX history_commit_xid_idx ON savequery.history_commit USING btree (xid);
CREATE INDEX history_journal_xid_idx ON savequery.history_journal USING btree (xid);
CREATE INDEX savequery_history_1_38fc64698d231087 ON savequery.history_1 USING btree (id, savequery_until, savequery_tx);
CREATE INDEX savequery_history_2_38fc64698d231087 ON savequery.history_2 USING btree (id, savequery_until, savequery_tx);
CREATE INDEX savequery_history_2_445d5897efff99d5 ON savequery.history_2 USING btree ("articleId", savequery_until, savequery_tx);
CREATE INDEX savequery_history_log_at ON savequery.history_log USING btree (at, id);
CREATE INDEX savequery_idempotency_at ON savequery.idempotency USING btree (at);
CREATE TRIGGER savequery_history_1_delete AFTER DELETE ON public.article REFERENCING OLD TABLE AS savequery_changed FOR EACH STATEMENT EXECUTE FUNCTION savequery.history_1_journal();
ALTER TABLE public.article ENABLE ALWAYS TRIGGER savequery_history_1_delete;
CREATE TRIGGER savequery_history_1_empty BEFORE TRUNCATE ON public.article FOR EACH STATEMENT EXECUTE FUNCTION savequery.history_1_journal();
ALTER TABLE public.article ENABLE ALWAYS TRIGGER savequery_history_1_empty;
CREATE TRIGGER savequery_history_1_insert AFTER INSERT ON public.article REFERENCING NEW TABLE AS savequery_changed FOR EACH STATEMENT EXECUTE FUNCTION savequery.history_1_journal();
ALTER TABLE public.article ENABLE ALWAYS TRIGGER savequery_history_1_insert;
CREATE TRIGGER savequery_history_1_row AFTER INSERT OR DELETE OR UPDATE ON public.article FOR EACH ROW WHEN ((current_query() IS NULL)) EXECUTE FUNCTION savequery.history_1_journal();
ALTER TABLE public.article ENABLE REPLICA TRIGGER savequery_history_1_row;
CREATE TRIGGER savequery_history_1_update AFTER UPDATE ON public.article REFERENCING OLD TABLE AS savequery_before NEW TABLE AS savequery_changed FOR EACH STATEMENT EXECUTE FUNCTION savequery.history_1_journal();
ALTER TABLE public.article ENABLE ALWAYS TRIGGER savequery_history_1_update;
CREATE TRIGGER savequery_history_2_delete AFTER DELETE ON public.comment REFERENCING OLD TABLE AS savequery_changed FOR EACH STATEMENT EXECUTE FUNCTION savequery.history_2_journal();
ALTER TABLE public.comment ENABLE ALWAYS TRIGGER savequery_history_2_delete;
CREATE TRIGGER savequery_history_2_empty BEFORE TRUNCATE ON public.comment FOR EACH STATEMENT EXECUTE FUNCTION savequery.history_2_journal();
ALTER TABLE public.comment ENABLE ALWAYS TRIGGER savequery_history_2_empty;
CREATE TRIGGER savequery_history_2_insert AFTER INSERT ON public.comment REFERENCING NEW TABLE AS savequery_changed FOR EACH STATEMENT EXECUTE FUNCTION savequery.history_2_journal();
ALTER TABLE public.comment ENABLE ALWAYS TRIGGER savequery_history_2_insert;
CREATE TRIGGER savequery_history_2_row AFTER INSERT OR DELETE OR UPDATE ON public.comment FOR EACH ROW WHEN ((current_query() IS NULL)) EXECUTE FUNCTION savequery.history_2_journal();
ALTER TABLE public.comment ENABLE REPLICA TRIGGER savequery_history_2_row;
CREATE TRIGGER savequery_history_2_update AFTER UPDATE ON public.comment REFERENCING OLD TABLE AS savequery_before NEW TABLE AS savequery_changed FOR EACH STATEMENT EXECUTE FUNCTION savequery.history_2_journal();
ALTER TABLE public.comment ENABLE ALWAYS TRIGGER savequery_history_2_update;
CREATE CONSTRAINT TRIGGER history_commit AFTER INSERT ON savequery.history_journal DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION savequery.history_commit();
ALTER TABLE savequery.history_journal ENABLE ALWAYS TRIGGER history_commit;
ALTER TABLE ONLY public.comment
    ADD CONSTRAINT "FK_c20404221e5c125a581a0d90c0e" FOREIGN KEY ("articleId") REFERENCES public.article(id) ON DELETE CASCADE;
