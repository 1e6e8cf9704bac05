import type { Answers, Subscriber, Subscription } from "../live/hub";
import type { Plans } from "../live/plans";
import { fault, isRefusal } from "../pipeline/refusal";
import { errorsJson } from "./boundary";
import type { Pump } from "./stream";

/** Up to this size an event is sent in one piece. Beyond it, its answers are not copied for each subscriber. */
const copiedBytes = 16_384;

/** The event that brings a client from the answers that it holds to these, if any differ. */
function eventFor({ tx, answers }: Answers, held: Answers["answers"] | undefined): Buffer[] {
  const changed = [...answers].filter(([name, answer]) => !held?.get(name)?.equals(answer));
  if (changed.length === 0) return [];
  const parts = changed.flatMap(([name, answer], index) => [
    Buffer.from(`${index === 0 ? `data: {"tx":${tx},"answers":{` : ","}${JSON.stringify(name)}:`),
    answer,
  ]);
  parts.push(Buffer.from("}}\n\n"));
  return parts.reduce((bytes, { length }) => bytes + length, 0) > copiedBytes ? parts : [Buffer.concat(parts)];
}

function errorEvent(error: unknown): string {
  const faults = isRefusal(error) ? error.faults : [fault("internal", "", "Something went wrong. It is logged")];
  return `event: error\ndata: ${errorsJson(faults)}\n\n`;
}

/**
 * Sends a subscriber's answers. Only the newest wait to be sent, so a slow reader skips states, and holds up no one.
 * `replan` reads the queries again under the caller's rights, which may depend on the time.
 */
export const pumpAnswers =
  (start: (subscriber: Subscriber) => Subscription, replan: () => Plans, everyMs: number): Pump =>
  async (send, signal) => {
    let newest: Answers | undefined;
    let ended: { readonly error?: unknown } | undefined;
    let wake: (() => void) | undefined;
    const end = (error?: unknown): void => void ((ended ??= { error }), wake?.());
    const subscription = start({ receive: (answers) => void ((newest = answers), wake?.()), end });
    const checks = setInterval(() => {
      try {
        subscription.replace(replan());
      } catch (error) {
        end(error);
      }
    }, everyMs);
    signal.addEventListener("abort", () => end());
    try {
      await send(": live\n\n");
      for (let sent: Answers | undefined; !ended;) {
        if (newest === sent) await new Promise<void>((resolve) => (wake = resolve));
        const event = newest && !ended ? eventFor(newest, sent?.answers) : [];
        sent = newest;
        if (event.length > 0) await send(...event);
      }
    } finally {
      clearInterval(checks);
      subscription.leave();
    }
    if (ended.error === undefined) return;
    await send(errorEvent(ended.error));
    throw ended.error;
  };
