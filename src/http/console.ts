import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Context } from "koa";

/** The same folder whether this file runs from dist or from src. */
const folder = join(__dirname, "../../dist/console");

export const consoleFiles = {
  "/": "index.html",
  "/console/main.js": "main.js",
  "/console/style.css": "style.css",
  "/console/icon.svg": "icon.svg",
};

const policy = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  // Images in binary fields come inside answers, since a browser would send no token for an address.
  "img-src 'self' data:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join("; ");

export async function sendConsoleFile(context: Context, file: string): Promise<void> {
  // The page's links are relative, so under a prefix its address must end in a slash.
  const [path] = ((context.req as { originalUrl?: string }).originalUrl ?? context.originalUrl).split("?");
  if (file === "index.html" && !path.endsWith("/"))
    return context.redirect(`./${path.slice(path.lastIndexOf("/") + 1)}/`);
  context.set({
    "Content-Security-Policy": policy,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
  });
  context.body = await readFile(join(folder, file));
  context.type = file;
}
