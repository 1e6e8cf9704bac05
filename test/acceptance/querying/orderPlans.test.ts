import { usePlans } from "../../support/plans";

const plans = usePlans();

test("an index serves the order of a plain column", () =>
  plans.expectCeiling("events", { orderBy: "title", limit: 20 }, { ceiling: 100, index: "events_title" }));
