// Recent rounds: what each changed, and why it ran.

import { gatewayName } from "./colours.js";
import { html, table } from "./dom.js";
import { ago, capital, count } from "./format.js";

const ROWS_AT_FIRST = 6;

export const causeOf = (round) => (round.cause === "timer" ? "on schedule" : round.cause);

export function isEventful(round) {
  return round.joined + round.repaired + round.improved + Object.keys(round.shifts).length > 0;
}

export function rounds(status, showAll) {
  const runs = merged(status.rounds);
  const shown = showAll ? runs : runs.slice(0, ROWS_AT_FIRST);
  return runs.length > 0 && [
    html("h2", "Recent rounds"),
    table(
      ["Round", "When", "Why it ran", "What changed", "Motes gained or lost"],
      shown.map((run) => row(run, status.time_s)),
    ),
    runs.length > ROWS_AT_FIRST && html("button", showAll ? "Show fewer" : "Show all"),
  ];
}

/** Quiet rounds that follow each other and say the same share a row. */
function merged(records) {
  const runs = [];
  for (const round of records) {
    const later = runs.at(-1)?.[0];
    const alike = later?.summary === round.summary && later.cause === round.cause;
    if (alike && !isEventful(later) && !isEventful(round)) runs.at(-1).push(round);
    else runs.push([round]);
  }
  return runs;
}

function row(run, nowS) {
  const [round] = run;
  const shifts = Object.entries(round.shifts).map(([gateway, motes]) =>
    html("span", gatewayName(gateway), ` ${motes > 0 ? "+" : "−"}${count(Math.abs(motes))}`));
  return html(
    isEventful(round) ? "tr" : "tr.quiet",
    html("td", run.length > 1 && `${run.at(-1).number}–`, `${round.number}`),
    html("td", ago(nowS - round.time_s)),
    html("td", capital(causeOf(round))),
    html("td", capital(round.summary)),
    html("td", html("div.chips", shifts)),
  );
}
