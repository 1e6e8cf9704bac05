import type { Field } from "../model/model";

/** What a database needs from us to serve an order from an index. */
export interface OrderHints {
  /** Whether a field sorts by a normal form, which no plain index holds. */
  sortsByNormalForm?(field: Field): boolean;
}
