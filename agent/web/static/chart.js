// Use through one cycle: a line up to now, dashes to the forecast, and the quota across them.

import { svg } from "./dom.js";
import { inZone, size } from "./format.js";

const DAY_S = 86400;
const HEADROOM = 1.2;

export function chart(gateway, nowS) {
  const { cycle_start_s: startS, cycle_end_s: endS, quota_bytes: quota } = gateway;
  const [now, end] = [[nowS, gateway.used_bytes], [endS, gateway.forecast_bytes]];
  const top = Math.max(quota * HEADROOM, now[1], end[1], 1);
  const x = (timeS) => ((100 * (timeS - startS)) / (endS - startS)).toFixed(1);
  const y = (bytes) => (100 - (100 * bytes) / top).toFixed(1);
  const path = (kind, points) =>
    svg("path", { class: kind, d: `M${points.map(([at, bytes]) => `${x(at)} ${y(bytes)}`)}` });

  const past = [...history(gateway, nowS), now];
  const label = `${size(now[1])} used of ${size(quota)}, heading for ${size(end[1])}`;
  return svg(
    "svg",
    { class: "chart", role: "img", "aria-label": label },
    svg(
      "svg",
      { viewBox: "0 0 100 100", preserveAspectRatio: "none" },
      path("area", [[past[0][0], 0], ...past, [nowS, 0]]),
      // In a pool, passing a gateway's own share costs nothing until the pool is spent.
      gateway.runs_out_s !== null && end[1] > quota && path("excess", excess([...past, end], quota)),
      path("floor", [[startS, 0], [endS, 0]]),
      path("quota", [[startS, quota], [endS, quota]]),
      path("ahead", [now, end]),
      path("used", past),
    ),
    svg("text", { y: `${y(quota)}%`, dy: -4 }, `${size(quota)} quota`),
    svg("circle", { cx: `${x(nowS)}%`, cy: `${y(now[1])}%`, r: 4.5 }),
  );
}

/** Worked back from the present, which holds after a carrier's correction or a cut-off history. */
function history(gateway, nowS) {
  const points = [];
  let bytes = gateway.used_bytes;
  for (const day of Object.keys(gateway.days).sort().reverse()) {
    const dawnS = midnight(day, gateway.timezone);
    points.unshift([dawnS + DAY_S, bytes]);
    bytes = Math.max(0, bytes - gateway.days[day]);
    points.unshift([dawnS, bytes]);
  }
  const inside = points.filter(([timeS]) => timeS > gateway.cycle_start_s && timeS < nowS);
  return gateway.partial ? inside : [[gateway.cycle_start_s, 0], ...inside];
}

function midnight(day, timeZone) {
  const utcS = Date.parse(day) / 1000;
  const [, sign, hours = 0, minutes = 0] =
    inZone(utcS, timeZone, { timeZoneName: "longOffset" }).match(/GMT([+-])(\d\d):(\d\d)/) ?? [];
  return utcS + (sign === "-" ? 1 : -1) * (hours * 3600 + minutes * 60);
}

/** The outline of what lies above the quota, on a line that ends above it. */
function excess(points, quota) {
  const first = points.findIndex(([, bytes]) => bytes > quota);
  const [[beforeS, before], [afterS, after]] = [points[Math.max(0, first - 1)], points[first]];
  const crossS = first ? beforeS + ((afterS - beforeS) * (quota - before)) / (after - before) : afterS;
  return [[crossS, quota], ...points.slice(first), [points.at(-1)[0], quota]];
}
