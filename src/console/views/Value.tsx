import type { VNode } from "preact";
import type { FieldSchema, TypeSchema } from "../../model/schema";
import { imageFormat, sizeOf } from "../files";
import type { Json } from "../json";
import { keyText, nameOf } from "../names";
import { addressOfRecord } from "../view";

/** Long text is cut here and by the style sheet. The JSON view and the editor have all of it. */
const mostCharacters = 300;

export function FileValue({ name, base64 }: { name: string; base64: string }): VNode {
  const format = imageFormat(base64);
  if (format) return <img class="picture" alt={name} src={`data:image/${format};base64,${base64}`} />;
  return <span class="badge">file · {sizeOf(base64)}</span>;
}

/** Stored text only ever becomes a text node. */
export function Value({ value, field }: { value: unknown; field?: FieldSchema }): VNode {
  if (value === null || value === undefined) return <span class="nothing">null</span>;
  if (value === "") return <span class="nothing">empty</span>;
  if (typeof value === "boolean") return <span class={`badge ${value ? "create" : ""}`}>{String(value)}</span>;
  if (typeof value === "string" && field?.type === "binary") return <FileValue name={field.name} base64={value} />;
  if (typeof value === "string" && field?.type === "timestamp")
    return (
      <span class="figure" title={value}>
        {value.replace(/^([\d-]+)T([\d:]+?)(:00)?\.\d+Z$/, "$1 $2")}
      </span>
    );
  const text = typeof value === "string" ? value : JSON.stringify(value);
  const look = typeof value === "object" ? "text mono" : /^[-\d:.TZ]{1,40}$/.test(text) ? "figure" : "text";
  return <span class={look}>{text.length > mostCharacters ? `${text.slice(0, mostCharacters)}…` : text}</span>;
}

/** A record's name, which leads to that record. */
export const Name = ({ type, row, asOf }: { type: TypeSchema; row: Json; asOf?: number }): VNode => (
  <a class="name" href={addressOfRecord(type, row, asOf)} title={`${type.name} ${keyText(type, row)}`}>
    {nameOf(type, row)}
  </a>
);
