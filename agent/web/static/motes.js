// Beside the map: the chosen mote, the matches of a search, and the motes in trouble.

import { gatewayName } from "./colours.js";
import { html, nodeButton } from "./dom.js";
import { capital, count, counted, percent } from "./format.js";
import { pathOf } from "./forest.js";

const IDS_SHOWN = 12;
const TROUBLES = {
  unreachable: ["bad", "Heard from, but with no path to a gateway."],
  silent: ["warn", "No longer reporting."],
  unconfirmed: ["plain", "Yet to confirm the planned parent."],
};

function buttons(ids, total) {
  const shown = ids.slice(0, IDS_SHOWN);
  const more = total - shown.length;
  return [shown.map(nodeButton), more > 0 && html("span.faint", `and ${count(more)} more`)];
}

export function matches(nodes) {
  if (!nodes.length) return html("span.faint", "No mote has that in its id.");
  return buttons(nodes.map((node) => node.id), nodes.length);
}

export function troubled(status) {
  const states = Object.keys(TROUBLES).filter((state) => status.motes[state]);
  if (!states.length) return html("p.faint", "No mote is unreachable, silent or unconfirmed.");
  return states.map((state) => html(
    `div.${state}`,
    html(`h3.${TROUBLES[state][0]}`, `${count(status.motes[state])} ${state}`),
    html("p.faint", TROUBLES[state][1]),
    html("div.chips", buttons(status.troubled[state], status.motes[state])),
  ));
}

export function details(node, backupsKnown) {
  if (!node) return html("p.faint", "Pick a mote on the map to see its path.");
  if (node.state === "gateway") {
    return [html("h2", gatewayName(node.id)), html("p", `Gateway of ${counted(node.carried, "mote")}.`)];
  }
  const [tone, meaning] = TROUBLES[node.state] ?? ["good"];
  const title = html("div.row", html("h2", html("bdi", node.id)), html(`span.tag.${tone}`, node.state));
  if (!node.parent) return [title, html("p", node.reason ? `${capital(node.reason)}.` : meaning)];
  const onward = pathOf(node).slice(1);
  return [
    title,
    node.reason && html("p", `${capital(node.reason)}. As planned:`),
    html("p", `${counted(onward.length, "hop")} to `, gatewayName(node.gateway.id),
      `, where ${percent(node.quality)} of its data arrives.`,
      node.carried > 0 && ` It relays for ${counted(node.carried, "mote")}.`),
    html("div.chips.path", onward.map((hop) => html("span", html("span.faint", "→ "), nodeButton(hop.id)))),
    backupsKnown && html("div.chips", html("span.faint", node.backup ? "Backup parent" : "No backup parent."),
      node.backup && nodeButton(node.backup.id)),
  ];
}
