// Who leads the fleet, and who is on the hub.

import { html, table } from "./dom.js";
import { capital, size } from "./format.js";

const ROLES = { alone: "routing alone" };

export function fleet({ fleet: it, agent, role, health }) {
  if (!it) return [];
  const row = (name, part, online, note) => html(
    "tr",
    html("td", html("bdi", name), name === agent && html("span.faint", " (this agent)")),
    html("td", capital(part)),
    html("td", html("div.chips", html(`span.tag.${online ? "good" : "bad"}`, online ? "online" : "offline"), note)),
  );
  const onHub = health.brokers.hub.connected;
  // Cut off from the hub, what this agent last heard of the others proves nothing.
  const peers = onHub ? it.peers.filter((peer) => peer.name !== agent) : [];
  return [
    html(
      "div.row",
      html("h2", "Fleet"),
      html("span.faint", `Hub traffic since start: ${size(it.sent_bytes)} sent, ${size(it.received_bytes)} received`),
    ),
    table(["Agent", "Role", "On the hub"], [
      row(agent, ROLES[role] ?? role, onHub),
      peers.map((peer) => row(
        peer.name,
        peer.name === it.leader ? "leader" : "member",
        peer.online,
        !peer.same_settings && html("span.tag.warn", "settings differ"),
      )),
    ]),
  ];
}
