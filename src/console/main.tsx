import { render } from "preact";
import { perform, rememberedToken, rememberedType } from "./effects";
import type { Event } from "./state";
import { initialState, transition } from "./transition";
import { App } from "./views/App";

let state = initialState(rememberedToken());
let noticeTimer: ReturnType<typeof setTimeout> | undefined;

function dispatch(event: Event): void {
  const [next, ...effects] = transition(state, event);
  if (next.notice && next.notice !== state.notice) {
    clearTimeout(noticeTimer);
    noticeTimer = setTimeout(dispatch, 3_000, { is: "noticed", notice: undefined });
  }
  state = next;
  render(<App state={state} dispatch={dispatch} />, document.body);
  for (const effect of effects) void perform(effect, state, dispatch);
}

dispatch({ is: "started", type: rememberedType() });
