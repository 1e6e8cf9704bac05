BEGIN TRANSACTION;
CREATE TABLE "article" ("id" integer PRIMARY KEY AUTOINCREMENT NOT NULL, "title" text NOT NULL, "content" text NOT NULL DEFAULT (''));
INSERT INTO "article" VALUES(1,'Second','');
CREATE TABLE "comment" ("id" integer PRIMARY KEY AUTOINCREMENT NOT NULL, "comment" text NOT NULL, "articleId" integer NOT NULL, CONSTRAINT "FK_c20404221e5c125a581a0d90c0e" FOREIGN KEY ("articleId") REFERENCES "article" ("id") ON DELETE CASCADE ON UPDATE NO ACTION);
INSERT INTO "comment" VALUES(1,'Kept',1);
CREATE TABLE "migrations" ("id" integer PRIMARY KEY AUTOINCREMENT NOT NULL, "timestamp" bigint NOT NULL, "name" varchar NOT NULL);
INSERT INTO "migrations" VALUES(1,1797724800000,'CreateArticles1797724800000');
CREATE TABLE "savequery_history" (format integer PRIMARY KEY, oldest bigint NOT NULL);
INSERT INTO "savequery_history" VALUES(2,0);
CREATE TABLE savequery_history_1 (savequery_seq INTEGER PRIMARY KEY, savequery_tx INTEGER NOT NULL, savequery_until INTEGER NOT NULL, savequery_gone INTEGER NOT NULL, "id" INTEGER, "title" TEXT, "content" TEXT);
INSERT INTO "savequery_history_1" VALUES(1,1,2,0,1,'First','');
INSERT INTO "savequery_history_1" VALUES(2,2,9007199254740991,0,1,'Second','');
CREATE TABLE savequery_history_2 (savequery_seq INTEGER PRIMARY KEY, savequery_tx INTEGER NOT NULL, savequery_until INTEGER NOT NULL, savequery_gone INTEGER NOT NULL, "id" INTEGER, "comment" TEXT, "articleId" INTEGER);
INSERT INTO "savequery_history_2" VALUES(1,1,9007199254740991,0,1,'Kept',1);
INSERT INTO "savequery_history_2" VALUES(2,1,2,0,2,'Deleted',1);
INSERT INTO "savequery_history_2" VALUES(3,2,9007199254740991,1,2,'Deleted',1);
CREATE TABLE savequery_history_ended (id INTEGER PRIMARY KEY AUTOINCREMENT);
CREATE TABLE "savequery_history_log" (id INTEGER PRIMARY KEY, at bigint NOT NULL, caller text, source text NOT NULL DEFAULT 'api');
INSERT INTO "savequery_history_log" VALUES(0,0,NULL,'api');
INSERT INTO "savequery_history_log" VALUES(1,1797759901172,NULL,'api');
INSERT INTO "savequery_history_log" VALUES(2,1797759901225,NULL,'api');
CREATE TABLE savequery_history_rivals (id INTEGER, seq INTEGER);
CREATE TABLE "savequery_history_table" (id integer PRIMARY KEY, name text NOT NULL UNIQUE, columns text NOT NULL, signature text NOT NULL, definition text, stamp text, progress text);
INSERT INTO "savequery_history_table" VALUES(1,'"article"','[{"name":"id","type":"INTEGER","collation":"","position":0,"hasDefault":false},{"name":"title","type":"TEXT","collation":"","position":1,"hasDefault":false},{"name":"content","type":"TEXT","collation":"","position":2,"hasDefault":true}]','2e6c849004fdf219','{"columns":[{"name":"id","type":"INTEGER","collation":"","position":0,"hasDefault":false},{"name":"title","type":"TEXT","collation":"","position":1,"hasDefault":false},{"name":"content","type":"TEXT","collation":"","position":2,"hasDefault":true}],"origin":"","stamp":"","replacing":[],"id":1,"table":{"name":"article"},"versions":{"name":"savequery_history_1"},"key":["id"],"excluded":[]}','',NULL);
INSERT INTO "savequery_history_table" VALUES(2,'"comment"','[{"name":"id","type":"INTEGER","collation":"","position":0,"hasDefault":false},{"name":"comment","type":"TEXT","collation":"","position":1,"hasDefault":false},{"name":"articleId","type":"INTEGER","collation":"","position":2,"hasDefault":false}]','8cc4bcf11c11ddf8','{"columns":[{"name":"id","type":"INTEGER","collation":"","position":0,"hasDefault":false},{"name":"comment","type":"TEXT","collation":"","position":1,"hasDefault":false},{"name":"articleId","type":"INTEGER","collation":"","position":2,"hasDefault":false}],"origin":"","stamp":"","replacing":[],"id":2,"table":{"name":"comment"},"versions":{"name":"savequery_history_2"},"key":["id"],"excluded":[]}','',NULL);
CREATE TABLE "savequery_idempotency" (id text PRIMARY KEY, request text NOT NULL, at bigint NOT NULL, number bigint, answer text);
INSERT INTO "savequery_idempotency" VALUES('fQtf8Gr9qNW1L8NGUalO6ePTd/Llp2sgHqTKFR9/TJ0=','GD32xHJE6ZtHiMmIDweez/dpIgcD396jWdGH4B3cU/w=',1797759901222,2,'{"id":1,"title":"Second","content":""}');
CREATE INDEX "IDX_c20404221e5c125a581a0d90c0" ON "comment" ("articleId") ;
CREATE INDEX savequery_history_log_at ON "savequery_history_log" (at, id);
CREATE TRIGGER savequery_history_ended AFTER INSERT ON "savequery_history_log" WHEN NEW.source = 'outside'
   BEGIN INSERT INTO savequery_history_ended VALUES (NEW.id); DELETE FROM savequery_history_ended; END;
