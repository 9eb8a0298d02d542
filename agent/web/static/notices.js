// Whatever changes how the rest of the page must be read, though nothing is wrong.

import { html } from "./dom.js";

export function notices({ fleet, role, mode, plan }) {
  const notice = (lead, text) => html("p.notice", html("b", lead), " ", text);
  return [
    mode === "observe" &&
      notice("Observing only.", "Motes choose their own parents. The map shows the plan."),
    mode === "cost" && plan &&
      notice("Steering by gateway costs.", "Motes choose their own parents. The map shows the plan."),
    fleet?.leader && role === "follower" &&
      notice("This gateway only.", ["The whole site is on the page of the leader, ",
        html("bdi", fleet.leader), "."]),
  ];
}
