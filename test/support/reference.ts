/** A second, naive savequery over plain arrays, for the property tests to compare with. It shares no code with src. */

export { clearSql, emptyData, forum, typeNames } from "./reference/model";
export { query } from "./reference/query";
export { matches } from "./reference/where";
export { remove, save } from "./reference/writes";
export { searched } from "./reference/search";
