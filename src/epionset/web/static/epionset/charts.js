// Drawing the library's Vega-Lite charts, each when it comes into view and to fit its place.
"use strict";

(() => {
  const vegaAddress = document.currentScript.dataset.vega;
  const NARROW = 520;
  let vegaLoaded;

  function loadVega() {
    return (vegaLoaded ??= new Promise((onload, onerror) => {
      const script = document.createElement("script");
      document.head.append(Object.assign(script, { src: vegaAddress, onload, onerror }));
    }));
  }

  async function specOf(figure) {
    if (!figure.dataset.chart) return JSON.parse(figure.querySelector("script").textContent);
    const response = await fetch(figure.dataset.chart);
    if (!response.ok) throw new Error(`${response.status} for ${figure.dataset.chart}`);
    return response.json();
  }

  // Legends are laid out for a page's width, so on a phone they need wrapping.
  function wrapLegends(node) {
    if (node?.legend?.columns) node.legend.columns = 2;
    for (const key of ["layer", "encoding"]) Object.values(node?.[key] ?? {}).forEach(wrapLegends);
  }

  // Figures of several panels, keep their proportions and are scaled as pictures.
  function fitted(spec, figure) {
    const copy = structuredClone(spec);
    if (figure.matches(".fixed")) return copy;
    const width = figure.clientWidth;
    if (width < NARROW) {
      copy.config.legend.titleOrient = "top";
      wrapLegends(copy);
    }
    if (figure.matches(".evidence") && figure.offsetLeft > NARROW) copy.height = 230;
    copy.config.title.limit = width;
    return { ...copy, width, autosize: { type: "fit-x", contains: "padding" } };
  }

  async function draw(figure) {
    try {
      const [spec] = await Promise.all([specOf(figure), loadVega()]);
      let width, drawn;
      const fit = async () => {
        if (!figure.clientWidth || width === figure.clientWidth) return;
        width = figure.clientWidth;
        drawn?.finalize();
        // `ast` makes Vega interpret its expressions, which the page's policy forbids compiling.
        const options = { actions: false, ast: true, defaultStyle: false, renderer: "svg" };
        drawn = await vegaEmbed(figure, fitted(spec, figure), options);
        figure.setAttribute("aria-label", label);
        figure.dataset.drawn = "true";
      };
      const label = figure.getAttribute("aria-label");
      await fit();
      let timer;
      new ResizeObserver(() => {
        clearTimeout(timer);
        timer = setTimeout(fit, 200);
      }).observe(figure);
    } catch (error) {
      figure.textContent = "This chart could not be drawn. Reload the page to try again.";
      figure.dataset.drawn = "false";
      console.error(error);
    }
  }

  const inView = new IntersectionObserver(
    (entries) => {
      for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
        inView.unobserve(target);
        draw(target);
      }
    },
    { rootMargin: "600px" },
  );
  htmx.onLoad((content) => content.querySelectorAll("[data-chart]").forEach((f) => inView.observe(f)));
})();
