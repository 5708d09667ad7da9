// Calls to the app's server.

/** @typedef {Record<string, string>} Where What a page shows. It stands in the page's address. */
/**
 * @typedef {object} Screen
 * @property {string} screen Its name, by which its controls are known.
 * @property {string} title
 * @property {boolean} isChanging Whether to ask for it again in a moment.
 * @property {import("./blocks.js").Block[]} bar
 * @property {import("./blocks.js").Block[]} blocks
 */
/** @typedef {{where: Where, screen: string, id: string, text: string}} Act */
/** @typedef {{go?: Where | null, focus?: string, said?: string}} Done */

/** The server has answered, and says no. */
export class Refusal extends Error {}

/**
 * @param {string} address
 * @param {BodyInit} body
 */
async function post(address, body) {
  const response = await fetch(address, { method: "POST", body });
  if (response.ok) return response;
  throw new Refusal(response.status === 403 ? await response.text() : (await response.json()).error);
}

/**
 * @param {Where} where
 * @returns {Promise<Screen>}
 */
export async function fetchScreen(where) {
  return (await post("/show", JSON.stringify(where))).json();
}

/**
 * Carry out an act. If its answer is a file, save that.
 * @param {Act} act
 * @returns {Promise<Done>}
 */
export async function send({ where, screen, id, text }) {
  const response = await post("/act", JSON.stringify({ where, screen, id, text }));
  const name = response.headers.get("X-Name");
  if (!name) return response.json();
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await response.blob());
  link.download = decodeURIComponent(name);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  return {};
}

/**
 * Send an act from a page that is being closed.
 * @param {Act} act
 */
export function sendOnLeaving({ where, screen, id, text }) {
  fetch("/act", { method: "POST", body: JSON.stringify({ where, screen, id, text }), keepalive: true }).catch(() => {});
}

/**
 * Keep a sheet in the app's folder, and return its name there.
 * @param {File} file
 * @returns {Promise<string>}
 */
export async function upload(file) {
  const response = await post(`/upload?name=${encodeURIComponent(file.name)}`, file);
  return (await response.json()).sheet;
}

/** @param {Where} where */
export function addressOf(where) {
  return `#${new URLSearchParams(where)}`;
}

/** @returns {Where} */
export function currentPlace() {
  return Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}
