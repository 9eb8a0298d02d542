// The canvas: keeps it sized, answers gestures, and paints at most once a frame.

import { listenForGestures } from "./gestures.js";
import { paint } from "./paint.js";
import { Viewport } from "./viewport.js";

const REACH_PX = 16;

export class ForestMap {
  #canvas;
  #view = new Viewport();
  #nodes = [];
  #chosen;
  #hovered;
  #weakLinks = [];
  #paintDue = false;

  /** `onPick` is given the id of the node that was clicked, or undefined for empty ground. */
  constructor(canvas, onPick) {
    this.#canvas = canvas;
    listenForGestures(canvas, {
      pan: (...by) => {
        this.#view.pan(...by);
        this.#repaint();
      },
      zoom: (...how) => this.zoomBy(...how),
      hover: (point) => this.#hover(point && this.#nearest(point)),
      pick: (point) => onPick(this.#nearest(point)?.id),
    });
    new ResizeObserver(() => this.#frame()).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#repaint());
  }

  setForest(forest) {
    // In order of gateway, so that painting changes colour seldom.
    const rank = new Map([...forest.values()].map((node, row) => [node, row]));
    this.#nodes = [...forest.values()].sort((a, b) => rank.get(a.gateway ?? a) - rank.get(b.gateway ?? b));
    this.#hovered = forest.get(this.#hovered?.id);
    this.#frame();
  }

  /** `weakLinks` are pairs of nodes. */
  choose(node, weakLinks) {
    [this.#chosen, this.#weakLinks] = [node, weakLinks];
    this.#repaint();
  }

  reveal(node) {
    this.#view.centreOn(node.x, node.y);
    this.#repaint();
  }

  zoomBy(...how) {
    this.#view.zoomBy(...how);
    this.#canvas.classList.toggle("zoomed", this.#view.zoom > 1);
    this.#repaint();
  }

  #frame() {
    this.#view.frame(this.#canvas.clientWidth, this.#canvas.clientHeight, this.#nodes);
    this.#repaint();
  }

  #nearest([x, y]) {
    let [best, leastPx] = [undefined, REACH_PX];
    for (const node of this.#nodes) {
      const [nodeX, nodeY] = this.#view.toCanvas(node);
      const awayPx = Math.hypot(nodeX - x, nodeY - y);
      if (awayPx < leastPx) [best, leastPx] = [node, awayPx];
    }
    return best;
  }

  #hover(node) {
    if (node === this.#hovered) return;
    this.#hovered = node;
    this.#canvas.classList.toggle("pointing", Boolean(node));
    this.#repaint();
  }

  #repaint() {
    if (this.#paintDue) return;
    this.#paintDue = true;
    requestAnimationFrame(() => {
      this.#paintDue = false;
      const [canvas, view, density] = [this.#canvas, this.#view, Math.min(2, devicePixelRatio)];
      const [width, height] = [view.width, view.height].map((side) => Math.round(side * density));
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
      const pen = canvas.getContext("2d");
      pen.setTransform(density, 0, 0, density, 0, 0);
      paint(pen, view, this.#nodes, { chosen: this.#chosen, hovered: this.#hovered, weakLinks: this.#weakLinks });
    });
  }
}
