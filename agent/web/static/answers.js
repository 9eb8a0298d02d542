// The operator's questions, each answered in a figure and a line or two.

import { steered } from "./costs.js";
import { html } from "./dom.js";
import { ago, capital, count, counted, daily, money, percent } from "./format.js";
import { isSpent } from "./gateways.js";
import { causeOf, isEventful } from "./rounds.js";

const sum = (items, read) => items.reduce((total, item) => total + read(item), 0);
const isSpentCap = (gateway, nowS) => gateway.hard_cap && isSpent(gateway, nowS);
const seesOwnTreeOnly = (status) => ["follower", "alone"].includes(status.role);

export function answers(status) {
  return [
    card("Is my data arriving?", arrival(status)),
    card("What will this cycle cost?", cost(status)),
    status.mode === "cost"
      ? [card("Does the load fit the quotas?", fit(status)), card("Are motes being steered?", steering(status))]
      : [card("Against least-ETX routing", saving(status)), card("What changed last?", change(status))],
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

const TONES = { yes: "good", mostly: "warn", "in part": "bad", no: "bad", unknown: "bad" };

function arrival(status) {
  const { site, arriving, delivery, motes, counters, health } = status;
  const verdict = { tone: TONES[arriving], figure: capital(arriving) };
  const total = sum(Object.values(motes), Number);
  if (!(health.brokers.local ?? health.brokers.hub).connected) {
    return { ...verdict, line: "The broker is not connected." };
  }
  if (status.mode === "cost" && !delivery) return { ...verdict, ...byMeters(status) };
  if (!total) return { ...verdict, ...beforeAnyMote(site, counters.reports) };
  const paths = `${count(total - motes.unreachable - motes.silent)} of ${counted(total, "mote")} with a path.`;
  if (!delivery) return { ...verdict, line: paths };
  return {
    ...verdict,
    figure: `${verdict.figure}: ${percent(delivery.ratio)}`,
    line: `Of what the motes ${motes.silent ? "still heard " : ""}send, by their link reports.`,
    aside: paths,
  };
}

function byMeters(status) {
  const aside = "Without link reports, the share that is lost is unknown.";
  if (status.arriving === "unknown") return { line: "Every meter is stale." };
  if (status.arriving === "not yet") return { line: "The meters are measuring the load." };
  if (status.arriving === "no") return { line: "The meters count nothing." };
  const passing = steered(status).filter((it) => it.cost.rate && !it.stale && !isSpentCap(it, status.time_s));
  return {
    figure: `${daily(sum(passing, (it) => it.cost.rate))} a day`,
    line: `Through ${count(passing.length)} of ${counted(steered(status).length, "gateway")}, by their meters.`,
    aside,
  };
}

function beforeAnyMote(site, { accepted, rejected }) {
  if (accepted) return { line: "Reports are in, and await a round." };
  if (rejected) return { line: `${counted(rejected, "report")} rejected, and none accepted.` };
  return { line: "No mote has reported.", aside: `Motes publish to rootward/${site}/report/<mote>.` };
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
  const [low, high] = ["low", "high"].map((end) => money(sum(gateways, (it) => it[`forecast_${end}_spend`]), currency));
  if (low !== high) doubts.unshift(`Likely ${low} to ${high}.`);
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
  const saved = plan.least_etx_bill - plan.bill;
  const [ours, theirs] = [plan.delivered_bytes, plan.least_etx_delivered_bytes];
  const times = plan.transmitted_bytes / plan.least_etx_transmitted_bytes;
  const whose = status.mode === "observe" ? "the planned forest" : "this forest";
  const spent = status.gateways.some((it) => it.enabled && isSpent(it, status.time_s));
  let verdict = { figure: "The same bill" };
  if (saved >= 0.005) verdict = { tone: "good", figure: `${money(saved, currency)} less` };
  if (saved <= -0.005) verdict = { figure: `${money(-saved, currency)} more` };
  return {
    ...verdict,
    line: theirs
      ? `For ${percent(ours / theirs, 1)} of its data, with ${times.toFixed(2)}× its transmissions.`
      : "Least ETX would deliver nothing.",
    aside: `${money(plan.bill, currency)} against ${money(plan.least_etx_bill, currency)}, ` +
      `if ${whose} stood for 30 days.` +
      (spent ? " That assumes whole quotas, but one is spent." : ""),
  };
}

function fit(status) {
  const measured = steered(status).filter((it) => it.enabled && it.cost.rate !== null);
  if (!measured.length) return { figure: "–", line: "No load has been measured yet." };
  const [load, allowed] = ["rate", "allowance_rate"].map((key) => sum(measured, (it) => it.cost[key]));
  const over = measured.filter((it) => it.runs_out_s !== null).length;
  const fits = load <= allowed;
  return {
    tone: fits && !over ? "good" : "warn",
    figure: fits ? (over ? "In all, yes" : "Yes") : "No",
    line: allowed ? `It is ${percent(load / allowed)} of what is left for each day.` : "No quota is left.",
    aside: over && `${counted(over, "gateway")} heading over quota.`,
  };
}

function steering(status) {
  const all = steered(status).map((it) => it.cost);
  const [raised, failing] = [all.filter((it) => it.cost), all.filter((it) => it.error || it.stuck)];
  const aside = `${counted(sum(all, (it) => it.changes), "change")} of cost since the daemon started.`;
  if (failing.length) {
    return { tone: "bad", figure: "Not enough", line: `${counted(failing.length, "cost")} stuck or not applied.`, aside };
  }
  if (!raised.length) return { figure: "No", line: "Every cost is 0, so motes take their usual paths.", aside };
  return { figure: "Yes", line: `Away from ${count(raised.length)} of ${counted(all.length, "gateway")}.`, aside };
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
