// The operator's questions, each answered in a figure and a line or two.

import { html } from "./dom.js";
import { ago, capital, count, counted, money, percent } from "./format.js";
import { isSpent } from "./gateways.js";
import { causeOf, isEventful } from "./rounds.js";

const sum = (items, read) => items.reduce((total, item) => total + read(item), 0);
const seesOwnTreeOnly = (status) => ["follower", "alone"].includes(status.role);

export function answers(status) {
  return [
    card("Is my data arriving?", arrival(status)),
    card("What will this cycle cost?", cost(status)),
    card("Against best-path routing", saving(status)),
    card("What changed last?", change(status)),
  ];
}

function card(question, { tone = "plain", figure, line, aside }) {
  return html(
    "article.card",
    html("h2", question),
    html(`strong.toned.${tone}`, figure),
    html("p", line),
    aside && html("p.faint", aside),
  );
}

function arrival({ site, motes, plan, gateways, health, counters, time_s: nowS }) {
  const total = sum(Object.values(motes), Number);
  const lost = motes.unreachable + motes.silent;
  if (!(health.brokers.local ?? health.brokers.hub).connected) {
    return { tone: "bad", figure: "Unknown", line: "The broker is not connected." };
  }
  if (!total) return beforeAnyMote(site, counters.reports);
  const down = gateways.filter((gateway) => gateway.enabled && !gateway.up).length;
  const capped = gateways.filter((it) => it.enabled && it.hard_cap && isSpent(it, nowS));
  const faults = [
    down && `${counted(down, "gateway")} down.`,
    capped.length && `${counted(capped.length, "gateway")} at the cap.`,
  ].filter(Boolean);
  let verdict = { tone: "good", figure: "Yes" };
  if (lost === total) verdict = { tone: "bad", figure: "No" };
  else if (lost > total / 10 || capped.length) verdict = { tone: "bad", figure: "In part" };
  else if (lost) verdict = { tone: "warn", figure: "Mostly" };
  return {
    ...verdict,
    line: [`${count(total - lost)} of ${counted(total, "mote")} with a path.`, ...faults].join(" "),
    aside: plan?.sent_bytes &&
      `By link reports, ${percent(plan.delivered_bytes / plan.sent_bytes)} of the data gets through.`,
  };
}

function beforeAnyMote(site, { accepted, rejected }) {
  if (accepted) return { figure: "Not yet", line: "Reports are in, and await a round." };
  if (rejected) {
    return { tone: "bad", figure: "No", line: `${counted(rejected, "report")} rejected. The log says why.` };
  }
  return {
    figure: "Not yet",
    line: "No mote has reported.",
    aside: `Motes publish to rootward/${site}/report/<mote>.`,
  };
}

function cost({ gateways, currency }) {
  const forecast = sum(gateways, (it) => it.forecast_spend);
  const overage = forecast - sum(gateways, (it) => it.fee);
  const doubts = [
    [gateways.filter((it) => it.estimated), "estimated"],
    [gateways.filter((it) => it.stale), "with a stale meter"],
    [gateways.filter((it) => it.partial), "metered in part"],
  ].flatMap(([some, how]) => (some.length ? `${counted(some.length, "gateway")} ${how}.` : []));
  const over = overage >= 0.005;
  return {
    tone: over ? "warn" : "plain",
    figure: money(forecast, currency),
    line: over ? `Forecast, with ${money(overage, currency)} of overage.` : "Forecast, with no overage.",
    aside: [`${money(sum(gateways, (it) => it.spend), currency)} so far.`, ...doubts].join(" "),
  };
}

function saving(status) {
  const { plan, currency } = status;
  if (seesOwnTreeOnly(status)) return { figure: "–", line: "Only the leader sees the whole site." };
  if (!plan) return { figure: "–", line: "There is no forest to compare yet." };
  if (!plan.sent_bytes) return { figure: "–", line: "The motes send no data." };
  const saved = plan.best_path_bill - plan.bill;
  const [ours, theirs] = [plan.delivered_bytes, plan.best_path_delivered_bytes];
  const whose = status.mode === "observe" ? "the planned forest" : "this forest";
  const spent = status.gateways.some((it) => it.enabled && isSpent(it, status.time_s));
  let verdict = { figure: "The same bill" };
  if (saved >= 0.005) verdict = { tone: "good", figure: `${money(saved, currency)} less` };
  if (saved <= -0.005) verdict = { figure: `${money(-saved, currency)} more` };
  return {
    ...verdict,
    line: theirs ? `For ${percent(ours / theirs, 1)} of its data.` : "Best paths would deliver nothing.",
    aside: `${money(plan.bill, currency)} against ${money(plan.best_path_bill, currency)}, ` +
      `if ${whose} stood for 30 days.` +
      (spent ? " That assumes whole quotas, but one is spent." : ""),
  };
}

function change({ rounds, time_s: nowS }) {
  if (!rounds.length) return { figure: "Nothing yet", line: "No round has finished." };
  const round = rounds.find(isEventful);
  if (!round) {
    return {
      figure: "Nothing",
      line: `${capital(rounds[0].summary)}.`,
      aside: `No mote was moved in the last ${counted(rounds.length, "round")}.`,
    };
  }
  return {
    figure: capital(ago(nowS - round.time_s)),
    line: `${capital(round.summary)}.`,
    aside: `Round ${round.number}: ${causeOf(round)}.`,
  };
}
