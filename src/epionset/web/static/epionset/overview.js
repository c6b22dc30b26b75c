// The overview's slider, filters and sorting. Each changes the address, and the parts marked
// data-live are then replaced by those of the page at that address. The links work without this.
"use strict";

(() => {
  let wanted, busy;

  // One request at a time, so that dragging the slider cannot queue up dozens.
  async function show(address) {
    wanted = address;
    history.replaceState(null, "", address);
    if (busy) return;
    busy = true;
    const page = document.querySelector("[data-overview]");
    page.setAttribute("aria-busy", "true");
    try {
      for (let shown; shown !== wanted; ) {
        const response = await fetch((shown = wanted));
        if (!response.ok || response.redirected) throw new Error(response.status);
        replaceParts(new DOMParser().parseFromString(await response.text(), "text/html"));
      }
    } catch {
      location.assign(wanted); // Old figures must not stay under a new week's name.
    }
    busy = false;
    page.removeAttribute("aria-busy");
  }

  function replaceParts(page) {
    const focused = document.activeElement?.id;
    const open = [...document.querySelectorAll("details[id][open]")].map((details) => details.id);
    for (const part of document.querySelectorAll("[data-live]")) {
      const fresh = page.getElementById(part.id);
      if (!fresh) throw new Error(`no ${part.id}`);
      part.replaceWith(fresh);
      htmx.trigger(fresh, "htmx:load");
    }
    for (const id of open) document.getElementById(id)?.setAttribute("open", "");
    document.getElementById(focused)?.focus({ preventScroll: true });
  }

  function changed(name, value) {
    const address = new URL(location);
    address.searchParams.delete("page");
    value ? address.searchParams.set(name, value) : address.searchParams.delete(name);
    return address.href;
  }

  function nameWeek(slider) {
    const week = slider.dataset.weeks.split(" ")[slider.value];
    slider.setAttribute("aria-valuetext", week);
    slider.parentElement.querySelector("output").textContent = week;
    return week;
  }

  document.addEventListener("input", ({ target }) => {
    if (target.matches("[data-weeks]")) show(changed("week", nameWeek(target)));
    if (target.matches("[data-find] input")) show(changed("find", target.value));
  });

  document.addEventListener("submit", (event) => {
    if (event.target.matches("[data-find]")) event.preventDefault();
  });

  document.addEventListener("click", (event) => {
    const link = event.target.closest("[data-overview] a[data-move]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    const query = new URL(link.href).searchParams;
    const slider = document.querySelector("[data-weeks]");
    if (slider && query.has("week")) {
      slider.value = slider.dataset.weeks.split(" ").indexOf(query.get("week"));
      nameWeek(slider);
    }
    for (const field of document.querySelectorAll("[data-find] [name=find]")) field.value = query.get("find") ?? "";
    if (query.has("page")) document.getElementById("each-location").scrollIntoView();
    show(link.href);
  });
})();
