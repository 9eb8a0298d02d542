// Past cycles: a row for each period, with each gateway's use and the bill.

import { gatewayName } from "./colours.js";
import { html, table } from "./dom.js";
import { inZone, money, size } from "./format.js";

export function pastCycles({ past_cycles: cycles, gateways, currency }) {
  const zoneOf = (name) => gateways.find((it) => it.name === name)?.timezone ?? "UTC";
  const day = (cycle, timeS) => inZone(timeS, zoneOf(cycle.gateway), { dateStyle: "medium" });
  const periods = new Map();
  for (const cycle of cycles) {
    const period = `${day(cycle, cycle.start_s)} – ${day(cycle, cycle.end_s - 1)}`;
    periods.set(period, [...(periods.get(period) ?? []), cycle]);
  }
  const row = ([period, members]) => html(
    "tr",
    html("td", period),
    html("td", html("div.chips", members.map(use))),
    html("td", html("b", money(members.reduce((total, it) => total + it.spend, 0), currency))),
  );
  return cycles.length > 0 && [
    html("h2", "Past cycles"),
    table(["Cycle", "Used", "Bill"], [...periods].map(row)),
  ];
}

function use({ gateway, used_bytes: used, quota_bytes: quota }) {
  return html("span", gatewayName(gateway), ` ${size(used)} `, used > quota && html("span.tag.warn", "over"));
}
