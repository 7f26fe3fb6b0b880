// @ts-check

/** @param {string} id One that index.html has. */
export function element(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** Shows plain text in an element, and hides the element if there is none. @param {string} id @param {string} text */
export function say(id, text) {
  const own = element(id);
  own.hidden = text === "";
  // A screen reader speaks a status each time that it is set.
  if (own.textContent !== text) {
    own.textContent = text;
  }
  return own;
}
