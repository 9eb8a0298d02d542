// The columns of api/forest as linked nodes.

/** A Map from id to node. `carried` counts the motes whose data passes through a node. */
export function readForest(columns) {
  const fields = Object.entries(columns);
  const nodes = columns.id.map((_, row) => ({
    ...Object.fromEntries(fields.map(([name, values]) => [name, values[row]])),
    children: [],
    carried: 0,
  }));
  for (const node of nodes) {
    node.parent = nodes[node.parent];
    node.backup = nodes[node.backup];
    node.parent?.children.push(node);
  }
  const topDown = nodes.filter((node) => node.state === "gateway");
  for (const node of topDown) {
    node.gateway = node.parent?.gateway ?? node;
    for (const child of node.children) topDown.push(child);
  }
  for (const node of topDown.reverse()) {
    if (node.parent) node.parent.carried += node.carried + 1;
  }
  return new Map(nodes.map((node) => [node.id, node]));
}

/** From the node itself to its gateway. */
export function pathOf(node) {
  const path = [];
  for (let hop = node; hop; hop = hop.parent) path.push(hop);
  return path;
}

/** The nodes with the text in their id, best first. */
export function search(forest, text) {
  const wanted = text.toLowerCase();
  const place = (node) => (node.id === text ? -1 : node.id.toLowerCase().indexOf(wanted));
  const found = [...forest.values()].filter((node) => node.id.toLowerCase().includes(wanted));
  return found.sort((one, other) => place(one) - place(other));
}
