// The map with its search box and its panel, which share one chosen mote.

import { byId, show } from "./dom.js";
import { readForest, search } from "./forest.js";
import { counted } from "./format.js";
import { ForestMap } from "./map.js";
import { details, matches, weakLinksOf } from "./motes.js";

export class Explorer {
  #status;
  #forest = new Map();
  #chosenId;
  #input = byId("find").querySelector("input");
  #map = new ForestMap(byId("map").querySelector("canvas"), (id) => this.#choose(id));
  #onInterest;

  /** `onInterest` is called when someone asks for a mote by name, and wants it up to date. */
  constructor(onInterest) {
    this.#onInterest = onInterest;
    this.#input.addEventListener("focus", onInterest);
    this.#input.addEventListener("input", () => this.#render());
    byId("find").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#goTo(this.#found()?.[0]?.id);
    });
    byId("forest").addEventListener("click", ({ target }) => {
      this.#goTo(target.closest("[data-node]")?.dataset.node);
    });
    for (const [id, factor] of [["zoom-in", 2], ["zoom-out", 0.5], ["zoom-fit", 0]]) {
      byId(id).addEventListener("click", () => {
        this.#map.zoomBy(factor);
        this.#revealChosen();
      });
    }
    show(byId("map-note"), "Loading the map…");
  }

  setStatus(status) {
    this.#status = status;
    this.#render();
  }

  setForest(nodes, round) {
    this.#forest = readForest(nodes);
    this.#map.setForest(this.#forest);
    show(
      byId("map-note"),
      round > 0 && `As of round ${round}. `,
      placing(nodes.located),
      " Pinch, or hold Ctrl and scroll, to zoom.",
    );
    this.#render();
  }

  #found() {
    const text = this.#input.value.trim();
    return text ? search(this.#forest, text) : undefined;
  }

  #goTo(id) {
    if (id === undefined) return;
    this.#input.value = "";
    this.#choose(id);
    this.#revealChosen();
    byId("mote").scrollIntoView({ block: "nearest" });
    this.#onInterest();
  }

  #revealChosen() {
    const node = this.#forest.get(this.#chosenId);
    if (node) this.#map.reveal(node);
  }

  #choose(id) {
    this.#chosenId = id;
    this.#render();
  }

  #render() {
    const [node, found] = [this.#forest.get(this.#chosenId), this.#found()];
    const weakLinks = weakLinksOf(this.#status)
      .map(({ sender, receiver }) => [this.#forest.get(sender), this.#forest.get(receiver)]);
    this.#map.choose(node, weakLinks.filter((ends) => ends.every(Boolean)));
    show(byId("mote"), details(node, this.#status));
    show(byId("matches"), found && matches(found));
  }
}

function placing(located) {
  const guessed = located.filter((known) => !known).length;
  if (guessed === located.length) return "No positions are known, so distance from a gateway shows hops.";
  return guessed ? `Real positions, but for ${counted(guessed, "node")}.` : "Real positions.";
}
