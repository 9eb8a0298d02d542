// One frame of the map.

import { colourOf } from "./colours.js";
import { pathOf } from "./forest.js";
import { labels } from "./labels.js";

const LABELS_FROM_PX = 56;
const ROUND_FROM_PX = 2;
const OFF_SCREEN_PX = 20;

export function paint(pen, view, nodes, { chosen, hovered, weakLinks }) {
  const theme = getComputedStyle(pen.canvas);
  const colour = (name) => theme.getPropertyValue(`--${name}`);
  const spacing = view.spacing(nodes.length);
  const radius = Math.min(5, Math.max(1.2, spacing / 9));
  const frame = { pen, view, colour, radius };
  const visible = nodes.filter((node) => inSight(view, node, node.parent ?? node));
  const gateways = nodes.filter((node) => node.state === "gateway");

  pen.clearRect(0, 0, view.width, view.height);
  for (const ends of weakLinks) halo(frame, ends);
  trees(frame, visible, chosen?.parent ? 0.45 : 1);
  for (const node of visible) mark(frame, node);
  if (chosen) route(frame, chosen);
  for (const node of gateways) root(frame, node);
  const named = new Set([...gateways, chosen, hovered].filter(Boolean));
  const others = spacing >= LABELS_FROM_PX ? visible.filter((node) => !named.has(node)) : [];
  labels(frame, theme.fontFamily, named, others);
}

function inSight(view, one, other) {
  const [[x1, y1], [x2, y2]] = [view.toCanvas(one), view.toCanvas(other)];
  return Math.max(x1, x2) > -OFF_SCREEN_PX && Math.min(x1, x2) < view.width + OFF_SCREEN_PX &&
    Math.max(y1, y2) > -OFF_SCREEN_PX && Math.min(y1, y2) < view.height + OFF_SCREEN_PX;
}

/** A link is as wide as the share of the site that it carries, so trunks stand out. */
function trees({ pen, view, colour, radius }, nodes, opacity) {
  let gateway;
  for (const node of nodes) {
    if (!node.parent) continue;
    if (node.gateway !== gateway) {
      gateway = node.gateway;
      pen.fillStyle = pen.strokeStyle = colour(colourOf(gateway.id));
    }
    const [x, y] = view.toCanvas(node);
    pen.globalAlpha = 0.6 * opacity;
    pen.lineWidth = Math.min(1, radius / 2) + 3 * Math.sqrt(node.carried / gateway.carried);
    pen.beginPath();
    pen.moveTo(x, y);
    pen.lineTo(...view.toCanvas(node.parent));
    pen.stroke();
    pen.globalAlpha = opacity;
    if (node.state !== "routed") continue;
    // So small, a square looks the same as a disc and costs far less to draw.
    if (radius < ROUND_FROM_PX) pen.fillRect(x - 0.9 * radius, y - 0.9 * radius, 1.8 * radius, 1.8 * radius);
    else disc(pen, x, y, radius).fill();
  }
  pen.globalAlpha = 1;
}

function halo({ pen, view, colour, radius }, ends) {
  pen.save();
  Object.assign(pen, { strokeStyle: colour("bad"), globalAlpha: 0.4, lineWidth: 5 + radius, lineCap: "round" });
  pen.beginPath();
  for (const node of ends) pen.lineTo(...view.toCanvas(node));
  pen.stroke();
  pen.restore();
}

/** Trouble has a shape as well as a colour. */
function mark({ pen, view, colour, radius }, node) {
  if (node.state === "routed" || node.state === "gateway") return;
  const [x, y] = view.toCanvas(node);
  const reach = Math.max(3, radius);
  pen.lineWidth = 1.6;
  if (node.state === "unreachable") {
    pen.strokeStyle = colour("bad");
    pen.beginPath();
    for (const side of [-reach, reach]) {
      pen.moveTo(x - side, y - reach);
      pen.lineTo(x + side, y + reach);
    }
    pen.stroke();
  } else if (node.state === "silent") {
    pen.strokeStyle = colour("warn");
    pen.strokeRect(x - reach, y - reach, 2 * reach, 2 * reach);
  } else {
    pen.strokeStyle = colour(node.gateway ? colourOf(node.gateway.id) : "faint");
    pen.fillStyle = colour("well");
    disc(pen, x, y, radius + 0.5).fill();
    pen.stroke();
  }
}

function route({ pen, view, colour, radius }, node) {
  const points = pathOf(node).map((hop) => view.toCanvas(hop));
  const line = (through, width, dashes) => {
    pen.lineWidth = width;
    pen.setLineDash(dashes);
    pen.beginPath();
    for (const point of through) pen.lineTo(...point);
    pen.stroke();
  };
  pen.fillStyle = pen.strokeStyle = colour("ink");
  if (node.backup) line([points[0], view.toCanvas(node.backup)], 1.2, [3, 4]);
  line(points, 2.2, []);
  if (node.parent) for (const point of points) disc(pen, ...point, Math.max(2.5, radius)).fill();
  disc(pen, ...points[0], radius + 5).stroke();
}

function root({ pen, view, colour }, node) {
  const [x, y] = view.toCanvas(node);
  pen.fillStyle = colour(colourOf(node.id));
  pen.strokeStyle = colour("well");
  pen.lineWidth = 2;
  pen.beginPath();
  pen.roundRect(x - 8, y - 8, 16, 16, 4);
  pen.fill();
  pen.stroke();
}

function disc(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  return pen;
}
