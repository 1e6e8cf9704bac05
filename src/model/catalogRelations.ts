import { groupBy, sameItems } from "../collections/lists";
import { columnsOf, type Field, isRequired, type OpenType, type Relation } from "./model";

/** A foreign key between two served types. */
export interface Link {
  readonly child: OpenType;
  readonly parent: OpenType;
  readonly columns: readonly Field[];
  readonly references: readonly Field[];
}

/** A relation, and the longer name that it takes when its target's name will not do. */
interface Candidate {
  readonly source: OpenType;
  readonly relation: Omit<Relation, "name" | "is">;
  readonly longName: string;
}

function direct({ child, parent, columns, references }: Link): Candidate[] {
  const by = columnsOf(columns).join("_");
  const single = child.uniques.some((unique) => sameItems(unique, columns));
  return [
    {
      source: child,
      longName: `${parent.name}_via_${by}`,
      relation: { kind: "belongsTo", target: parent, own: columns, their: references },
    },
    {
      source: parent,
      longName: `${child.name}_by_${by}`,
      relation: { kind: single ? "hasOne" : "hasMany", target: child, own: references, their: columns },
    },
  ];
}

/** A time that its application would set to the present, as Rails does `created_at`. */
const isStamp = ({ kind, name }: Field): boolean =>
  kind === "timestamp" && /^(created|updated|inserted)_?(at|on)$/i.test(name);

/** Whether a link can be made without the caller giving a value for this column of its junction. */
function isIncidental({ key }: OpenType, field: Field, uniquePair: boolean): boolean {
  // Without a unique pair, a table with a column of any other kind is more likely to hold records than links.
  return (!isRequired(field) || isStamp(field)) && (uniquePair || key.includes(field) || field.kind === "timestamp");
}

/** A table that holds two foreign keys, and nothing else that a link would need a value for, joins their targets. */
function across(type: OpenType, links: readonly Link[]): Candidate[] {
  const own = links.filter(({ child }) => child === type);
  if (own.length !== 2 || own.some(({ columns }) => sameItems(columns, type.key))) return [];
  const pair = [...own[0].columns, ...own[1].columns];
  const others = type.fields.filter((field) => !pair.includes(field));
  const uniquePair = type.uniques.some((unique) => sameItems(unique, pair));
  if (others.length > 0 && !uniquePair && pair.some(({ nullable }) => nullable)) return [];
  if (new Set(pair).size < pair.length || !others.every((field) => isIncidental(type, field, uniquePair))) return [];
  // The table that the junction's first foreign key points at owns the links.
  const [first, second] = own[0].columns.includes(type.fields.find((field) => pair.includes(field))!)
    ? own
    : [own[1], own[0]];
  return [
    [first, second],
    [second, first],
  ].map(([from, to]) => ({
    source: from.parent,
    longName: `${to.parent.name}_by_${columnsOf(from.columns).join("_")}`,
    relation: {
      kind: "manyToMany",
      target: to.parent,
      own: from.references,
      their: to.references,
      junction: {
        table: type.table,
        own: columnsOf(from.columns),
        their: columnsOf(to.columns),
        owning: from === first,
        ...(others.length > 0 && { type }),
      },
    },
  }));
}

function nameAndAdd(source: OpenType, candidates: readonly Candidate[]): string[] {
  const earlier = [...source.relations];
  const nameOf = ({ relation, longName }: Candidate): string => {
    const { name } = relation.target;
    const rivals = candidates.filter((other) => other.relation.target === relation.target);
    const alone = rivals.length === 1 && !earlier.some(({ target }) => target === relation.target);
    if (alone && relation.target !== source && !source.members.has(name)) return name;
    const shared =
      rivals.filter((other) => other.longName === longName).length > 1 ||
      earlier.some((other) => other.name === longName);
    return shared && relation.junction ? `${name}_by_${relation.junction.table.name}` : longName;
  };
  return candidates.flatMap((candidate) => {
    const relation: Relation = { is: "relation", name: nameOf(candidate), ...candidate.relation };
    if (source.members.has(relation.name))
      return `Skipped the relation ${source.name}.${relation.name}: its name is taken`;
    source.members.set(relation.name, relation);
    source.relations.push(relation);
    return [];
  });
}

/** Gives the types their relations, and returns a note for each that has to be skipped. */
export function addRelations(types: readonly OpenType[], links: readonly Link[]): string[] {
  const distinct = groupBy(links, ({ child, parent, columns }) =>
    JSON.stringify([child.name, parent.name, columnsOf(columns).sort()]),
  ).map(([link]) => link);
  const candidates = [...distinct.flatMap(direct), ...types.flatMap((type) => across(type, distinct))];
  // Junctions with other columns are named last, so that they never change the name of another relation.
  return [false, true].flatMap((last) =>
    groupBy(
      candidates.filter(({ relation }) => !!relation.junction?.type === last),
      ({ source }) => source,
    ).flatMap((group) => nameAndAdd(group[0].source, group)),
  );
}
