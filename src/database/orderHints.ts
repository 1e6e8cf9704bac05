import type { Field } from "../model/model";

/** SQL for the earliest and the latest of some times, in normal form. An end that is no time leaves its side open. */
export interface Period {
  readonly from?: string;
  readonly to?: string;
}

/**
 * How a plain index finds times that are compared by a normal form, which the index does not hold. Each condition is
 * a range on the bare column. It may let other rows through, so the normal form must still decide.
 */
export interface TimeIndex {
  /** What a stored value sorts by: its normal form, if it has one. */
  sortValue(column: string): string;
  /** A range for each common way of storing a time. Within one, the column's own order is close to that of time. */
  commonRanges(column: string, period: Period): string[];
  /** Holds for every value that sorts within the period. */
  within(column: string, period: Period): string;
  /** Holds for every value that sorts as null without being null. */
  unreadable(column: string): string;
  /** From the earliest to the latest of the times that `isIn` has bound. */
  spanOfList(placeholder: string): Period;
}

/** What a database needs from us to serve an order from an index. */
export interface OrderHints {
  /** Given only for a field that is compared and sorted by a normal form. */
  timeIndex?(field: Field): TimeIndex | undefined;
  /** A test for null, if the planner must be told that many rows may pass it. */
  isNull?(sql: string): string;
  /** The opposite, on the joined table that is sorted by, such that the planner starts from that table. */
  joinedHasValue?(sql: string): string;
}
