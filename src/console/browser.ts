// What the effects need of the browser, apart from the network.

export const url = new URL(".", location.href).href.replace(/\/$/, "");

const tokenKey = `savequery token ${url}`;

export const rememberedToken = (): string => sessionStorage.getItem(tokenKey) ?? "";
export const rememberToken = (token: string): void => sessionStorage.setItem(tokenKey, token);

export function setAddress(address: string, replace: boolean): void {
  if (address === location.hash) return;
  try {
    history[replace ? "replaceState" : "pushState"](null, "", address);
  } catch {
    // Safari refuses a long run of changes, as from a slider. The next change puts the address right.
  }
}

export function download(name: string, content: BlobPart): void {
  // With no type of its own, a caller's file is never shown as a page of this origin.
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(URL.revokeObjectURL, 60_000, href);
}

export const readBase64 = (file: Blob): Promise<string> =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(String(reader.result).split(",")[1] ?? "");
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(file);
  });

/** Browsers keep the clipboard from pages that are neither local nor on HTTPS. There the user copies the text. */
export async function copy(text: string): Promise<boolean> {
  const copied = await navigator.clipboard?.writeText(text).then(
    () => true,
    () => false,
  );
  if (!copied) prompt("Copy this:", text);
  return copied;
}
