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
CREATE FUNCTION savequery.history_1_insert() RETURNS trigger
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    AS $$DECLARE next "savequery"."history_1" := jsonb_populate_record(NULL::"savequery"."history_1", to_jsonb(NEW));
    BEGIN
      next.savequery_tx := savequery.history_number();
      next.savequery_until := 9007199254740991;
      next.savequery_gone := false;
      next.savequery_seq := nextval('savequery.history_1_savequery_seq_seq');
      INSERT INTO "savequery"."history_1" SELECT next.* WHERE NOT EXISTS
        (SELECT FROM "savequery"."history_1" v WHERE v."id" = next."id" AND v.savequery_until = 9007199254740991);
      IF NOT FOUND THEN PERFORM savequery.history_note(1, jsonb_build_object('id', NEW."id"), false); END IF;
      RETURN NULL;
    END$$;
CREATE FUNCTION savequery.history_1_note() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET extra_float_digits TO '1'
    AS $$DECLARE each_row record;
    BEGIN
      IF TG_OP = 'TRUNCATE' THEN FOR each_row IN SELECT * FROM "public"."article" LOOP PERFORM savequery.history_note(1, jsonb_build_object('id', each_row."id"), false); END LOOP;
      ELSIF TG_OP = 'INSERT' THEN PERFORM savequery.history_note(1, jsonb_build_object('id', NEW."id"), false);
      ELSIF TG_OP = 'DELETE' THEN PERFORM savequery.history_note(1, jsonb_build_object('id', OLD."id"), false);
      ELSIF OLD *<> NEW THEN
        IF jsonb_build_object('id', OLD."id") <> jsonb_build_object('id', NEW."id") THEN PERFORM savequery.history_note(1, jsonb_build_object('id', OLD."id"), false); END IF;
        PERFORM savequery.history_note(1, jsonb_build_object('id', NEW."id"), false);
      END IF;
      RETURN NULL;
    END$$;
CREATE FUNCTION savequery.history_1_record() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET extra_float_digits TO '1'
    SET enable_seqscan TO 'off'
    AS $$#variable_conflict use_variable
    DECLARE
      wanted "savequery"."history_1" := jsonb_populate_record(NULL::"savequery"."history_1", NEW.key);
      latest "savequery"."history_1";
      next "savequery"."history_1";
    BEGIN
      SELECT * INTO latest FROM "savequery"."history_1" v WHERE v."id" = wanted."id" AND v.savequery_until = 9007199254740991;
      BEGIN
        SELECT r.* INTO next FROM "public"."article" t, jsonb_populate_record(latest, to_jsonb(t.*)) r WHERE t."id" = wanted."id" LIMIT 1;
      EXCEPTION WHEN undefined_table OR undefined_column OR data_exception THEN
        RETURN NULL; -- A migration is under way. The next start records what it changed.
      END;
      IF NOT FOUND THEN
        IF latest.savequery_seq IS NULL THEN RETURN NULL; END IF;
        next := latest;
      END IF;
      next.savequery_gone := NOT FOUND;
      IF next *= latest AND (NOT NEW.touch OR next.savequery_gone OR latest.savequery_tx = savequery.history_number()) THEN RETURN NULL; END IF;
      next.savequery_tx := savequery.history_number();
      next.savequery_until := 9007199254740991;
      next.savequery_seq := nextval('savequery.history_1_savequery_seq_seq');
      IF latest.savequery_seq IS NOT NULL THEN
        UPDATE "savequery"."history_1" v SET savequery_until = next.savequery_tx WHERE v."id" = wanted."id" AND v.savequery_until = 9007199254740991;
      END IF;
      INSERT INTO "savequery"."history_1" SELECT next.*;
      RETURN NULL;
    END$$;
CREATE FUNCTION savequery.history_2_insert() RETURNS trigger
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    AS $$DECLARE next "savequery"."history_2" := jsonb_populate_record(NULL::"savequery"."history_2", to_jsonb(NEW));
    BEGIN
      next.savequery_tx := savequery.history_number();
      next.savequery_until := 9007199254740991;
      next.savequery_gone := false;
      next.savequery_seq := nextval('savequery.history_2_savequery_seq_seq');
      INSERT INTO "savequery"."history_2" SELECT next.* WHERE NOT EXISTS
        (SELECT FROM "savequery"."history_2" v WHERE v."id" = next."id" AND v.savequery_until = 9007199254740991);
      IF NOT FOUND THEN PERFORM savequery.history_note(2, jsonb_build_object('id', NEW."id"), false); END IF;
      RETURN NULL;
    END$$;
