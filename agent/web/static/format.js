// Figures as text.

const LOCALE = "en-US";
const SIZES = [["TB", 1e12], ["GB", 1e9], ["MB", 1e6], ["kB", 1e3]];
const SPANS = [["d", 86400], ["h", 3600], ["min", 60]];

export const count = (number) => number.toLocaleString(LOCALE);
export const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function size(bytes) {
  const [unit, scale] = SIZES.find(([, least]) => bytes >= least * 0.9995) ?? ["B", 1];
  return `${Number((bytes / scale).toPrecision(3))}\u00a0${unit}`;
}

export const daily = (bytesEachS) => size(bytesEachS * 86400);

export function money(amount, currency) {
  return amount.toLocaleString(LOCALE, { style: "currency", currency });
}

/** Never 0% for something, nor 100% for less than all. */
export function percent(share, decimals = share < 0.01 || share > 0.99 ? 1 : 0) {
  if (share > 0 && share < 0.00095) return "under 0.1%";
  if (share >= 0.9995 && share < 1 - 1e-9) return "over 99.9%";
  return `${Number((100 * share).toFixed(decimals))}%`;
}

export function duration(seconds) {
  const [unit, scale] = SPANS.find(([, least]) => seconds >= least) ?? ["s", 1];
  return `${Math.round(seconds / scale)}\u00a0${unit}`;
}

export const ago = (seconds) => (seconds < 1 ? "just now" : `${duration(seconds)} ago`);

/** A browser may not know a zone that the daemon does. UTC is then near enough. */
export function inZone(timeS, timeZone, options) {
  const moment = new Date(timeS * 1000);
  try {
    return moment.toLocaleString(LOCALE, { ...options, timeZone });
  } catch {
    return moment.toLocaleString(LOCALE, { ...options, timeZone: "UTC" });
  }
}
