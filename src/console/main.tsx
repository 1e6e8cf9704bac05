import { render } from "preact";
import { rememberedToken } from "./browser";
import { perform } from "./effects";
import { hasEdits } from "./navigation";
import type { Event } from "./state";
import { initialState, transition } from "./transition";
import { App } from "./views/App";

let state = initialState(rememberedToken(), location.hash);
let noticeTimer: ReturnType<typeof setTimeout> | undefined;
const queue: Event[] = [];

function step(event: Event): void {
  const [next, ...effects] = transition(state, event);
  if (next.notice !== state.notice) {
    clearTimeout(noticeTimer);
    // A failure, or an offer to undo, stays until it is dismissed.
    if (next.notice && !next.notice.undo && !next.notice.failed)
      noticeTimer = setTimeout(dispatch, 3_000, { is: "noticed", notice: undefined });
  }
  state = next;
  render(<App state={state} dispatch={dispatch} />, document.body);
  for (const effect of effects) void perform(effect, state, dispatch);
}

/** Drawing can cause an event, as when the input that has the focus goes. That event waits for its turn. */
function dispatch(event: Event): void {
  if (queue.push(event) > 1) return;
  try {
    for (const next of queue) step(next);
  } finally {
    queue.length = 0;
  }
}

addEventListener("popstate", () => dispatch({ is: "navigated", address: location.hash }));
addEventListener("beforeunload", (event) => hasEdits(state) && event.preventDefault());
document.addEventListener("visibilitychange", () => dispatch({ is: "visibilityChanged", visible: !document.hidden }));

dispatch({ is: "started" });
