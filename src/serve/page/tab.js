// What a page leaves to the next one in its tab.

/** A number that no other tab draws. */
export const randomId = () => `${crypto.getRandomValues(new BigUint64Array(1))[0]}`;

/**
 * Gives what the last page left under this name, and leaves `bequest()` in turn. The storage is
 * empty while a page lives, so a duplicate of its tab inherits nothing.
 * @template T
 * @param {string} name
 * @param {() => T} bequest
 * @returns {T | null}
 */
export function inherit(name, bequest) {
  const take = () =>
    ifAllowed(() => {
      const text = sessionStorage.getItem(name);
      sessionStorage.removeItem(name);
      return JSON.parse(text ?? "null");
    });
  addEventListener("pagehide", () => ifAllowed(() => sessionStorage.setItem(name, JSON.stringify(bequest()))));
  addEventListener("pageshow", take);
  return take();
}

/**
 * A browser's storage may be full, or forbidden.
 * @template T
 * @param {() => T} use
 */
export function ifAllowed(use) {
  try {
    return use();
  } catch {
    return null;
  }
}