CREATE FUNCTION savequery.history_2_note() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET extra_float_digits TO '1'
    AS $$DECLARE each_row record;
    BEGIN
      IF TG_OP = 'TRUNCATE' THEN FOR each_row IN SELECT * FROM "public"."comment" LOOP PERFORM savequery.history_note(2, jsonb_build_object('id', each_row."id"), false); END LOOP;
      ELSIF TG_OP = 'INSERT' THEN PERFORM savequery.history_note(2, jsonb_build_object('id', NEW."id"), false);
      ELSIF TG_OP = 'DELETE' THEN PERFORM savequery.history_note(2, jsonb_build_object('id', OLD."id"), false);
      ELSIF OLD *<> NEW THEN
        IF jsonb_build_object('id', OLD."id") <> jsonb_build_object('id', NEW."id") THEN PERFORM savequery.history_note(2, jsonb_build_object('id', OLD."id"), false); END IF;
        PERFORM savequery.history_note(2, jsonb_build_object('id', NEW."id"), false);
      END IF;
      RETURN NULL;
    END$$;
CREATE FUNCTION savequery.history_2_record() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET extra_float_digits TO '1'
    SET enable_seqscan TO 'off'
    AS $$#variable_conflict use_variable
    DECLARE
      wanted "savequery"."history_2" := jsonb_populate_record(NULL::"savequery"."history_2", NEW.key);
      latest "savequery"."history_2";
      next "savequery"."history_2";
    BEGIN
      SELECT * INTO latest FROM "savequery"."history_2" v WHERE v."id" = wanted."id" AND v.savequery_until = 9007199254740991;
      BEGIN
        SELECT r.* INTO next FROM "public"."comment" t, jsonb_populate_record(latest, to_jsonb(t.*)) r WHERE t."id" = wanted."id" LIMIT 1;
      EXCEPTION WHEN undefined_table OR undefined_column OR data_exception THEN
        RETURN NULL; -- A migration is under way. The next start records what it changed.
      END;
      IF NOT FOUND THEN
        IF latest.savequery_seq IS NULL THEN RETURN NULL; END IF;
        next := latest;
      END IF;
      next.savequery_gone := NOT FOUND;
      IF next *= latest AND (NOT NEW.touch OR next.savequery_gone OR latest.savequery_tx = savequery.history_number()) THEN RETURN NULL; END IF;
      next.savequery_tx := savequery.history_number();
      next.savequery_until := 9007199254740991;
      next.savequery_seq := nextval('savequery.history_2_savequery_seq_seq');
      IF latest.savequery_seq IS NOT NULL THEN
        UPDATE "savequery"."history_2" v SET savequery_until = next.savequery_tx WHERE v."id" = wanted."id" AND v.savequery_until = 9007199254740991;
      END IF;
      INSERT INTO "savequery"."history_2" SELECT next.*;
      RETURN NULL;
    END$$;
CREATE FUNCTION savequery.history_latest() RETURNS bigint
    LANGUAGE plpgsql
    AS $$
   BEGIN
     IF nullif(current_setting('savequery.number', true), '')::bigint IS NULL THEN RETURN (SELECT max(id) FROM savequery.history_log); END IF;
     RETURN nullif(current_setting('savequery.number', true), '')::bigint;
   END $$;
CREATE FUNCTION savequery.history_note(tracked integer, key jsonb, touch boolean) RETURNS void
    LANGUAGE plpgsql
    SET enable_seqscan TO 'off'
    AS $$
   DECLARE place tid;
   BEGIN
     INSERT INTO savequery.history_note VALUES (tracked, key, touch) RETURNING ctid INTO place;
     DELETE FROM savequery.history_note WHERE ctid = place;
   END $$;
