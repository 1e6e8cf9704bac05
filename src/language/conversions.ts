import type { ObjectLiteral } from "typeorm";
import { isTransaction, type Session } from "../database/database";
import { entityJson } from "../json/print";
import { classForEvents } from "../model/classes";
import { propertyJson, selectedOf, toEntity, toProperty } from "../model/entity";
import type { Field, Type } from "../model/model";
import { readRow } from "../model/row";
import { broadcast, dataSourceOf } from "../typeorm/internals";
import type { Conversion } from "./compile/scope";
import { growTrees, type Tree, treeStart } from "./growTrees";

/*
 * The database cannot run a column transformer, a @Transform or an @AfterLoad. Where one applies, it writes the
 * number of a conversion and the stored values between two control characters, which JSON never holds unescaped.
 * The rest of the answer goes out without being parsed.
 */
export const markerStart = "\x01";
export const markerEnd = "\x02";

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
  const runner = isTransaction(session) ? session.runner : dataSourceOf(metadata).createQueryRunner();
  try {
    await session.within(() => broadcast(runner, "Load", [metadata, [entity]]));
    return entity;
  } finally {
    if (!isTransaction(session)) await runner.release();
  }
}

export async function runConversions(
  session: Session,
  conversions: readonly Conversion[],
  text: string,
): Promise<string> {
  const entities: ObjectLiteral[] = [];
  const grown = text.includes(treeStart) ? growTrees(text, (index) => conversions[index] as Tree) : text;
  const [first, ...parts] = grown.split(markerStart);
  let result = first;
  for (const part of parts) {
    const index = parseInt(part);
    const end = part.indexOf(markerEnd);
    const values = part.slice(part.indexOf(":") + 1, end);
    const conversion = conversions[index];
    if (conversion.kind === "value") result += entityJson(propertiesOf([conversion.field], values)[0]);
    else if (conversion.kind === "key") result += keyJson(propertiesOf(conversion.fields, values));
    else if (conversion.kind === "property") result += propertyJson(entities[conversion.entity], conversion.field);
    else if (conversion.kind === "entity") {
      const row = selectedOf(conversion.type, readRow(conversion.type.fields, values));
      entities[index] = await loadEntity(session, conversion.type, toEntity(conversion.type, row));
    }
    result += part.slice(end + 1);
  }
  return result;
}
