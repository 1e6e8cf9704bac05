import type { ObjectLiteral } from "typeorm";
import { isTransaction, type Session } from "../database/database";
import { entityJson } from "../json/print";
import { classForEvents } from "../model/classes";
import { propertyJson, selectedOf, toEntity, toProperty } from "../model/entity";
import type { Field, Type } from "../model/model";
import { readRow } from "../model/row";
import type { Fill } from "./compile/scope";

/*
 * The database cannot run a column transformer, a @Transform or an @AfterLoad. Where one applies, it writes the
 * number of a fill and the stored values between two control characters, which JSON never holds unescaped. The rest
 * of the answer goes out without being parsed.
 */
export const fillStart = "\x01";
export const fillEnd = "\x02";

function propertiesOf(fields: readonly Field[], json: string): unknown[] {
  const row = readRow(fields, json);
  return fields.map((field) => toProperty(field, row[field.name]));
}

function keyJson(values: readonly unknown[]): string {
  const json = entityJson(values.length === 1 ? values[0] : values);
  return json.startsWith('"') ? json : JSON.stringify(json);
}

/** A stored row as TypeORM would have loaded it. */
export async function loadEntity(session: Session, type: Type, entity: ObjectLiteral): Promise<ObjectLiteral> {
  if (!type.entity!.loadHooks) return entity;
  const metadata = classForEvents(type, entity);
  const runner = isTransaction(session) ? session.runner : metadata.dataSource.createQueryRunner();
  try {
    await session.within(() => runner.broadcaster.broadcast("Load", metadata, [entity]));
    return entity;
  } finally {
    if (!isTransaction(session)) await runner.release();
  }
}

export async function fillIn(session: Session, fills: readonly Fill[], text: string): Promise<string> {
  const entities: ObjectLiteral[] = [];
  const [first, ...parts] = text.split(fillStart);
  let result = first;
  for (const part of parts) {
    const index = parseInt(part);
    const end = part.indexOf(fillEnd);
    const values = part.slice(part.indexOf(":") + 1, end);
    const fill = fills[index];
    if (fill.kind === "value") result += entityJson(propertiesOf([fill.field], values)[0]);
    else if (fill.kind === "key") result += keyJson(propertiesOf(fill.fields, values));
    else if (fill.kind === "property") result += propertyJson(entities[fill.entity], fill.field);
    else {
      const row = selectedOf(fill.type, readRow(fill.type.fields, values));
      entities[index] = await loadEntity(session, fill.type, toEntity(fill.type, row));
    }
    result += part.slice(end + 1);
  }
  return result;
}
