// The import page. It also works without this script.
"use strict";

// A preview cannot be saved once its settings have changed, since it no longer shows them.
document.addEventListener("input", ({ target }) => {
  if (target.form?.id !== "reading") return;
  document.querySelector("#save button")?.setAttribute("disabled", "");
  document.querySelector("[data-unread]")?.removeAttribute("hidden");
});

document.querySelector("select[name=show]")?.addEventListener("change", ({ target }) => {
  target.form.requestSubmit();
});
