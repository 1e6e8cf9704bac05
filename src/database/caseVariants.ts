import { groupBy } from "../collections/lists";
import { fold } from "./sql";

let variants: Map<string, string[]> | undefined;

/** For a folded letter, the other characters that fold to it. Unicode has case only in its first two planes. */
function readVariants(): Map<string, string[]> {
  const characters = Array.from({ length: 0x20000 }, (_, code) => String.fromCodePoint(code));
  const changed = characters.filter((character) => fold(character) !== character);
  return new Map(groupBy(changed, fold).map((group) => [fold(group[0]), group]));
}

/** İ is the one character that folds to two: an i and a combining dot. */
const dottedI = fold("İ");

/**
 * For each letter of a search's text, every way in which a match may spell it: "k" gives k, K and the Kelvin sign.
 * `openEnded` says that a match may go on after the text, so that a last i may be the first half of an İ.
 */
export function caseVariants(text: string, openEnded: boolean): string[][] {
  const known = (variants ??= readVariants());
  const letters = fold(text).match(new RegExp(`${dottedI}|.`, "gsu")) ?? [];
  return letters.map((letter, index) => [
    letter,
    ...(known.get(letter) ?? []),
    ...(letter === dottedI ? [dottedI.toUpperCase()] : []),
    ...(letter === "i" && openEnded && index === letters.length - 1 ? ["İ"] : []),
  ]);
}
