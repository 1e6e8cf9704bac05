import type { VNode } from "preact";
import type { Schema, TypeSchema } from "../../model/schema";
import { type Column, columnsFor } from "../columns";
import { isJson, type Json, own, valueAt } from "../json";
import { nameOf } from "../names";
import { mostChildren, mostNames, type Ticks } from "../ticks";
import { hasKey, idOf, isNumeric, keyOf, standsFor, typeNamed } from "../types";
import type { Dispatching } from "./parts";
import { Name, Value } from "./Value";

interface Props {
  readonly schema: Schema;
  readonly type: TypeSchema;
  readonly ticks: Ticks;
  readonly rows: readonly Json[];
  readonly asOf?: number;
  /** What can be done with the table. One that is nested, or that holds groups, is only shown. */
  readonly controls?: Dispatching & {
    /** Absent if the headings do not sort. */
    readonly sort?: string;
    /** Absent if rows cannot be ticked. */
    readonly selected?: readonly string[];
  };
}

function Cell({ schema, type: parent, ticks, asOf, row, column }: Props & { row: Json; column: Column }): VNode {
  const { path, field, relation, named } = column;
  const value = valueAt(row, path);
  if (!relation) return <Value value={value} field={field} />;
  // The rules may hide a record that a foreign key points at.
  if (!value) return <Value value={own(row, standsFor(parent, relation) ?? "")} />;
  const type = typeNamed(schema, relation.target);
  const rows = (relation.many ? Object.values(value) : [value]).filter(isJson);
  if (rows.length === 0) return <span class="nothing">none</span>;
  if (named)
    return (
      <span class={relation.many ? "names" : "names one"}>
        {rows.slice(0, mostNames).map((each) => (
          <Name type={type} row={each} asOf={asOf} />
        ))}
        {rows.length > mostNames && <span class="hint">and more</span>}
      </span>
    );
  return (
    <div class="nested">
      <Table schema={schema} type={type} ticks={(own(ticks, relation.name) as Ticks) ?? {}} rows={rows} asOf={asOf} />
      {rows.length === mostChildren && <p class="hint">The first {mostChildren}</p>}
    </div>
  );
}

const lookOf = ({ field }: Column, { key }: TypeSchema): string | undefined =>
  field && key.includes(field.name) ? "key" : field && isNumeric(field) ? "number" : undefined;

function Heading({ type, column, controls }: Props & { column: Column }): VNode {
  const { heading, sort: by } = column;
  const sort = controls?.sort;
  const order = by && (sort === by ? "ascending" : sort === `-${by}` && "descending");
  return (
    <th scope="col" class={lookOf(column, type)} aria-sort={order || undefined}>
      {by && sort !== undefined ? (
        <button type="button" onClick={() => controls!.dispatch({ is: "sorted", by })}>
          {heading}
        </button>
      ) : (
        heading
      )}
    </th>
  );
}

function Tick({ label, ids, controls }: Pick<Props, "controls"> & { label: string; ids: readonly string[] }): VNode {
  const count = ids.filter((id) => controls!.selected!.includes(id)).length;
  return (
    <label>
      <input
        type="checkbox"
        aria-label={label}
        checked={count === ids.length}
        indeterminate={count > 0 && count < ids.length}
        onChange={({ currentTarget }) => controls!.dispatch({ is: "selected", ids, on: currentTarget.checked })}
      />
    </label>
  );
}

/** A click that was meant for a link or a box, or that ended a selection of text, does not open the row. */
const isPlainClick = ({ target }: MouseEvent): boolean =>
  !(target as Element).closest("a, button, label") && !getSelection()?.toString();

/** Each table of children gets the full width below its parent's row, so that nesting grows downward. */
export function Table(props: Props): VNode {
  const { schema, type, ticks, rows, controls } = props;
  const all = columnsFor(schema, type, ticks, rows[0]);
  const below = all.filter(({ relation, named }) => relation?.many && !named);
  const columns = all.filter((column) => !below.includes(column));
  const opens = !!controls && rows.every((row) => hasKey(type, row));
  const selects = opens && !!controls.selected;
  const open = (row: Json): void => controls?.dispatch({ is: "viewChanged", change: { record: keyOf(type, row) } });
  return (
    <table>
      <thead>
        <tr>
          {selects && (
            <th class="tick">
              <Tick label="Select all" ids={rows.map((row) => idOf(type, row))} controls={controls} />
            </th>
          )}
          {columns.map((column) => (
            <Heading key={column.path.join()} {...props} column={column} />
          ))}
          {opens && <th scope="col" class="action" aria-label="Open" />}
        </tr>
      </thead>
      {rows.map((row, index) => (
        <tbody key={opens ? idOf(type, row) : index}>
          <tr class={opens ? "opens" : undefined} onClick={(event) => opens && isPlainClick(event) && open(row)}>
            {selects && (
              <td class="tick">
                <Tick label={`Select ${nameOf(type, row)}`} ids={[idOf(type, row)]} controls={controls} />
              </td>
            )}
            {columns.map((column) => (
              <td class={lookOf(column, type)}>
                <Cell {...props} row={row} column={column} />
              </td>
            ))}
            {opens && (
              <td class="action">
                <button type="button" class="quiet" aria-label={`Open ${nameOf(type, row)}`} onClick={() => open(row)}>
                  ›
                </button>
              </td>
            )}
          </tr>
          {below.map((column) => (
            <tr class="below">
              {selects && <td class="tick" />}
              <td colSpan={columns.length + (opens ? 1 : 0) || 1}>
                <span class="hint">{column.heading}</span> <Cell {...props} row={row} column={column} />
              </td>
            </tr>
          ))}
        </tbody>
      ))}
    </table>
  );
}
