import { initialState, transition } from "../../../src/console/transition";
import { unrestricted } from "../../../src/language/request";
import { describe as describeModel } from "../../../src/service/describe";
import { libraryModel } from "../../support/model";

export const library = { types: [], history: { oldest: 0, latest: 30 } };

beforeAll(async () => {
  const { types } = describeModel({ model: await libraryModel(), readOnly: false }, unrestricted);
  library.types = types.map((type) => ({ ...type, history: true }));
});

/** The state after these events at an address, and the effects of the last one. */
export function at(address, events = [], schema = library) {
  const loaded = { is: "schemaLoaded", schema: { is: "ready", value: schema } };
  const [state, ...effects] = [loaded, ...events].reduce(
    ([state], event) => transition(state, typeof event === "function" ? event(state) : event),
    [initialState("", address)],
  );
  const effect = (is) => effects.find((each) => each.is === is);
  return {
    state,
    effects,
    effect,
    body: effect("write")?.write.body ?? effects.find(({ request }) => request)?.request.body,
  };
}

export const after = (...events) => at("#type=Book", events);

export const change = (change, stepwise?) => ({ is: "viewChanged", change, stepwise });
export const ready = (value) => ({ is: "ready", value });
export const answer = (value) => (state) => ({
  is: "answered",
  ticket: state.ticket,
  answer: ready(value),
  live: false,
});
export const edit = (id, name, text) => ({ is: "edited", id, name, text });

export const book = {
  id: 1,
  title: "T",
  version: 3,
  reviews: [
    { id: 5, stars: 1 },
    { id: 6, stars: 2 },
  ],
  tags: [{ code: "a" }],
  chapters: [],
};

export const opening = (stored = book) => [
  change({ record: { id: 1 } }),
  { is: "recordLoaded", type: "Book", key: { id: 1 }, rows: ready([stored]) },
];
