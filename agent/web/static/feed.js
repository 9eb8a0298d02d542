// Asks the daemon for its figures as seldom as will do: the link may be slow, and is paid for.

const ASKS_A_ROUND = 5;
const SHORTEST_WAIT_S = 2;
const LONGEST_WAIT_S = 300;
const RETRY_S = 15;
// The forest waits one refresh for each this many motes, so its traffic does not grow with the site.
const MOTES_A_REFRESH = 300;
const STATUS_PATIENCE_S = 20;
const FOREST_PATIENCE_S = 180;

const clockS = () => performance.now() / 1000;

export function refreshS(status) {
  return Math.min(LONGEST_WAIT_S, Math.max(SHORTEST_WAIT_S, status.round_interval_s / ASKS_A_ROUND));
}

async function get(path, patienceS) {
  const response = await fetch(path, { signal: AbortSignal.timeout(patienceS * 1000) });
  if (!response.ok) throw new Error(`${path} answered ${response.status}`);
  return response.json();
}

export class Feed {
  #listener;
  #status;
  #timer;
  #dueS = 0;
  #asking = false;
  #forest = { edition: "", dueS: 0, asking: false };

  /** The listener has onStatus, onForest and onFailure. */
  constructor(listener) {
    this.#listener = listener;
    document.addEventListener("visibilitychange", () => this.#schedule());
    this.#schedule();
  }

  refreshNow() {
    this.#forest.dueS = 0;
    this.#refresh();
  }

  /** Fetches the forest, unless the status shows that ours is still good. */
  async updateForest() {
    const [status, forest] = [this.#status, this.#forest];
    const edition = JSON.stringify([status.rounds[0]?.time_s, status.motes]);
    if (forest.asking || edition === forest.edition) return;
    forest.asking = true;
    const answer = await get("api/forest", FOREST_PATIENCE_S).catch(() => null);
    forest.asking = false;
    if (!answer) return; // It stays due, so the next refresh asks again.
    const refreshes = Math.floor(answer.nodes.id.length / MOTES_A_REFRESH);
    Object.assign(forest, { edition, dueS: clockS() + (refreshes - 0.5) * refreshS(status) });
    // After a 304 the answer names an earlier round, though it still holds.
    this.#listener.onForest(answer.nodes, Math.max(answer.round, status.counters.rounds));
  }

  #schedule() {
    clearTimeout(this.#timer);
    if (document.hidden) return;
    this.#timer = setTimeout(() => this.#refresh(), 1000 * (this.#dueS - clockS()));
  }

  async #refresh() {
    if (this.#asking) return;
    this.#asking = true;
    const status = await get("api/status", STATUS_PATIENCE_S).catch(() => null);
    this.#asking = false;
    this.#status = status ?? this.#status;
    const usualS = this.#status ? refreshS(this.#status) : SHORTEST_WAIT_S;
    this.#dueS = clockS() + (status ? usualS : Math.min(usualS, RETRY_S));
    this.#schedule();
    if (!status) {
      this.#listener.onFailure();
      return;
    }
    this.#listener.onStatus(status);
    if (clockS() >= this.#forest.dueS) this.updateForest();
  }
}
