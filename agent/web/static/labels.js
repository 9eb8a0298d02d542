// Ids on the map, each beside its node.

const MOST_LETTERS = 20;
const OFFSET_PX = 12;
const LINE_PX = 13;

/** Each of `named` gets its label. The `others` get one where it would cover no other. */
export function labels({ pen, view, colour }, fontFamily, named, others) {
  const taken = [];
  Object.assign(pen, { strokeStyle: colour("well"), lineWidth: 4, lineJoin: "round" });
  for (const [nodes, font, ink] of [[named, "bold 13px", "ink"], [others, "11px", "faint"]]) {
    Object.assign(pen, { font: `${font} ${fontFamily}`, fillStyle: colour(ink) });
    for (const node of nodes) {
      const label = placed(pen, view, node);
      if (nodes === others && taken.some((other) => overlap(label, other))) continue;
      taken.push(label);
      pen.strokeText(label.text, label.left, label.y + 4);
      pen.fillText(label.text, label.left, label.y + 4);
    }
  }
}

function placed(pen, view, node) {
  const [x, y] = view.toCanvas(node);
  const letters = [...node.id];
  // Long ids, such as hardware addresses, differ at the end.
  const text = letters.length > MOST_LETTERS ? `…${letters.slice(1 - MOST_LETTERS).join("")}` : node.id;
  const { width } = pen.measureText(text);
  const cutOff = x < view.width && x + OFFSET_PX + width > view.width;
  const left = cutOff ? x - OFFSET_PX - width : x + OFFSET_PX;
  return { text, left, right: left + width, y };
}

function overlap(one, other) {
  return Math.abs(one.y - other.y) < LINE_PX && one.left < other.right && other.left < one.right;
}
