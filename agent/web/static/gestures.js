// Mouse and touch on the canvas, as pan, zoom, hover and pick.

const SLOP_PX = 5;

export function listenForGestures(canvas, { pan, zoom, hover, pick }) {
  const held = new Map();
  let travelPx = 0;
  const at = (event) => [event.offsetX, event.offsetY];

  canvas.addEventListener("pointerdown", (event) => {
    travelPx = held.size ? Infinity : 0;
    held.set(event.pointerId, at(event));
    canvas.setPointerCapture(event.pointerId);
  });

  canvas.addEventListener("pointermove", (event) => {
    const [x, y] = at(event);
    if (!held.has(event.pointerId)) {
      hover([x, y]);
      return;
    }
    const [oldX, oldY] = held.get(event.pointerId);
    held.set(event.pointerId, [x, y]);
    travelPx += Math.hypot(x - oldX, y - oldY);
    const other = [...held].find(([id]) => id !== event.pointerId)?.[1];
    if (other) {
      const apart = (fromX, fromY) => Math.max(1, Math.hypot(fromX - other[0], fromY - other[1]));
      zoom(apart(x, y) / apart(oldX, oldY), ...other);
    } else pan(x - oldX, y - oldY);
  });

  canvas.addEventListener("pointerup", (event) => {
    if (held.delete(event.pointerId) && travelPx < SLOP_PX) pick(at(event));
  });
  canvas.addEventListener("pointercancel", (event) => held.delete(event.pointerId));
  // The menu takes the release of the button, and the map would go on following the mouse.
  canvas.addEventListener("contextmenu", () => held.clear());
  canvas.addEventListener("pointerleave", () => hover(null));
  canvas.addEventListener("dblclick", (event) => zoom(2, ...at(event)));

  // The wheel alone scrolls the page. A pinch on a touchpad arrives as Ctrl with the wheel.
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 100), ...at(event));
  }, { passive: false });
}