CREATE INDEX savequery_history_1_order ON savequery_history_1 (savequery_tx);
CREATE INDEX savequery_history_1_c08f3b97a9f540a5 ON "savequery_history_1" ("id", savequery_until, savequery_tx);
CREATE TRIGGER savequery_history_1_own AFTER INSERT ON "article" WHEN (SELECT source FROM "savequery_history_log" ORDER BY id DESC LIMIT 1) = 'open' BEGIN UPDATE "savequery_history_1" SET savequery_until = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") WHERE "savequery_history_1"."id" IS NEW."id" AND savequery_until = 9007199254740991;
   INSERT INTO "savequery_history_1" (savequery_tx, savequery_until, savequery_gone, "id", "title", "content") SELECT (SELECT coalesce(max(id), 0) FROM "savequery_history_log"), 9007199254740991, 0, t."id", t."title", t."content"
     FROM "article" AS t WHERE t."id" IS NEW."id" LIMIT 1;
    END;
CREATE TRIGGER savequery_history_1_insert AFTER INSERT ON "article" WHEN (SELECT source FROM "savequery_history_log" ORDER BY id DESC LIMIT 1) <> 'open' BEGIN INSERT INTO "savequery_history_log" (id, at, source) SELECT id + 1, max(at, CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)), 'outside' FROM "savequery_history_log"
   WHERE id = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") AND source <> 'open'
     AND (source <> 'outside' OR at < CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER) OR id = (SELECT seq FROM sqlite_sequence WHERE name = 'savequery_history_ended')); UPDATE "savequery_history_1" SET savequery_until = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") WHERE "savequery_history_1"."id" IS NEW."id" AND savequery_until = 9007199254740991;
   INSERT INTO "savequery_history_1" (savequery_tx, savequery_until, savequery_gone, "id", "title", "content") SELECT (SELECT coalesce(max(id), 0) FROM "savequery_history_log"), 9007199254740991, 0, t."id", t."title", t."content"
     FROM "article" AS t WHERE t."id" IS NEW."id" LIMIT 1;
    END;
CREATE TRIGGER savequery_history_1_update AFTER UPDATE ON "article" WHEN OLD."id" IS NEW."id" AND (OLD."id" IS NOT NEW."id" COLLATE BINARY OR OLD."title" IS NOT NEW."title" COLLATE BINARY OR OLD."content" IS NOT NEW."content" COLLATE BINARY) BEGIN INSERT INTO "savequery_history_log" (id, at, source) SELECT id + 1, max(at, CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)), 'outside' FROM "savequery_history_log"
   WHERE id = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") AND source <> 'open'
     AND (source <> 'outside' OR at < CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER) OR id = (SELECT seq FROM sqlite_sequence WHERE name = 'savequery_history_ended')); UPDATE "savequery_history_1" SET savequery_until = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") WHERE "savequery_history_1"."id" IS NEW."id" AND savequery_until = 9007199254740991;
   INSERT INTO "savequery_history_1" (savequery_tx, savequery_until, savequery_gone, "id", "title", "content") SELECT (SELECT coalesce(max(id), 0) FROM "savequery_history_log"), 9007199254740991, 0, t."id", t."title", t."content"
     FROM "article" AS t WHERE t."id" IS NEW."id" LIMIT 1;
    END;
