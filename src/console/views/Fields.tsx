import type { VNode } from "preact";
import type { FieldSchema, RelationSchema } from "../../model/schema";
import { fieldsOf } from "../types";
import { addressOf } from "../view";
import type { PageProps } from "./parts";

const kinds: Record<RelationSchema["kind"], string> = {
  belongsTo: "belongs to one",
  hasOne: "has one",
  hasMany: "has many",
  manyToMany: "many to many",
};

export const typeLabel = ({ type, array, length }: FieldSchema): string =>
  `${type}${length ? `(${length})` : ""}${array ? "[]" : ""}`;

function traitsOf(field: FieldSchema, isKey: boolean): string[] {
  const { required, generated, nullable, readable, writable, choices = [] } = field;
  const traits = {
    key: isKey,
    required,
    generated,
    nullable,
    "read-only": !writable && !generated,
    "write-only": !readable,
  };
  return [
    ...Object.entries(traits).flatMap(([name, applies]) => (applies ? name : [])),
    ...choices.map((choice) => JSON.stringify(choice)),
  ];
}

function Listing({
  title,
  headings,
  rows,
}: {
  title: string;
  headings: readonly string[];
  rows: readonly (readonly (VNode | VNode[] | string)[])[];
}): VNode {
  return (
    <section class="card scroll" aria-label={title}>
      <table class="listing">
        <thead>
          <tr>
            {headings.map((heading) => (
              <th scope="col">{heading}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(([name, ...cells]) => (
            <tr>
              <th scope="row">{name}</th>
              {cells.map((cell) => (
                <td>{cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
}

export function Fields({ type }: PageProps): VNode {
  const fields = fieldsOf(type).map(({ name, field }) => [
    name,
    <code>{typeLabel(field)}</code>,
    traitsOf(field, type.key.includes(name)).map((trait) => <span class="badge">{trait}</span>),
  ]);
  const relations = type.relations.map(({ name, kind, target }) => [
    name,
    kinds[kind],
    <a href={addressOf({ type: target, tab: "fields" })}>{target}</a>,
  ]);
  return (
    <div class="stack">
      <Listing title="Fields" headings={["Field", "Type", "Traits"]} rows={fields} />
      {relations.length > 0 && (
        <Listing title="Relations" headings={["Relation", "Kind", "Leads to"]} rows={relations} />
      )}
    </div>
  );
}
