// Joins the feed to the parts of the page.

import { answers } from "./answers.js";
import { attention, overall } from "./attention.js";
import { costs } from "./costs.js";
import { pastCycles } from "./cycles.js";
import { byId, html, show } from "./dom.js";
import { Explorer } from "./explorer.js";
import { Feed, refreshS } from "./feed.js";
import { fleet } from "./fleet.js";
import { duration } from "./format.js";
import { gateways } from "./gateways.js";
import { losses, troubled } from "./motes.js";
import { notices } from "./notices.js";
import { rounds } from "./rounds.js";
import { welcome } from "./welcome.js";

let latest;
let heardAt;
let allRounds = false;

const explorer = new Explorer(() => feed.updateForest());
const feed = new Feed({ onStatus, onFailure, onForest: (...it) => explorer.setForest(...it) });

byId("refresh").addEventListener("click", () => feed.refreshNow());
byId("rounds").addEventListener("click", ({ target }) => {
  if (!target.closest("button")) return;
  allRounds = !allRounds;
  show(byId("rounds"), rounds(latest, allRounds));
});

function onStatus(status) {
  [latest, heardAt] = [status, new Date()];
  setOffline(false);
  explorer.setStatus(status);
  const mapped = Object.values(status.motes).some(Boolean);
  byId("forest").hidden = !mapped;
  const parts = {
    site: status.site,
    updated: `Updated ${heardAt.toLocaleTimeString("en-GB")}`,
    notices: notices(status),
    answers: answers(status),
    overall: overall(status),
    attention: attention(status),
    losses: losses(status),
    gateways: gateways(status),
    troubled: troubled(status),
    costs: costs(status),
    welcome: !mapped && status.mode !== "cost" && !status.fleet && welcome(status),
    rounds: mapped && status.mode !== "cost" && rounds(status, allRounds),
    cycles: pastCycles(status),
    fleet: fleet(status),
    about: `Rootward ${status.version}. Refreshes every ${duration(refreshS(status))} while in view.`,
  };
  for (const [id, content] of Object.entries(parts)) show(byId(id), content);
  document.querySelector("main").hidden = false;
}

function onFailure() {
  setOffline(true);
  const since = heardAt?.toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" });
  show(
    byId("offline"),
    html("b", "The daemon cannot be reached."),
    since && ` The figures below are from ${since}.`,
    " Still trying.",
  );
}

function setOffline(offline) {
  byId("offline").hidden = !offline;
  document.body.classList.toggle("offline", offline);
  document.title = [offline && "Unreachable", latest?.site, "Rootward"].filter(Boolean).join(" · ");
}
