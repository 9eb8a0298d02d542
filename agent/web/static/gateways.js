// A card for each gateway: use against quota, and what it costs.

import { chart } from "./chart.js";
import { colourOf, gatewayName } from "./colours.js";
import { html } from "./dom.js";
import { counted, duration, inZone, money, size } from "./format.js";

const DAY_S = 86400;

export const isSpent = (gateway, nowS) => gateway.runs_out_s !== null && gateway.runs_out_s <= nowS;

export const gateways = (status) => status.gateways.map((gateway) => card(gateway, status));

function card(gateway, { time_s: nowS, currency, motes }) {
  const figures = (label, bytes, spend) => [
    html("dt.faint", label),
    html("dd", size(bytes)),
    html("dd", html("b", money(spend, currency))),
  ];
  return html(
    `article.card.${colourOf(gateway.name)}`,
    html(
      "div.row",
      html("h2", gatewayName(gateway.name)),
      Object.values(motes).some(Boolean) && html("span.faint", counted(gateway.motes, "mote")),
    ),
    chart(gateway, nowS),
    html(
      "div.row.faint",
      html("span", cycleDate(gateway, gateway.cycle_start_s)),
      html("span", cycleDate(gateway, gateway.cycle_end_s)),
    ),
    html(
      "dl",
      figures(gateway.estimated ? "So far, estimated" : "So far", gateway.used_bytes, gateway.spend),
      figures("Forecast", gateway.forecast_bytes, gateway.forecast_spend),
    ),
    html("div.chips", tags(gateway, nowS)),
  );
}

function cycleDate(gateway, timeS) {
  const lengthS = gateway.cycle_end_s - gateway.cycle_start_s;
  let fields = { month: "short", day: "numeric" };
  if (lengthS > 300 * DAY_S) fields = { month: "short", year: "numeric" };
  if (lengthS < 2 * DAY_S) fields = { ...fields, hour: "numeric", minute: "2-digit" };
  return inZone(timeS, gateway.timezone, fields);
}

function tags(gateway, nowS) {
  const tag = (tone, ...text) => html(`span.tag.${tone}`, text);
  const quota = gateway.pool ? "pool" : "quota";
  let outlook = tag("good", `within ${quota}`);
  if (isSpent(gateway, nowS)) outlook = tag("bad", `${quota} spent`);
  else if (gateway.runs_out_s !== null) {
    outlook = tag("warn", `${quota} runs out in ${duration(gateway.runs_out_s - nowS)}`);
  }
  return [
    !gateway.up && (gateway.enabled ? tag("bad", "down") : tag("plain", "disabled")),
    outlook,
    gateway.stale && tag("warn", "meter stale"),
    gateway.held && tag("warn", "reading held"),
    gateway.lost_bytes > 0 && tag("bad", `${size(gateway.lost_bytes)} lost at the cap`),
    gateway.estimated && tag("plain", "estimate, no meter"),
    gateway.partial && tag("plain", "metered in part"),
    gateway.hard_cap && tag("plain", "hard cap"),
    gateway.pool && tag("plain", "pool ", html("bdi", gateway.pool)),
  ];
}
