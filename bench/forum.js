// A forum's database, made with plain SQL. It has a search index of its own, for the SQL that savequery is compared with.
const { differences } = require("./events");

const threadSize = 10_000;

const lastSteps = {
  SQLite: `CREATE VIRTUAL TABLE words USING fts5 (body, content = comments, content_rowid = id);
    INSERT INTO words (words) VALUES ('rebuild');
    PRAGMA journal_mode = WAL`,
  PostgreSQL: `CREATE INDEX words ON comments USING gin (to_tsvector('simple', body));
    ALTER TABLE comments ADD FOREIGN KEY (author_id) REFERENCES authors, ADD FOREIGN KEY (parent_id) REFERENCES comments`,
};

/**
 * The threads are interleaved, as if all were written at once, and a comment has up to four replies.
 * An author has 100 comments on average, some far more. A body is three words out of about 10,000.
 */
function forumSql(name, comments) {
  const { numbers, before } = differences[name];
  const [authors, threads] = [100, threadSize].map((share) => Math.ceil(comments / share));
  const references = (table) => (name === "SQLite" ? `REFERENCES ${table}` : "");
  const author = `1 + (i * 7919 % ${authors}) * (i % 997) / 997`;
  const parent = `CASE WHEN i > ${threads} THEN ((i - 1) / ${threads} - 1) / 4 * ${threads} + (i - 1) % ${threads} + 1 END`;
  const body = [9973, 9967, 9949].map((words) => `'word' || (i % ${words})`).join(" || ' ' || ");
  return `${before};
    ${name === "SQLite" ? "PRAGMA foreign_keys = OFF;" : ""}
    CREATE TABLE authors (id integer PRIMARY KEY, name text NOT NULL);
    CREATE TABLE comments (id integer PRIMARY KEY, author_id integer NOT NULL ${references("authors")},
      parent_id integer ${references("comments")}, topic text NOT NULL, likes integer NOT NULL,
      tip decimal(10, 2) NOT NULL, body text NOT NULL);
    INSERT INTO authors SELECT i, 'Author ' || i FROM ${numbers(authors)};
    INSERT INTO comments SELECT i, ${author}, ${parent}, 'topic' || (i % 23), i % 50, i * 31 % 1000 / 100.0, ${body}
      FROM ${numbers(comments)};
    CREATE INDEX comments_author_id ON comments (author_id);
    CREATE INDEX comments_parent_id ON comments (parent_id);
    ${lastSteps[name]}`;
}

module.exports = { forumSql };
