// In cost mode: each gateway's cost and load, and why the cost stands where it does.

import { colourOf, gatewayName } from "./colours.js";
import { html, svg, table, typeset } from "./dom.js";
import { capital, count, daily } from "./format.js";

export const steered = (status) => status.gateways.filter((gateway) => gateway.cost);

export function costs(status) {
  const gateways = steered(status);
  const top = 1.05 * Math.max(1, ...gateways.flatMap(({ cost }) => [cost.rate ?? 0, cost.allowance_rate]));
  return gateways.length > 0 && [
    html("div.row", html("h2", "Gateway costs"), html("span.faint", "A higher cost sends motes to other gateways.")),
    table(["Gateway", "Cost", "Load against its allowance", "Why"], gateways.map(({ cost }) => row(cost, top))),
  ];
}

function row(it, topRate) {
  const load = it.rate === null ? "not yet measured" : `${daily(it.rate)} of ${daily(it.allowance_rate)} a day`;
  return html(
    `tr.${colourOf(it.gateway)}`,
    html("td", html("b", gatewayName(it.gateway))),
    html("td", bar(it.cost / it.ceiling), html("b", count(it.cost)), html("span.faint", ` of ${count(it.ceiling)}`)),
    html("td", bar(it.rate / topRate, it.allowance_rate / topRate), html("span.faint", load)),
    html(
      "td",
      typeset(`${capital(it.reason)}. `),
      it.stuck && html("span.tag.bad", "stuck"),
      it.error && html("span.tag.bad", "not applied"),
    ),
  );
}

/** Both are shares of its length. What passes the mark is drawn as excess. */
function bar(filled, mark) {
  const at = (share) => `${(100 * share).toFixed(1)}%`;
  const part = (kind, from, to) => svg("rect", { class: kind, x: at(from), width: at(to - from), y: 3, height: 8 });
  return svg(
    "svg",
    { class: "bar", "aria-hidden": "true" },
    part("track", 0, 1),
    part("filled", 0, filled),
    filled > mark && part("excess", mark, filled),
    mark !== undefined && svg("rect", { class: "mark", x: at(mark), width: 2, height: 14 }),
  );
}
