import { Violation } from "../../database/violation";
import { asObject, isObjectInEntity } from "../../model/objectForms";
import { copyRow, type Row } from "../../model/row";
import { pathOf, type PlannedObject, type Saving } from "../graph/objects";

/**
 * The values, as the database would print those that the entity holds as objects. A caller may spell one in any way
 * that the database reads, such as `POINT(5 6)`, and only the printed text can be made into the object.
 */
export async function asPrinted(
  { transaction }: Saving<PlannedObject>,
  object: PlannedObject,
  values: Row,
): Promise<Row> {
  let row = values;
  for (const field of object.type.fields) {
    const { kind, name, sqlType } = field;
    const text = values[name];
    if (kind !== "other" || typeof text !== "string" || !isObjectInEntity(field) || asObject(field, text)) continue;
    const [[printed]] = await transaction.rows(`SELECT concat(CAST($1 AS ${sqlType!.name}))`, [text]).catch((error) => {
      throw error instanceof Violation ? error.about(name, pathOf(object, field)) : error;
    });
    row = copyRow(row, { [name]: printed });
  }
  return row;
}
