const iso8601 = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:Z|([+-])(\d\d)(?::?(\d\d))?)?)?$/i;

/** An ISO 8601 time as `2026-03-10T10:00:00.000Z`. With no offset it is UTC, whatever the server's zone. */
export function parseTimestamp(text: string): string | undefined {
  const match = iso8601.exec(text);
  if (!match) return undefined;
  const [, date, clock = "00:00", seconds = "00", fraction = "", sign, hours = "0", minutes = "0"] = match;
  const local = `${date}T${clock}:${seconds}.${fraction.padEnd(3, "0").slice(0, 3)}Z`;
  // Date rolls 30 February over into March, so only a round trip shows that a day exists.
  if (new Date(local).toJSON() !== local || Number(hours) > 23 || Number(minutes) > 59) return undefined;
  const offset = (Number(hours) * 60 + Number(minutes)) * (sign === "-" ? -60_000 : 60_000);
  const utc = new Date(Date.parse(local) - offset).toISOString();
  return /^(?!0000)\d{4}-/.test(utc) ? utc : undefined;
}

export const parseDate = (text: string): string | undefined =>
  text.length === 10 && parseTimestamp(text) ? text : undefined;

export function parseTime(text: string): string | undefined {
  const match = /^((?:[01]\d|2[0-3]):[0-5]\d)(?:(:[0-5]\d)(\.\d{1,6})?)?$/.exec(text);
  return match ? match[1] + (match[2] ?? ":00") + (match[3] ?? "").replace(/\.?0*$/, "") : undefined;
}
