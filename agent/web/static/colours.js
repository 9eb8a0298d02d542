// Each gateway keeps one of the theme's colours, in the order that the page first met them.

import { html } from "./dom.js";

const COLOURS = 12;
const given = new Map();

/** The name of both a class and a custom property in theme.css. */
export function colourOf(gateway) {
  if (!given.has(gateway)) given.set(gateway, `g${given.size % COLOURS}`);
  return given.get(gateway);
}

export const gatewayName = (name) => html(`span.gateway.${colourOf(name)}`, html("bdi", name));
