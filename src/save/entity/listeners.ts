import type { ObjectLiteral } from "typeorm";
import { entityJson } from "../../json/print";
import { classForEvents } from "../../model/classes";
import { fillEntity, hasProperty, readProperty, selectedOf, toColumn, toEntity } from "../../model/entity";
import { fromForm } from "../../model/forms";
import type { Field, Type } from "../../model/model";
import { copyRow, type Row } from "../../model/row";
import { refuseAny } from "../../pipeline/refusal";
import { broadcast } from "../../typeorm/internals";
import { pathOf, type PlannedObject, type Saving } from "../graph/objects";
import { columnFaults } from "../validate";
import { entityOf, relatedEntity } from "./instance";
import { asPrinted } from "./printed";

export type Event = "Insert" | "Update" | "Remove" | "SoftRemove";

/** A write whose `before` listeners have run. */
export interface Announced {
  /** With whatever they changed. */
  readonly values: Row;
  /** Runs the `after` listeners. */
  done?(row: Row): Promise<void>;
}

/** Each field's property, and for a foreign key the id of the related entity, which a listener may set instead. */
function propertiesOf(type: Type, entity: ObjectLiteral): [Field, unknown][] {
  const viaRelations = type.relations.flatMap((relation) => {
    if (relation.kind !== "belongsTo") return [];
    const related = relatedEntity(entity, relation) as ObjectLiteral | null | undefined;
    return relation.own.map((field, index): [Field, unknown] => [
      field,
      related && readProperty(related, relation.their[index]),
    ]);
  });
  return [
    ...viaRelations,
    ...type.fields.filter(hasProperty).map((field): [Field, unknown] => [field, readProperty(entity, field)]),
  ];
}

/** Tells the entity's listeners and the DataSource's subscribers of a write, as TypeORM's own `save` would. */
export async function announce(
  state: Saving<PlannedObject>,
  object: PlannedObject,
  event: Event,
  current: Row | undefined,
  values: Row,
): Promise<Announced> {
  const { type } = object;
  const { transaction } = state;
  const loaded = current && selectedOf(type, current);
  const entity = await entityOf(state, object, loaded, values);
  const metadata = classForEvents(type, entity);
  const previous = loaded && toEntity(type, loaded);
  const columns = type.fields.filter(({ name }) => values[name] !== undefined).map((field) => field.metadata);
  const relations = metadata.relations.filter(({ joinColumns }) =>
    joinColumns.some(({ databaseName }) => columns.some((column) => column?.databaseName === databaseName)),
  );
  const tell = (moment: "Before" | "After"): Promise<void> => {
    const id = metadata.getEntityIdMap(entity);
    const details = event === "Insert" ? [id] : event === "Update" ? [previous, columns, relations] : [previous, id];
    return transaction.within(() => broadcast(transaction.runner, `${moment}${event}`, [metadata, entity, ...details]));
  };

  const before = propertiesOf(type, entity).map(([, property]) =>
    property === undefined ? undefined : entityJson(property),
  );
  await tell("Before");
  const changes = copyRow();
  propertiesOf(type, entity).forEach(([field, property], index) => {
    // What an undo writes has been through these listeners once. A hash must not be hashed again.
    if (state.undoing || property === undefined || entityJson(property) === before[index]) return;
    changes[field.name] = toColumn(field, fromForm(field, property), pathOf(object, field), state.limits);
  });
  refuseAny(columnFaults(object, changes));

  return {
    values: copyRow(values, changes),
    async done(row) {
      fillEntity(entity, type, await asPrinted(state, object, row));
      return tell("After");
    },
  };
}
