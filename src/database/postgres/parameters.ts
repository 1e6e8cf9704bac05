import { exactJson } from "../../json/print";
import { type Field, mapItems } from "../../model/model";
import type { Dialect } from "../dialect";

/** The items of an array are separated by commas, but those of `box`, which hold commas, by semicolons. */
export function arrayParameter({ sqlType }: Field, items: readonly unknown[]): unknown {
  if (sqlType?.name !== "box") return items;
  const print = (item: unknown): string =>
    Array.isArray(item)
      ? `{${item.map(print).join(";")}}`
      : item === null
        ? "NULL"
        : `"${String(item).replace(/["\\]/g, "\\$&")}"`;
  return print(items);
}

function itemOf(field: Field, value: unknown): unknown {
  if (value === null) return null;
  if (field.array) return mapItems(field, value, itemOf);
  if (field.kind === "json") return exactJson(value);
  if (field.kind === "list") return (value as string[]).join(",");
  return field.kind === "binary" ? Buffer.from(value as string, "base64") : value;
}

export const parameterOf = (field: Field, value: unknown): unknown =>
  field.array && value !== null ? arrayParameter(field, itemOf(field, value) as unknown[]) : itemOf(field, value);

/** Money is written in the database's locale, so its digits are compared, and a plain number must also keep its value. */
function keepsMoney(text: string, money: string): string {
  const digits = (sql: string): string => `btrim(regexp_replace(${sql}, '[^0-9]', '', 'g'), '0')`;
  return `CASE WHEN ${text} ~ '^-?[0-9]+([.][0-9]+)?$' THEN ${text}::numeric = ${money}::numeric
    ELSE ${digits(text)} = ${digits(`${money}::text`)} END`;
}

export const inexactValues: Dialect["inexactValues"] = ({ sqlType }, values, bind) => {
  const { name, rounding } = sqlType!;
  const cut = rounding === name ? "given = parsed::text" : `parsed = CAST(parsed AS ${rounding})`;
  return `SELECT place FROM unnest(CAST(${bind(values)} AS text[]), CAST(${bind(values)} AS ${name}[]))
    WITH ORDINALITY AS sent (given, parsed, place) WHERE NOT (${name === "money" ? keepsMoney("given", "parsed") : cut})`;
};
