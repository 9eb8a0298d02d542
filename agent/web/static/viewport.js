// Which part of the site the canvas shows. Site coordinates have y up; the canvas has it down.

const MARGIN_PX = 34;
const MOST_ZOOM = 200;

const clamp = (value, least, most) => Math.min(most, Math.max(least, value));

export class Viewport {
  zoom = 1;
  width = 1;
  height = 1;
  #box = { left: 0, right: 0, bottom: 0, top: 0 };
  #fitted = 1;
  #x = 0;
  #y = 0;

  /** Takes on the size of the canvas and the extent of the nodes, keeping the zoom. */
  frame(width, height, nodes) {
    const box = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
    for (const { x, y } of nodes.length ? nodes : [{ x: 0, y: 0 }]) {
      [box.left, box.right] = [Math.min(box.left, x), Math.max(box.right, x)];
      [box.bottom, box.top] = [Math.min(box.bottom, y), Math.max(box.top, y)];
    }
    const room = (pixels, span) => Math.max(1, pixels - 2 * MARGIN_PX) / span;
    const fitted = Math.min(room(width, box.right - box.left), room(height, box.top - box.bottom));
    this.#fitted = Number.isFinite(fitted) ? fitted : 1;
    [this.width, this.height, this.#box] = [width, height, box];
    this.centreOn(this.#x, this.#y);
  }

  get scale() {
    return this.#fitted * this.zoom;
  }

  /** About how many pixels lie between neighbours, if this many nodes are spread evenly. */
  spacing(nodes) {
    const { left, right, bottom, top } = this.#box;
    const [across, down] = [right - left, top - bottom];
    return this.scale * Math.max(Math.sqrt((across * down) / nodes), (across + down) / nodes);
  }

  toCanvas({ x, y }) {
    return [this.width / 2 + (x - this.#x) * this.scale, this.height / 2 - (y - this.#y) * this.scale];
  }

  /** The site cannot be dragged out of sight, and with no zoom it stays in the middle. */
  centreOn(x, y) {
    const { left, right, bottom, top } = this.#box;
    const within = (value, low, high) => {
      const inset = (high - low) / 2 / this.zoom ** 2;
      return clamp(value, low + inset, high - inset);
    };
    [this.#x, this.#y] = [within(x, left, right), within(y, bottom, top)];
  }

  pan(rightPx, downPx) {
    this.centreOn(this.#x - rightPx / this.scale, this.#y + downPx / this.scale);
  }

  /** What is under the given pixel stays there. */
  zoomBy(factor, xPx = this.width / 2, yPx = this.height / 2) {
    const before = this.zoom;
    this.zoom = clamp(before * factor, 1, MOST_ZOOM);
    const growth = this.zoom / before - 1;
    this.pan((this.width / 2 - xPx) * growth, (this.height / 2 - yPx) * growth);
  }
}
