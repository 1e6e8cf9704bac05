// Somebody else's database: plain tables and indexes, made with plain SQL.

const differences = {
  SQLite: {
    numbers: (count) =>
      `(WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count}) SELECT i FROM n) n`,
    before: "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -200000",
    after: "PRAGMA journal_mode = WAL",
    timeType: "datetime",
    time: "datetime('2026-01-01', (i * 15) || ' seconds')",
    folded: "lower(title)",
  },
  PostgreSQL: {
    numbers: (count) => `generate_series(1, ${count}::bigint) n (i)`,
    before: "SET maintenance_work_mem = '256MB'",
    // Foreign keys are far quicker to check all at once.
    after: `ALTER TABLE events ADD FOREIGN KEY (user_id) REFERENCES users;
      ALTER TABLE event_tags ADD FOREIGN KEY (event_id) REFERENCES events, ADD FOREIGN KEY (tag_id) REFERENCES tags`,
    timeType: "timestamptz",
    time: "timestamptz '2026-01-01 00:00Z' + i * interval '15 seconds'",
    folded: `replace(lower(title COLLATE "und-x-icu"), chr(962), chr(963)) COLLATE "C"`,
  },
};

/** Each user has 100 events, and each tag 100. One event in four has a tag, and one in ten has no amount. */
function eventsSql(name, events) {
  const { numbers, before, after, timeType, time, folded } = differences[name];
  const [users, tags, links] = [100, 400, 4].map((share) => Math.ceil(events / share));
  const references = (table) => (name === "SQLite" ? `REFERENCES ${table}` : "");
  return `${before};
    CREATE TABLE users (id integer PRIMARY KEY, email text NOT NULL UNIQUE, plan text NOT NULL);
    CREATE TABLE tags (id integer PRIMARY KEY, name text NOT NULL UNIQUE);
    CREATE TABLE events (id integer PRIMARY KEY, user_id integer NOT NULL ${references("users")}, title text NOT NULL,
      created_at ${timeType} NOT NULL, amount integer);
    CREATE TABLE event_tags (event_id integer NOT NULL ${references("events")}, tag_id integer NOT NULL ${references("tags")},
      PRIMARY KEY (event_id, tag_id));
    INSERT INTO users SELECT i, 'user' || i || '@example.com', CASE WHEN i % 10 = 0 THEN 'paid' ELSE 'free' END FROM ${numbers(users)};
    INSERT INTO tags SELECT i, 'tag' || i FROM ${numbers(tags)};
    INSERT INTO events SELECT i, 1 + i % ${users}, 'Event ' || i, ${time}, CASE WHEN i % 10 <> 3 THEN i * 7919 % 100000 END
      FROM ${numbers(events)};
    INSERT INTO event_tags SELECT i * 4 - 3, 1 + i % ${tags} FROM ${numbers(links)};
    ${["user_id", "title", "created_at", "amount"].map((column) => `CREATE INDEX events_${column} ON events (${column});`).join("\n")}
    CREATE INDEX events_title_search ON events (${folded});
    CREATE INDEX event_tags_tag_id ON event_tags (tag_id);
    ${after}`;
}

module.exports = { differences, eventsSql, folded: (name) => differences[name].folded };
