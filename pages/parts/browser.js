if (!window.gfisherReady) {
  window.gfisherReady = true;

  // Plotly's own toolbar saves in one format only.
  document.addEventListener("click", (event) => {
    const button = event.target.closest(".gf-save button");
    const chart = button?.closest("[class*='st-key-chart-']").querySelector(".js-plotly-plot");
    if (chart) {
      const { format, name } = button.dataset;
      window.Plotly.downloadImage(chart, { format, filename: name, scale: format === "png" ? 3 : 1 });
    }
  });

  // Streamlit does not redraw when Back changes only the query, so a choice adds no step to the history.
  const push = history.pushState.bind(history);
  history.pushState = (state, title, url) =>
    new URL(url, location.href).pathname === location.pathname
      ? history.replaceState(state, title, url)
      : push(state, title, url);
}
