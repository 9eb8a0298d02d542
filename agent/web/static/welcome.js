// In place of the map, until a mote has reported.

import { html } from "./dom.js";

export function welcome({ site, gateways }) {
  const report = JSON.stringify({ links: { [gateways[0]?.name ?? "g1"]: 0.9 } });
  return [
    html("h2", "The map appears when motes report"),
    html("p", "Each mote publishes the quality of its links to its neighbours. For example:"),
    html("pre", html("code", `mosquitto_pub -t rootward/${site}/report/mote1 -m '${report}'`)),
    html("p.faint", "If the motes cannot be changed, steer them by gateway costs: ",
      html("code", 'routing.mode = "cost"'), "."),
  ];
}
