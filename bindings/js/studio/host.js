// Stands in for the server in the static studio. Workers run the same handlers, and the browser keeps the drafts.

import { PROBLEMS } from "../lib/error.js";
import { fuses } from "../lib/module.js";
import { withThread } from "../lib/pool.js";
import { renderStrips } from "../lib/strips.js";
import * as drafts from "./drafts.js";

/** @typedef {{share: number, failure: null}} Meter */

/** @type {Record<string, Meter>} The latest run of each task. */
const meters = {};

/** @param {string} task */
const startMeter = (task) => (meters[task] = { share: 0, failure: null });

/** @type {Record<string, (body: any) => unknown>} These routes need no worker. */
const OWN_ROUTES = {
  first: () => null,
  list: () => [],
  progress: (task) => meters[task] ?? { share: 0, failure: null },
  address: () => location.href.replace(/#.*/, ""),
  draft: drafts.read,
  holds: drafts.holds,
  keep: drafts.keep,
  drafts: drafts.list,
};

export const isExact = fuses;

/**
 * Answers one of the page's requests, as `fetch` would.
 * @param {string} route
 * @param {{body: string | Blob, headers: Record<string, string>, signal?: AbortSignal}} request
 */
export async function answer(route, { body, headers, signal }) {
  const blob = new Blob([body]);
  try {
    if (Object.hasOwn(OWN_ROUTES, route)) return Response.json(await OWN_ROUTES[route](JSON.parse(await blob.text())));
    const bytes = new Uint8Array(await blob.arrayBuffer());
    if (route === "render") return await render(bytes, signal);
    if (route === "export") return await exported(bytes, signal);
    const studio = { route, entry: headers.entry === undefined ? null : Number(headers.entry) };
    return new Response((await withThread((thread) => thread.ask({ studio }, bytes), signal)).json);
  } catch (cause) {
    signal?.throwIfAborted();
    const problems = PROBLEMS.get(Object(cause));
    if (problems) return Response.json(problems, { status: 422 });
    return new Response(cause instanceof Error ? cause.message : String(cause), { status: 500 });
  }
}

/**
 * @param {Uint8Array} request
 * @param {AbortSignal} [signal]
 */
async function render(request, signal) {
  const { view, task = "" } = JSON.parse(new TextDecoder().decode(request));
  const [{ width, height }, meter] = [view, startMeter(task)];
  const canSpread = JSON.parse((await withThread((thread) => thread.ask("survey", request), signal)).json);
  const target = new Uint8Array(4 * width * height);
  const { bytes } = await renderStrips({
    ...{ request, width, height, target, signal },
    samples: "rgba8",
    last: "report",
    threads: canSpread ? undefined : 1,
    onProgress: (done, total) => (meter.share = done / total),
  });
  return new Response(new Blob([target, bytes]));
}

/**
 * @param {Uint8Array} request
 * @param {AbortSignal} [signal]
 */
async function exported(request, signal) {
  const meter = startMeter("export");
  const { bytes } = await withThread(
    (thread) => thread.ask("export", request, (share) => (meter.share = share)),
    signal,
  );
  return new Response(bytes);
}
