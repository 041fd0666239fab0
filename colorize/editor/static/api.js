/** Requests to the server, each with the token from the page's address. */

const token = new URLSearchParams(location.search).get("token") ?? "";

/** A refusal, with the server's own sentence. Its status is 0 if the server did not answer. */
export class ApiError extends Error {
  /**
   * @param {string} message
   * @param {number} status
   */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/**
 * @param {string} method
 * @param {string} route under /api/
 * @param {object} [body] a file, or a value to send as JSON
 */
export async function request(method, route, body) {
  const response = await fetch(`/api/${route}`, {
    method,
    headers: { Authorization: `Bearer ${token}` },
    body: body instanceof Blob ? body : JSON.stringify(body),
  }).catch(() => {
    throw new ApiError("colorize does not answer.", 0);
  });
  if (!response.ok) throw new ApiError(await response.text(), response.status);
  return response;
}

/**
 * @param {Parameters<typeof request>} parts
 * @returns {Promise<any>}
 */
export const json = async (...parts) => (await request(...parts)).json();

/** @param {Parameters<typeof request>} parts */
export const picture = async (...parts) => createImageBitmap(await (await request(...parts)).blob());

/**
 * Return a function that runs `work` one at a time. Calls that come meanwhile are served by one more run, so
 * a slider never queues up stale requests.
 * @param {() => Promise<void>} work
 */
export function coalesced(work) {
  let last = Promise.resolve();
  let waiting = false;
  const run = () => {
    waiting = false;
    return work();
  };
  return () => {
    if (!waiting) last = last.then(run, run);
    waiting = true;
    return last;
  };
}