CREATE TRIGGER savequery_history_1_rekey AFTER UPDATE ON "article" WHEN NOT (OLD."id" IS NEW."id") BEGIN INSERT INTO "savequery_history_log" (id, at, source) SELECT id + 1, max(at, CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)), 'outside' FROM "savequery_history_log"
   WHERE id = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") AND source <> 'open'
     AND (source <> 'outside' OR at < CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER) OR id = (SELECT seq FROM sqlite_sequence WHERE name = 'savequery_history_ended')); UPDATE "savequery_history_1" SET savequery_until = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") WHERE "savequery_history_1"."id" IS OLD."id" AND savequery_until = 9007199254740991;
   INSERT INTO "savequery_history_1" (savequery_tx, savequery_until, savequery_gone, "id", "title", "content") VALUES ((SELECT coalesce(max(id), 0) FROM "savequery_history_log"), 9007199254740991, 1, OLD."id", OLD."title", OLD."content");
    UPDATE "savequery_history_1" SET savequery_until = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") WHERE "savequery_history_1"."id" IS NEW."id" AND savequery_until = 9007199254740991;
   INSERT INTO "savequery_history_1" (savequery_tx, savequery_until, savequery_gone, "id", "title", "content") SELECT (SELECT coalesce(max(id), 0) FROM "savequery_history_log"), 9007199254740991, 0, t."id", t."title", t."content"
     FROM "article" AS t WHERE t."id" IS NEW."id" LIMIT 1;
    END;
CREATE TRIGGER savequery_history_1_delete AFTER DELETE ON "article" BEGIN INSERT INTO "savequery_history_log" (id, at, source) SELECT id + 1, max(at, CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)), 'outside' FROM "savequery_history_log"
   WHERE id = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") AND source <> 'open'
     AND (source <> 'outside' OR at < CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER) OR id = (SELECT seq FROM sqlite_sequence WHERE name = 'savequery_history_ended')); UPDATE "savequery_history_1" SET savequery_until = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") WHERE "savequery_history_1"."id" IS OLD."id" AND savequery_until = 9007199254740991;
   INSERT INTO "savequery_history_1" (savequery_tx, savequery_until, savequery_gone, "id", "title", "content") VALUES ((SELECT coalesce(max(id), 0) FROM "savequery_history_log"), 9007199254740991, 1, OLD."id", OLD."title", OLD."content");
    END;
CREATE INDEX savequery_history_2_order ON savequery_history_2 (savequery_tx);
CREATE INDEX savequery_history_2_c08f3b97a9f540a5 ON "savequery_history_2" ("id", savequery_until, savequery_tx);
CREATE INDEX savequery_history_2_13ac395ce0335e0b ON "savequery_history_2" ("articleId", savequery_until, savequery_tx);
CREATE TRIGGER savequery_history_2_own AFTER INSERT ON "comment" WHEN (SELECT source FROM "savequery_history_log" ORDER BY id DESC LIMIT 1) = 'open' BEGIN UPDATE "savequery_history_2" SET savequery_until = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") WHERE "savequery_history_2"."id" IS NEW."id" AND savequery_until = 9007199254740991;
   INSERT INTO "savequery_history_2" (savequery_tx, savequery_until, savequery_gone, "id", "comment", "articleId") SELECT (SELECT coalesce(max(id), 0) FROM "savequery_history_log"), 9007199254740991, 0, t."id", t."comment", t."articleId"
     FROM "comment" AS t WHERE t."id" IS NEW."id" LIMIT 1;
    END;
CREATE TRIGGER savequery_history_2_insert AFTER INSERT ON "comment" WHEN (SELECT source FROM "savequery_history_log" ORDER BY id DESC LIMIT 1) <> 'open' BEGIN INSERT INTO "savequery_history_log" (id, at, source) SELECT id + 1, max(at, CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)), 'outside' FROM "savequery_history_log"
   WHERE id = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") AND source <> 'open'
     AND (source <> 'outside' OR at < CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER) OR id = (SELECT seq FROM sqlite_sequence WHERE name = 'savequery_history_ended')); UPDATE "savequery_history_2" SET savequery_until = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") WHERE "savequery_history_2"."id" IS NEW."id" AND savequery_until = 9007199254740991;
   INSERT INTO "savequery_history_2" (savequery_tx, savequery_until, savequery_gone, "id", "comment", "articleId") SELECT (SELECT coalesce(max(id), 0) FROM "savequery_history_log"), 9007199254740991, 0, t."id", t."comment", t."articleId"
     FROM "comment" AS t WHERE t."id" IS NEW."id" LIMIT 1;
    END;
