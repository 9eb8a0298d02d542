// Building and updating elements. Strings only ever become text, never markup.

export const byId = (id) => document.getElementById(id);

const nodesOf = (children) => children.flat(Infinity).filter(Boolean);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...nodesOf(children));
  return element;
}

/** `kind` is a tag and its classes, such as "p.faint". Children that are false are left out. */
export function html(kind, ...children) {
  const [tag, ...classes] = kind.split(".");
  const attributes = classes.length ? { class: classes.join(" ") } : {};
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function table(headings, rows) {
  const head = html("tr", headings.map((text) => html("th", text)));
  return html("table", html("thead", head), html("tbody", rows));
}

/** A sentence of the daemon's. What stands between backticks is something to type. */
export function typeset(text) {
  return text.replaceAll(" -> ", "\u00a0→\u00a0").split("`").map((part, at) => (at % 2 ? html("code", part) : part));
}

/** A button that shows a node on the map. */
export function nodeButton(id) {
  return filled(html("button"), { type: "button", "data-node": id }, [html("bdi", id)]);
}

/** Changes only what differs, so a refresh leaves the focus and any selected text alone. */
export function show(parent, ...children) {
  patch(parent, html("div", children));
}

function patch(shown, wanted) {
  const children = [...wanted.childNodes];
  while (shown.childNodes.length > children.length) shown.lastChild.remove();
  children.forEach((child, at) => {
    const old = shown.childNodes[at];
    if (!old) shown.append(child);
    else if (old.cloneNode().isEqualNode(child.cloneNode())) patch(old, child);
    else old.replaceWith(child);
  });
}
