import type { VNode } from "preact";
import type { MembersSchema, Schema } from "../../model/schema";
import { isJson, type Json, mostChildren, typeNamed } from "../builder";

/** Long text is cut here and by the style sheet. The JSON view and the editor have all of it. */
const mostCharacters = 300;

/** Stored text only ever becomes a text node. */
export function Value({ value }: { value: unknown }): VNode {
  if (value === null || value === undefined) return <span class="nothing">null</span>;
  if (value === "") return <span class="nothing">empty</span>;
  if (typeof value === "boolean") return <span class={`badge ${value ? "create" : ""}`}>{String(value)}</span>;
  const text = typeof value === "string" ? value : JSON.stringify(value);
  const look =
    typeof value === "object"
      ? "text mono"
      : /^[-\d:.TZ]+$/.test(text)
        ? "figure"
        : text.length > 40
          ? "text long"
          : "text";
  return <span class={look}>{text.length > mostCharacters ? `${text.slice(0, mostCharacters)}…` : text}</span>;
}

interface TableProps {
  readonly schema: Schema;
  readonly members: MembersSchema;
  readonly rows: readonly Json[];
  /** What ends each row, if anything does. */
  readonly action?: (row: Json) => VNode | false;
}

function Cell({ schema, members, name, value }: Omit<TableProps, "rows"> & { name: string; value: unknown }): VNode {
  const relation = members.relations.find((each) => each.name === name);
  const inner = relation ? typeNamed(schema, relation.target) : members.embedded.find((each) => each.name === name);
  if (!inner || value === null) return <Value value={value} />;
  const rows = (relation?.many ? Object.values(value as object) : [value]).filter(isJson);
  if (rows.length === 0) return <span class="nothing">none</span>;
  return (
    <div class="nested">
      <Table schema={schema} members={inner} rows={rows} />
      {rows.length === mostChildren && <p class="hint">The first {mostChildren}</p>}
    </div>
  );
}

/** Each to-many relation gets the full width below its parent's row, so that nesting grows downward. */
export function Table({ schema, members, rows, action }: TableProps): VNode {
  const names = Object.keys(rows[0] ?? {});
  const below = names.filter((name) => members.relations.some((relation) => relation.name === name && relation.many));
  const columns = names.filter((name) => !below.includes(name));
  const cell = (row: Json, name: string): VNode => (
    <Cell schema={schema} members={members} name={name} value={row[name]} />
  );
  return (
    <table>
      <thead>
        <tr>
          {columns.map((name) => (
            <th scope="col">{name}</th>
          ))}
          {action && <th scope="col" class="action" aria-label="Actions" />}
        </tr>
      </thead>
      {rows.map((row) => (
        <tbody>
          <tr>
            {columns.map((name) => (
              <td>{cell(row, name)}</td>
            ))}
            {action && <td class="action">{action(row)}</td>}
          </tr>
          {below.map((name) => (
            <tr class="below">
              <td colSpan={columns.length + (action ? 1 : 0) || 1}>
                <span class="hint">{name}</span> {cell(row, name)}
              </td>
            </tr>
          ))}
        </tbody>
      ))}
    </table>
  );
}