CREATE TRIGGER savequery_history_2_update AFTER UPDATE ON "comment" WHEN OLD."id" IS NEW."id" AND (OLD."id" IS NOT NEW."id" COLLATE BINARY OR OLD."comment" IS NOT NEW."comment" COLLATE BINARY OR OLD."articleId" IS NOT NEW."articleId" COLLATE BINARY) BEGIN INSERT INTO "savequery_history_log" (id, at, source) SELECT id + 1, max(at, CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)), 'outside' FROM "savequery_history_log"
   WHERE id = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") AND source <> 'open'
     AND (source <> 'outside' OR at < CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER) OR id = (SELECT seq FROM sqlite_sequence WHERE name = 'savequery_history_ended')); UPDATE "savequery_history_2" SET savequery_until = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") WHERE "savequery_history_2"."id" IS NEW."id" AND savequery_until = 9007199254740991;
   INSERT INTO "savequery_history_2" (savequery_tx, savequery_until, savequery_gone, "id", "comment", "articleId") SELECT (SELECT coalesce(max(id), 0) FROM "savequery_history_log"), 9007199254740991, 0, t."id", t."comment", t."articleId"
     FROM "comment" AS t WHERE t."id" IS NEW."id" LIMIT 1;
    END;
CREATE TRIGGER savequery_history_2_rekey AFTER UPDATE ON "comment" WHEN NOT (OLD."id" IS NEW."id") BEGIN INSERT INTO "savequery_history_log" (id, at, source) SELECT id + 1, max(at, CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)), 'outside' FROM "savequery_history_log"
   WHERE id = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") AND source <> 'open'
     AND (source <> 'outside' OR at < CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER) OR id = (SELECT seq FROM sqlite_sequence WHERE name = 'savequery_history_ended')); UPDATE "savequery_history_2" SET savequery_until = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") WHERE "savequery_history_2"."id" IS OLD."id" AND savequery_until = 9007199254740991;
   INSERT INTO "savequery_history_2" (savequery_tx, savequery_until, savequery_gone, "id", "comment", "articleId") VALUES ((SELECT coalesce(max(id), 0) FROM "savequery_history_log"), 9007199254740991, 1, OLD."id", OLD."comment", OLD."articleId");
    UPDATE "savequery_history_2" SET savequery_until = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") WHERE "savequery_history_2"."id" IS NEW."id" AND savequery_until = 9007199254740991;
   INSERT INTO "savequery_history_2" (savequery_tx, savequery_until, savequery_gone, "id", "comment", "articleId") SELECT (SELECT coalesce(max(id), 0) FROM "savequery_history_log"), 9007199254740991, 0, t."id", t."comment", t."articleId"
     FROM "comment" AS t WHERE t."id" IS NEW."id" LIMIT 1;
    END;
CREATE TRIGGER savequery_history_2_delete AFTER DELETE ON "comment" BEGIN INSERT INTO "savequery_history_log" (id, at, source) SELECT id + 1, max(at, CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)), 'outside' FROM "savequery_history_log"
   WHERE id = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") AND source <> 'open'
     AND (source <> 'outside' OR at < CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER) OR id = (SELECT seq FROM sqlite_sequence WHERE name = 'savequery_history_ended')); UPDATE "savequery_history_2" SET savequery_until = (SELECT coalesce(max(id), 0) FROM "savequery_history_log") WHERE "savequery_history_2"."id" IS OLD."id" AND savequery_until = 9007199254740991;
   INSERT INTO "savequery_history_2" (savequery_tx, savequery_until, savequery_gone, "id", "comment", "articleId") VALUES ((SELECT coalesce(max(id), 0) FROM "savequery_history_log"), 9007199254740991, 1, OLD."id", OLD."comment", OLD."articleId");
    END;
CREATE INDEX savequery_idempotency_at ON "savequery_idempotency" (at);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('migrations',1);
INSERT INTO "sqlite_sequence" VALUES('savequery_history_ended',0);
INSERT INTO "sqlite_sequence" VALUES('article',1);
INSERT INTO "sqlite_sequence" VALUES('comment',2);
COMMIT;
