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

  // A click sometimes comes before the server has caught up with the page. Each entry of this map can hold such
  // a click: given it, the entry returns nothing, or says when the server is `ready` and what to `press` then.
  const holds = (window.gfisherHolds ??= new Map());
  const holdClick = (event) => {
    if (!event.isTrusted) return;
    for (const hold of holds.values()) {
      const held = hold(event.target);
      if (!held) continue;
      event.preventDefault();
      event.stopPropagation();
      const retry = () => (held.ready() ? held.press() : setTimeout(retry, 50));
      return retry();
    }
  };
  document.addEventListener("click", holdClick, true);

  // Leaving a box for a download button reruns the page, which withdraws the file. So the click waits for it.
  let edited = 0;
  document.addEventListener("change", () => (edited = Date.now()), true);
  const busy = () => Date.now() - edited < 600 || !document.querySelector("[data-test-script-state=notRunning]");
  holds.set("download", (clicked) => {
    const box = clicked.closest("[data-testid=stDownloadButton]")?.closest("[class*='st-key-']");
    if (!box || Date.now() - edited > 5000 || !busy()) return;
    const key = [...box.classList].find((name) => name.startsWith("st-key-"));
    return { ready: () => !busy(), press: () => document.querySelector(`.${key} button`)?.click() };
  });

  // Streamlit would mark a file that is too large with a red chip, and give no way forward.
  const checkSizes = (event) => {
    const box = event.target.closest?.("[data-testid=stFileUploader]");
    const limit = document.querySelector(".gf-upload-limit");
    if (!box || !limit) return;
    box.querySelector(".gf-too-large")?.remove();
    const files = [...((event.dataTransfer ?? event.target).files ?? [])];
    const large = files.find((file) => file.size > limit.dataset.mb * 1e6);
    if (!large) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.type === "change") event.target.value = "";
    else event.target.dispatchEvent(new DragEvent("dragleave", { bubbles: true, dataTransfer: event.dataTransfer }));
    const mb = (size) => `${Math.ceil(size).toLocaleString("en")} MB`;
    const alert = Object.assign(document.createElement("p"), { className: "gf-too-large", role: "alert" });
    alert.textContent =
      `${large.name} is too large to upload: it has ${mb(large.size / 1e6)}, ` +
      `and the limit is ${mb(limit.dataset.mb)}. ${limit.textContent}`;
    alert.style.cssText =
      "margin: 0.5rem 0 0; padding: 0.5rem 0.8rem; font-size: 0.9rem; overflow-wrap: anywhere;" +
      "border-left: 4px solid #e69f00; border-radius: 0.4rem; background: #e69f0020";
    box.append(alert);
  };
  for (const type of ["change", "drop"]) window.addEventListener(type, checkSizes, true);

  // Streamlit does not redraw when Back changes only the query, so a choice adds no step to the history.
  const push = history.pushState.bind(history);
  history.pushState = (state, title, url) =>
    new URL(url, location.href).pathname === location.pathname
      ? history.replaceState(state, title, url)
      : push(state, title, url);
}
