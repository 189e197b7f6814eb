// Plotly's own toolbar saves in one format only.
if (!window.gfisherSavesCharts) {
  window.gfisherSavesCharts = true;
  document.addEventListener("click", (event) => {
    const button = event.target.closest(".gf-save button");
    const chart = button?.closest("[class*='st-key-chart-']").querySelector(".js-plotly-plot");
    if (chart) {
      const { format, name } = button.dataset;
      window.Plotly.downloadImage(chart, { format, filename: name, scale: format === "png" ? 3 : 1 });
    }
  });
}
