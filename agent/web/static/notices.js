// Whatever changes how the rest of the page must be read.

import { html } from "./dom.js";

export function notices({ health, fleet, role, mode, paused, paused_by: pausers, clock_trusted: clockTrusted }) {
  const notice = (tone, lead, text) => html(`p.notice.${tone}`, html("b", lead), " ", text);
  return [
    health.problems.map((text) => notice("bad", "Unhealthy:", text)),
    health.alarms.map((text) => notice("warn", "At start-up:", text)),
    !clockTrusted &&
      notice("warn", "The clock is unset or has gone back.", "Billing runs on elapsed time."),
    paused && notice("warn", "Paused.", ["No mote is moved until you run rootward resume",
      fleet && [" on ", html("bdi", pausers.join(" and "))], "."]),
    mode === "observe" &&
      notice("plain", "Observing only.", "Motes choose their own parents. The map shows the plan."),
    fleet && !fleet.leader && notice("warn", "No leader is known.", "Quotas are not being balanced."),
    fleet?.leader && role === "follower" &&
      notice("plain", "This gateway only.", ["The whole site is on the page of the leader, ",
        html("bdi", fleet.leader), "."]),
  ];
}
