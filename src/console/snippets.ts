export interface ApiRequest<Body = unknown> {
  readonly verb: "query" | "save" | "delete" | "changes";
  readonly type: string;
  readonly body: Body;
}

const shellQuoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** The token itself is left out: what is copied tends to be pasted where others can read it. */
export function asCurl(url: string, signedIn: boolean, { verb, type, body }: ApiRequest): string {
  const token = signedIn ? ' -H "Authorization: Bearer $TOKEN"' : "";
  return `curl ${shellQuoted(`${url}/api/1/${verb}/${encodeURIComponent(type)}`)}${token} -d ${shellQuoted(JSON.stringify(body))}`;
}

export const asCode = (url: string, signedIn: boolean, { verb, type, body }: ApiRequest): string =>
  [
    'import { createClient } from "savequery/client";',
    'import type { Model } from "./model"; // savequery types > model.ts',
    "",
    `const api = createClient<Model>({ url: ${JSON.stringify(url)}${signedIn ? ", token" : ""} });`,
    `const answer = await api.${verb}(${JSON.stringify(type)}, ${JSON.stringify(body, null, 2)});`,
  ].join("\n");
