// What needs an operator, each with its remedy.

import { html, typeset } from "./dom.js";
import { counted } from "./format.js";

const toneOf = (concern) => (concern.severity === "critical" ? "bad" : "warn");

export function attention({ attention: concerns }) {
  return concerns.length > 0 && html("ul", concerns.map((concern) => html(
    `li.${toneOf(concern)}`,
    html("b", typeset(concern.text)),
    html("span", typeset(concern.remedy)),
  )));
}

export function overall({ attention: concerns }) {
  if (!concerns.length) return html("span.tag.good", "healthy");
  const needs = concerns.length === 1 ? "needs" : "need";
  return html(`span.tag.${toneOf(concerns[0])}`, `${counted(concerns.length, "thing")} ${needs} attention`);
}
