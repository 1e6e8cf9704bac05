import { isObject, type JsonObject } from "../json/expect";

// PostGIS prints a shape as extended well-known binary, in hex. This turns that into GeoJSON, and back.

/** In the order of their codes, from 1. */
const types = ["Point", "LineString", "Polygon", "MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection"];
const [hasZ, hasM, hasSrid] = [2 ** 31, 2 ** 30, 2 ** 29];
const wgs84 = 4326;

function readShape(bytes: Buffer, at: { offset: number }): JsonObject {
  const take = (size: number): number => (at.offset += size) - size;
  const whole = (): number => bytes.readUInt32LE(take(4));
  if (bytes[take(1)] !== 1) throw new Error("Not little-endian");
  const code = whole();
  const srid = code & hasSrid ? whole() : 0;
  const type = types[(code % hasSrid) - 1];
  if (!type) throw new Error("GeoJSON has no such shape");
  const numbers = (count: number): number[] => Array.from({ length: count }, () => bytes.readDoubleLE(take(8)));
  const position = (): number[] => {
    const coordinates = numbers(code & hasZ ? 3 : 2);
    // GeoJSON has no place for M.
    if (code & hasM) numbers(1);
    return coordinates;
  };
  const list = <T>(item: () => T): T[] => {
    const items: T[] = [];
    for (let left = whole(); left > 0; left--) items.push(item());
    return items;
  };
  const parts = (): JsonObject[] => list(() => readShape(bytes, at));
  const head = { type, ...(srid && srid !== wgs84 && { crs: { type: "name", properties: { name: `EPSG:${srid}` } } }) };
  if (type === "Point") return { ...head, coordinates: position().filter((each) => !Number.isNaN(each)) };
  if (type === "LineString") return { ...head, coordinates: list(position) };
  if (type === "Polygon") return { ...head, coordinates: list(() => list(position)) };
  if (type === "GeometryCollection") return { ...head, geometries: parts() };
  return { ...head, coordinates: parts().map(({ coordinates }) => coordinates) };
}

/** It throws for anything else, such as well-known text or a curve. */
export const toGeoJson = (hex: string): JsonObject => readShape(Buffer.from(hex, "hex"), { offset: 0 });

function wholeBytes(number: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(number);
  return bytes;
}

function positionBytes(position: unknown, dimensions: number): Buffer {
  if (!Array.isArray(position) || position.length !== dimensions || !position.every(Number.isFinite))
    throw new Error("Not a position");
  const bytes = Buffer.alloc(8 * dimensions);
  position.forEach((number, index) => bytes.writeDoubleLE(number, 8 * index));
  return bytes;
}

function listBytes(list: unknown, item: (value: unknown) => Buffer): Buffer {
  if (!Array.isArray(list)) throw new Error("Not a list");
  return Buffer.concat([wholeBytes(list.length), ...list.map((each) => item(each))]);
}

function bodyBytes({ type, coordinates, geometries }: JsonObject, dimensions: number): Buffer {
  const line = (positions: unknown): Buffer => listBytes(positions, (each) => positionBytes(each, dimensions));
  if (type === "Point") return positionBytes(coordinates, dimensions);
  if (type === "LineString") return line(coordinates);
  if (type === "Polygon") return listBytes(coordinates, line);
  if (type === "GeometryCollection") return listBytes(geometries, (each) => shapeBytes(each, dimensions, 0));
  const part = String(type).replace("Multi", "");
  return listBytes(coordinates, (each) => shapeBytes({ type: part, coordinates: each }, dimensions, 0));
}

function shapeBytes(shape: unknown, dimensions: number, srid: number): Buffer {
  if (!isObject(shape) || !types.includes(shape.type as string)) throw new Error("Not a shape");
  const code = types.indexOf(shape.type as string) + 1 + (dimensions === 3 ? hasZ : 0) + (srid ? hasSrid : 0);
  const head = [Buffer.of(1), wholeBytes(code), ...(srid ? [wholeBytes(srid)] : [])];
  return Buffer.concat([...head, bodyBytes(shape, dimensions)]);
}

/** Whether the first position has a height. All of them must then have one. */
function hasHeight(value: unknown): boolean {
  if (isObject(value)) return hasHeight(value.coordinates ?? value.geometries);
  return Array.isArray(value) && (typeof value[0] === "number" ? value.length === 3 : value.some(hasHeight));
}

/** As with TypeORM, the column's own reference system wins over one that the shape names. It throws for bad GeoJSON. */
export function fromGeoJson(shape: unknown, columnSrid: number | undefined): string {
  const name = (shape as { crs?: { properties?: { name?: unknown } } }).crs?.properties?.name ?? "CRS84";
  const named = /CRS84$/.test(String(name)) ? wgs84 : /EPSG:[\d.]*?:?(\d+)$/.exec(String(name))![1];
  return shapeBytes(shape, hasHeight(shape) ? 3 : 2, columnSrid ?? Number(named))
    .toString("hex")
    .toUpperCase();
}
