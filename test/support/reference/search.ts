/** Text without its case and accents. */
export const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

export const searched = ["title", "body"];

/** The words of a text, with a space on each side of each. */
const spaced = (text) =>
  ` ${
    folded(text ?? "")
      .match(/[a-z\d]+/g)
      ?.join(" ") ?? ""
  } `;

export function isFound(row, search) {
  const terms = (search.match(/-?"[^"]*"\*?|\S+/g) ?? []).filter((term) => spaced(term).trim());
  const occurs = (term) =>
    searched.some((name) => spaced(row[name]).includes(term.endsWith("*") ? spaced(term).trimEnd() : spaced(term)));
  return terms.length > 0 && terms.every((term) => occurs(term) !== term.startsWith("-"));
}
