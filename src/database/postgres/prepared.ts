/** The statements that one connection has prepared. */
export interface PreparedStatements {
  has(sql: string): boolean;
  /** The name under which this statement is prepared, or is to be. There is none once the connection is full. */
  nameOf(sql: string): string | undefined;
  /** Has the statement prepared afresh at its next use. */
  forget(sql: string): void;
  isFull(): boolean;
}

/** A connection is replaced once it has prepared this much SQL, which bounds the memory on both sides. */
const most = { statements: 500, characters: 1_000_000 };

export function trackStatements(): PreparedStatements {
  const names = new Map<string, string>();
  let statements = 0;
  let characters = 0;
  const isFull = (): boolean => statements >= most.statements || characters >= most.characters;
  return {
    has: (sql) => names.has(sql),
    nameOf(sql) {
      if (!names.has(sql) && !isFull()) {
        names.set(sql, `savequery_${++statements}`);
        characters += sql.length;
      }
      return names.get(sql);
    },
    forget: (sql) => void names.delete(sql),
    isFull,
  };
}
