// Small conveniences for forms. Every form also works without them.
"use strict";

// A list marked data-shows reveals the panel of its chosen option.
for (const list of document.querySelectorAll("[data-shows]")) {
  const show = () => {
    for (const panel of list.form.querySelectorAll("[data-panel]")) {
      panel.hidden = panel.dataset.panel !== list.value;
    }
  };
  list.addEventListener("change", show);
  show();
}

// Refuse a file that is too large before it is sent.
for (const field of document.querySelectorAll("input[data-limit]")) {
  field.addEventListener("change", () => {
    const size = [...field.files].reduce((sum, file) => sum + file.size, 0);
    const limit = Number(field.dataset.limit);
    field.setCustomValidity(size > limit ? `Uploads are limited to ${limit / 2 ** 20} MB.` : "");
    field.reportValidity();
  });
}

// Ask before leaving typed numbers behind.
for (const form of document.querySelectorAll("[data-unsaved]")) {
  let unsaved = Boolean(form.querySelector(".changed"));
  form.addEventListener("input", () => (unsaved = true));
  form.addEventListener("submit", () => (unsaved = false));
  window.addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
}

// A double click sends a form once.
let lastSent = { form: null, time: 0 };
document.addEventListener("submit", (event) => {
  if (event.target === lastSent.form && event.timeStamp - lastSent.time < 1500) {
    event.preventDefault();
  } else {
    lastSent = { form: event.target, time: event.timeStamp };
  }
});
