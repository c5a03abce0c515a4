// Stands in for the server in the static studio. Workers run the same handlers, and the browser keeps the drafts.
//
// The page imports this in place of `fetch`, and knows it as the `Host` of its api.js.

import { PROBLEMS } from "../lib/error.js";
import { fuses } from "../lib/module.js";
import { withThread } from "../lib/pool.js";
import { renderStrips } from "../lib/strips.js";
import * as drafts from "./drafts.js";

export { load } from "./loading.js";
export const isExact = fuses;

/** @typedef {{share: number, failure: null}} Meter A task's progress. Here a failure always comes with the reply. */

/** @type {Record<string, Meter>} That of each task's latest run. */
const meters = {};

/** @param {string} task */
const startMeter = (task) => (meters[task] = { share: 0, failure: null });

/** @type {Record<string, (body: any) => unknown>} The routes that need no worker. Those about a folder find it empty. */
const OWN_ROUTES = {
  first: () => null,
  list: () => [],
  exists: () => false,
  progress: (task) => meters[task] ?? { share: 0, failure: null },
  address: () => location.href.replace(/#.*/, ""),
  draft: drafts.read,
  holds: drafts.holds,
  keep: drafts.keep,
  drafts: drafts.list,
};

/** @param {unknown} value */
const json = (value, status = 200) =>
  new Response(JSON.stringify(value), { status, headers: { "content-type": "application/json" } });

/**
 * Answers one of the page's requests, as `fetch` would.
 * @param {string} route
 * @param {{body: string | Blob, headers: Record<string, string>, signal?: AbortSignal}} request
 */
export async function answer(route, { body, headers, signal }) {
  const blob = new Blob([body]);
  try {
    if (Object.hasOwn(OWN_ROUTES, route)) return json(await OWN_ROUTES[route](JSON.parse(await blob.text())));
    const bytes = new Uint8Array(await blob.arrayBuffer());
    if (route === "render") return await render(bytes, signal);
    if (route === "export") return await exported(bytes, signal);
    const studio = { route, entry: headers.entry === undefined ? null : Number(headers.entry) };
    return new Response((await withThread((thread) => thread.ask({ studio }, bytes), signal)).json);
  } catch (cause) {
    // The statuses are the server's: 422 for a handler's own error, and 500 for anything else.
    signal?.throwIfAborted();
    const problems = PROBLEMS.get(Object(cause));
    if (problems) return json(problems, 422);
    return new Response(cause instanceof Error ? cause.message : String(cause), { status: 500 });
  }
}

/**
 * Renders in strips on several workers, and replies as the server does: with the pixels, and then a report.
 * @param {Uint8Array} request
 * @param {AbortSignal} [signal]
 */
async function render(request, signal) {
  const { view, task = "", recolor } = JSON.parse(new TextDecoder().decode(request));
  const { width, height } = view;
  const meter = startMeter(task);
  // The survey also refuses a picture that is too large, before memory is taken for it.
  const canSpread = JSON.parse((await withThread((thread) => thread.ask("survey", request), signal)).json);
  const pixels = new Uint8Array(4 * width * height);
  const { bytes: report } = await renderStrips({
    request,
    width,
    height,
    recolor,
    signal,
    target: pixels,
    samples: "rgba8",
    last: "report",
    threads: canSpread ? undefined : 1,
    onProgress: (done, total) => (meter.share = done / total),
  });
  return new Response(new Blob([pixels, report]));
}

/**
 * Makes a file on one worker, since it is encoded as it is rendered.
 * @param {Uint8Array} request
 * @param {AbortSignal} [signal]
 */
async function exported(request, signal) {
  const meter = startMeter("export");
  const onShare = (/** @type {number} */ share) => (meter.share = share);
  const { bytes } = await withThread((thread) => thread.ask("export", request, onShare), signal);
  return new Response(bytes);
}
