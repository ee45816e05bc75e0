// The token comes in the address's fragment, which no server or log sees, or from the
// visitor. It is kept for this tab only, and never in a cookie.

import { byId, setText, typed } from "./dom.js";

const key = `cpdb token ${location.pathname}`;
const dialog = typed("login", HTMLDialogElement);
const input = typed("token", HTMLInputElement);

let token = "";
/** @type {PromiseWithResolvers<void> | null} */
let asking = null;

/** @param {string} text */
function accept(text) {
  token = /^[!-~]+$/.test(text) ? text : ""; // Nothing else fits in a header.
  try {
    sessionStorage.setItem(key, token);
  } catch {
    // Without storage, a reload asks again.
  }
  asking?.resolve();
  asking = null;
  dialog.close();
}

function takeFromAddress() {
  const given = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token");
  if (given === null) return;
  history.replaceState(null, "", location.pathname + location.search);
  accept(given);
}

try {
  token = sessionStorage.getItem(key) ?? "";
} catch {
  // Storage is turned off.
}
takeFromAddress();
addEventListener("hashchange", takeFromAddress);
dialog.addEventListener("close", () => asking && dialog.showModal());
byId("login-form").addEventListener("submit", (event) => {
  event.preventDefault();
  accept(input.value.trim());
  input.value = "";
});

/**
 * Returns the token, and asks for one if there is none or the server has refused it.
 * @param {string} [refused]
 */
export async function getToken(refused) {
  while (!token || token === refused) {
    if (!asking) {
      asking = Promise.withResolvers();
      setText(byId("login-error"), token && "The server refused that token.");
      token = "";
      dialog.showModal();
    }
    await asking.promise;
    refused = undefined;
  }
  return token;
}