CREATE FUNCTION savequery.history_number() RETURNS bigint
    LANGUAGE plpgsql
    AS $$
   DECLARE number bigint := nullif(current_setting('savequery.number', true), '')::bigint;
   BEGIN
     IF number IS NULL THEN
       PERFORM pg_advisory_xact_lock_shared(7370002);
       number := set_config('savequery.number', nextval('savequery.history_numbers')::text, true);
       INSERT INTO savequery.history_log (id, at, caller) VALUES
         (number, floor(date_part('epoch', clock_timestamp()) * 1000)::bigint, nullif(current_setting('savequery.caller', true), ''));
     END IF;
     RETURN number;
   END $$;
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
    oldest bigint NOT NULL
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
CREATE TABLE savequery.history_log (
    id bigint NOT NULL,
    at bigint NOT NULL,
    caller text,
    source text DEFAULT 'api'::text NOT NULL
);
CREATE UNLOGGED TABLE savequery.history_note (
    tracked integer,
    key jsonb,
    touch boolean
);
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
    signature text NOT NULL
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
INSERT INTO savequery.history VALUES (1, 0);
INSERT INTO savequery.history_1 VALUES (1, 1, 2, false, 1, 'First', '');
INSERT INTO savequery.history_1 VALUES (2, 2, 9007199254740991, false, 1, 'Second', '');
INSERT INTO savequery.history_2 VALUES (1, 1, 9007199254740991, false, 1, 'Kept', 1);
INSERT INTO savequery.history_2 VALUES (2, 1, 2, false, 2, 'Deleted', 1);
INSERT INTO savequery.history_2 VALUES (3, 2, 9007199254740991, true, 2, 'Deleted', 1);
INSERT INTO savequery.history_log VALUES (0, 0, NULL, 'api');
INSERT INTO savequery.history_log VALUES (1, 1797734692396, NULL, 'api');
INSERT INTO savequery.history_log VALUES (2, 1797734692436, NULL, 'api');
INSERT INTO savequery.history_table VALUES (1, '"public"."article"', '[{"name":"id","type":"integer","collation":"","position":1},{"name":"title","type":"text","collation":"","position":2},{"name":"content","type":"text","collation":"","position":3}]', '0850f5e4dbe62213');
INSERT INTO savequery.history_table VALUES (2, '"public"."comment"', '[{"name":"id","type":"integer","collation":"","position":1},{"name":"comment","type":"text","collation":"","position":2},{"name":"articleId","type":"integer","collation":"","position":3}]', '32dc23c47feaec9e');
INSERT INTO savequery.idempotency VALUES ('mrXlZPMK9nYmI13EPYuN9UdYDz2pQqy+UO/ltwVzCYc=', 'GD32xHJE6ZtHiMmIDweez/dpIgcD396jWdGH4B3cU/w=', 1797734692420, 2, '{"id":1,"title":"Second","content":""}');
SELECT pg_catalog.setval('public.article_id_seq', 1, true);
SELECT pg_catalog.setval('public.comment_id_seq', 2, true);
SELECT pg_catalog.setval('public.migrations_id_seq', 1, true);
SELECT pg_catalog.setval('savequery.history_1_savequery_seq_seq', 2, true);
SELECT pg_catalog.setval('savequery.history_2_savequery_seq_seq', 3, true);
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
CREATE INDEX savequery_history_1_38fc64698d231087 ON savequery.history_1 USING btree (id, savequery_until, savequery_tx);
CREATE INDEX savequery_history_2_38fc64698d231087 ON savequery.history_2 USING btree (id, savequery_until, savequery_tx);
CREATE INDEX savequery_history_2_445d5897efff99d5 ON savequery.history_2 USING btree ("articleId", savequery_until, savequery_tx);
CREATE INDEX savequery_history_log_at ON savequery.history_log USING btree (at, id);
CREATE INDEX savequery_idempotency_at ON savequery.idempotency USING btree (at);
CREATE TRIGGER savequery_history_1 AFTER DELETE OR UPDATE ON public.article FOR EACH ROW EXECUTE FUNCTION savequery.history_1_note();
CREATE TRIGGER savequery_history_1_other AFTER INSERT ON public.article FOR EACH ROW WHEN ((NOT (current_setting('savequery.own'::text, true) IS NOT NULL))) EXECUTE FUNCTION savequery.history_1_note();
CREATE CONSTRAINT TRIGGER savequery_history_1_own AFTER INSERT ON public.article DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((current_setting('savequery.own'::text, true) IS NOT NULL)) EXECUTE FUNCTION savequery.history_1_insert();
CREATE TRIGGER savequery_history_1_truncate BEFORE TRUNCATE ON public.article FOR EACH STATEMENT EXECUTE FUNCTION savequery.history_1_note();
CREATE TRIGGER savequery_history_2 AFTER DELETE OR UPDATE ON public.comment FOR EACH ROW EXECUTE FUNCTION savequery.history_2_note();
CREATE TRIGGER savequery_history_2_other AFTER INSERT ON public.comment FOR EACH ROW WHEN ((NOT (current_setting('savequery.own'::text, true) IS NOT NULL))) EXECUTE FUNCTION savequery.history_2_note();
CREATE CONSTRAINT TRIGGER savequery_history_2_own AFTER INSERT ON public.comment DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((current_setting('savequery.own'::text, true) IS NOT NULL)) EXECUTE FUNCTION savequery.history_2_insert();
CREATE TRIGGER savequery_history_2_truncate BEFORE TRUNCATE ON public.comment FOR EACH STATEMENT EXECUTE FUNCTION savequery.history_2_note();
CREATE CONSTRAINT TRIGGER history_1 AFTER INSERT ON savequery.history_note DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((new.tracked = 1)) EXECUTE FUNCTION savequery.history_1_record();
CREATE CONSTRAINT TRIGGER history_2 AFTER INSERT ON savequery.history_note DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN ((new.tracked = 2)) EXECUTE FUNCTION savequery.history_2_record();
ALTER TABLE ONLY public.comment
    ADD CONSTRAINT "FK_c20404221e5c125a581a0d90c0e" FOREIGN KEY ("articleId") REFERENCES public.article(id) ON DELETE CASCADE;
