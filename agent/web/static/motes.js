// Beside the map: the chosen mote, the matches of a search, and the motes in trouble.

import { gatewayName } from "./colours.js";
import { html, nodeButton, table } from "./dom.js";
import { capital, count, counted, percent } from "./format.js";
import { pathOf } from "./forest.js";

const IDS_SHOWN = 12;
const LOSSES_SHOWN = 6;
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

const worst = ({ delivery }) => delivery?.losses.slice(0, LOSSES_SHOWN) ?? [];

/** Each once, though many motes may lose their data on it. */
export function weakLinksOf(status) {
  const links = [status.delivery?.weakest_link, ...worst(status).map((loss) => loss.weak_link)];
  return [...new Map(links.filter(Boolean).map((link) => [link.sender, link])).values()];
}

export function losses(status) {
  const row = ({ mote, delivered_ratio: share, weak_link: link }) => html(
    "tr",
    html("td", html("div.chips", nodeButton(mote))),
    html("td", percent(share)),
    html("td", html("bdi", link.sender), " → ", html("bdi", link.receiver), " ",
      html("span.faint", percent(link.quality))),
  );
  return worst(status).length > 0 && [
    table(["Losing most", "Arrives", "Its weak link"], worst(status).map(row)),
    html("p.faint", "Weak links are red on the map."),
  ];
}

function overview({ plan }) {
  const relay = plan?.busiest_relay;
  return [
    plan?.sent_bytes > 0 && html("p",
      `A packet takes ${(plan.transmitted_bytes / plan.sent_bytes).toFixed(1)} transmissions `,
      `on average, and ${counted(plan.depth, "hop")} at most.`),
    relay && plan.transmitted_bytes > 0 && html("div.chips", "Busiest relay", nodeButton(relay),
      html("span.faint", `${percent(plan.busiest_relay_bytes / plan.transmitted_bytes)} of all transmissions`)),
    html("p.faint", "Pick a mote on the map to see its path."),
  ];
}

export function details(node, status) {
  if (!node) return overview(status);
  if (node.state === "gateway") {
    return [html("h2", gatewayName(node.id)), html("p", `Gateway of ${counted(node.carried, "mote")}.`)];
  }
  const [tone, meaning] = TROUBLES[node.state] ?? ["good"];
  const title = html("div.row", html("h2", html("bdi", node.id)), html(`span.tag.${tone}`, node.state));
  const remark = node.remark && html("p.toned.warn", `Last noted: ${node.remark}.`);
  if (!node.parent) return [title, html("p", node.reason ? `${capital(node.reason)}.` : meaning), remark];
  const onward = pathOf(node).slice(1);
  return [
    title,
    node.reason && html("p", `${capital(node.reason)}. As planned:`),
    html("p", `${counted(onward.length, "hop")} to `, gatewayName(node.gateway.id),
      `, which ${percent(node.quality)} of its data reaches, `,
      `with ${node.transmissions} transmissions a packet.`,
      node.delivered !== node.quality && ` As things stand, ${percent(node.delivered)} gets through.`,
      node.carried > 0 && ` It relays for ${counted(node.carried, "mote")}.`),
    html("div.chips.path", onward.map((hop) => html("span", html("span.faint", "→ "), nodeButton(hop.id)))),
    status.role !== "watcher" && html("div.chips", html("span.faint", node.backup ? "Backup parent" : "No backup parent."),
      node.backup && nodeButton(node.backup.id)),
    remark,
  ];
}
