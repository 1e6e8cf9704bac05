import type { Comparison } from "../../database/dialect";
import { asDouble } from "../../json/numbers";
import { exactJson } from "../../json/print";
import { refuse } from "../../pipeline/refusal";
import { jsonView } from "../derived";
import { any, type Condition, equals, type SeenField } from "../tree";
import { countCondition, type Parser } from "./parser";

// Conditions on a place inside JSON, where a value matches only its own kind.

function viewFor(value: unknown): "number" | "text" | undefined {
  if (typeof value === "string") return "text";
  return typeof asDouble(value) === "number" ? "number" : undefined;
}

/** A number is given as its digits, so that a long one keeps them all. */
const operandOf = (value: unknown): unknown => (typeof value === "string" ? value : exactJson(value));

export function compareInJson(field: SeenField, comparison: Comparison, value: unknown, path: string): Condition {
  const view = viewFor(value);
  if (view) return { kind: "compare", field: jsonView(field, view), comparison, value: operandOf(value) };
  if (comparison === "=") return equals(field, value);
  return refuse("invalid", path, "Inside JSON, only numbers and text have an order");
}

export function amongInJson(parser: Parser, field: SeenField, values: readonly unknown[], path: string): Condition {
  const lists = (["number", "text"] as const).flatMap((view): Condition[] => {
    const ofKind = values.filter((value) => viewFor(value) === view).map(operandOf);
    return ofKind.length > 0 ? [{ kind: "in", field: jsonView(field, view), values: ofKind }] : [];
  });
  const others = values.filter((value) => !viewFor(value));
  others.forEach(() => countCondition(parser, path));
  return any([...lists, ...others.map((value) => equals(field, value))]);
}
