// Requests to the server, and the notice that says when one has failed.

import { byId, download, setText } from "../../render/viewer/page/dom.js";

/**
 * @param {string} path
 * @param {Record<string, string>} options
 */
export function addressOf(path, options = {}) {
  const token = new URLSearchParams(location.search).get("token") ?? "";
  return `/${path}?${new URLSearchParams({ ...options, token })}`;
}

/**
 * Throws the server's reason if it refuses.
 * @param {"GET" | "POST" | "PUT" | "DELETE"} method
 * @param {string} path
 * @param {{ body?: BodyInit, options?: Record<string, string> }} [parts]
 */
export async function ask(method, path, { body, options } = {}) {
  const response = await fetch(addressOf(path, options), { method, body }).catch(() => {
    throw new Error(
      `the server does not answer; start it again with --port ${location.port}, and open the address that it prints`,
    );
  });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

/** @param {Promise<Response>} asked a file, which the server names */
export async function saveAnswer(asked) {
  const response = await asked;
  download(response.headers.get("content-disposition")?.split("filename=")[1] ?? "", await response.blob());
}

/** @param {string} text which is empty to hide the notice */
export function notify(text) {
  byId("notice", HTMLElement).hidden = !text;
  setText(byId("notice-text", HTMLElement), text);
}

/** @param {unknown} error */
export function sentenceOf(error) {
  const text = error instanceof Error ? error.message : `${error}`;
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}${text.endsWith(".") ? "" : "."}`;
}

/**
 * Makes an element's events do something whose failure is shown.
 * @param {string} id
 * @param {string} type
 * @param {(event: Event) => unknown} act
 */
export function on(id, type, act) {
  byId(id, HTMLElement).addEventListener(type, (event) => attempt(() => act(event)));
}

/** @param {() => unknown} act */
export async function attempt(act) {
  try {
    await act();
  } catch (error) {
    notify(sentenceOf(error));
  }
}
