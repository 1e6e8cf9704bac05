import type { Context } from "koa";
import { budgetOf, type Share, smallBytes } from "../pipeline/budget";
import type { Limits } from "../pipeline/limits";

/** Gives a request's share back once its answer has left, or its client has. */
export function releaseWhenSent({ req: { socket }, res: response }: Context, limits: Limits, share: Share): void {
  if (share.bytes === 0) return;
  const release = (): void => {
    socket.off("close", release);
    budgetOf(limits).hold(share, 0);
  };
  if (response.destroyed || response.writableEnded || socket.destroyed) return release();
  // A response that waits behind another on its connection is not told when that closes.
  socket.once("close", release);
  response.once("finish", release).once("close", release);
  // An application's own server may have no time limit for a client that stops reading.
  response.setTimeout(limits.clientMs, () => response.destroy());
}

/** About how many objects a large body has, or lines if it is CSV. A small one counts as none. */
export function objectsIn(body: Buffer, isCsv: boolean, most: number): number {
  if (body.length <= smallBytes) return 0;
  const mark = (isCsv ? "\n" : "{").charCodeAt(0);
  let count = 0;
  for (let at = 0; count < most && (at = body.indexOf(mark, at) + 1) > 0;) count++;
  return count;
}
