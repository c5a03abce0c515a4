// Keeps the static studio's drafts in IndexedDB. docs/formats.md has the records.
//
// As on the server, a page replaces or removes only the very draft that it last read or wrote.

/**
 * @typedef {{number: number, hash: string}} Revision One state of one of a subject's drafts. They count from 1.
 * @typedef {{subject: string, revision: Revision, time: number, draft: unknown}} Stored The subject is the JSON of what
 *   the page knows a formula by, and the time is in milliseconds since 1970.
 */

const DATABASE = "frac-studio";
const VERSION = 1;
const STORE = "drafts";

let hasAskedToPersist = false;

/**
 * Waits for a request.
 * @template T
 * @param {IDBRequest<T>} request
 * @returns {Promise<T>}
 */
const result = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });

/**
 * Runs `work` in one transaction, and waits until that is stored.
 * @template T
 * @param {IDBTransactionMode} mode
 * @param {(store: IDBObjectStore) => Promise<T>} work
 */
async function transact(mode, work) {
  const opening = indexedDB.open(DATABASE, VERSION);
  opening.onupgradeneeded = () => opening.result.createObjectStore(STORE, { keyPath: ["subject", "revision.number"] });
  const database = await result(opening);
  try {
    const transaction = database.transaction(STORE, mode);
    const stored = new Promise((resolve, reject) => {
      transaction.oncomplete = resolve;
      transaction.onabort = () => reject(transaction.error);
    });
    const [outcome] = await Promise.all([work(transaction.objectStore(STORE)), stored]);
    return outcome;
  } finally {
    database.close();
  }
}

/**
 * Returns a subject's drafts, in the order of their numbers.
 * @param {IDBObjectStore} store
 * @param {unknown} subject
 * @returns {Promise<Stored[]>}
 */
function draftsOf(store, subject) {
  const key = JSON.stringify(subject);
  return result(store.getAll(IDBKeyRange.bound([key, 0], [key, Infinity])));
}

/**
 * Returns a subject's drafts, the latest first.
 * @param {unknown} subject
 */
export async function read(subject) {
  return (await transact("readonly", (store) => draftsOf(store, subject))).sort((a, b) => b.time - a.time);
}

/**
 * Whether a draft is still as the page left it.
 * @param {[unknown, Revision]} body
 */
export async function holds([subject, { hash }]) {
  return (await read(subject)).some(({ revision }) => revision.hash === hash);
}

/**
 * Asks the browser not to clear the drafts when it is short of room. That waits until there is one, since Firefox puts the
 * question to the user. A page that is not on HTTPS cannot ask.
 */
function askToPersist() {
  if (hasAskedToPersist) return;
  hasAskedToPersist = true;
  navigator.storage?.persist?.().catch(() => {});
}

/**
 * Stores a draft in place of the page's last one, and returns its revision. Null only removes the last one.
 * @param {[unknown, Revision | null, unknown]} body
 */
export function keep([subject, last, draft]) {
  if (draft !== null) askToPersist();
  return transact("readwrite", async (store) => {
    const found = await draftsOf(store, subject);
    const own = found.find(({ revision }) => revision.hash === last?.hash);
    if (draft === null) {
      if (own) store.delete([own.subject, own.revision.number]);
      return null;
    }
    const number = own?.revision.number ?? (found.at(-1)?.revision.number ?? 0) + 1;
    // A page that is not on HTTPS has no digests, and any name that is never used again will do.
    const revision = { number, hash: crypto.getRandomValues(new Uint32Array(4)).join("-") };
    store.put({ subject: JSON.stringify(subject), revision, time: Date.now(), draft });
    return revision;
  });
}

/**
 * Returns the drafts of all subjects.
 * @returns {Promise<Stored[]>}
 */
export function list() {
  return transact("readonly", (store) => result(store.getAll()));
}
