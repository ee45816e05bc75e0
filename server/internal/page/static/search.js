// The box that finds a point by id.

import { searchIds } from "./api.js";
import { byId, element, notify, sleep, typed } from "./dom.js";

const pauseMs = 100; // in typing, before a search

/** @param {(id: string) => void} choose */
export function bindSearch(choose) {
  const input = typed("search", HTMLInputElement);
  const list = byId("matches");
  let request = new AbortController();
  let searching = Promise.resolve();
  /** @type {string[]} */
  let ids = [];
  let active = 0;

  /** @param {boolean} isOpen */
  function render(isOpen) {
    const options = ids.map((id, i) => {
      const option = Object.assign(element("li", "", id), {
        id: `match-${i}`,
        role: "option",
        ariaSelected: `${i === active}`,
      });
      option.addEventListener("click", () => take(id));
      return option;
    });
    const none = Object.assign(element("li", "", "No id contains that"), { role: "option", ariaDisabled: "true" });
    list.replaceChildren(...(options.length ? options : [none]));
    list.hidden = !isOpen;
    input.ariaExpanded = `${isOpen}`;
    input.setAttribute("aria-activedescendant", isOpen && ids.length ? `match-${active}` : "");
  }

  function close() {
    request.abort();
    ids = [];
    render(false);
  }

  /** @param {string} id */
  function take(id) {
    input.value = id;
    close();
    choose(id);
  }

  async function search() {
    request.abort();
    request = new AbortController();
    const { signal } = request;
    try {
      await sleep(pauseMs);
      [ids, active] = [await searchIds(input.value, signal), 0];
      render(true);
    } catch (error) {
      if (!signal.aborted) notify(error);
    }
  }

  input.addEventListener("input", () => (input.value ? (searching = search()) : close()));
  input.addEventListener("blur", close);
  list.addEventListener("mousedown", (event) => event.preventDefault()); // The box keeps the focus.
  input.addEventListener("keydown", async (event) => {
    if (event.key === "Escape") {
      input.blur();
    } else if (event.key === "Enter" && input.value) {
      await (request.signal.aborted ? search() : searching);
      if (ids.length) take(ids[active]);
    } else if ((event.key === "ArrowDown" || event.key === "ArrowUp") && ids.length) {
      event.preventDefault();
      active = (active + (event.key === "ArrowDown" ? 1 : ids.length - 1)) % ids.length;
      render(true);
    }
  });
}
