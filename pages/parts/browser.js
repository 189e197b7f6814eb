if (!window.gfisherReady) {
  window.gfisherReady = true;

  // Plotly's own toolbar saves in one format only.
  document.addEventListener("click", (event) => {
    const button = event.target.closest(".gf-save button");
    const chart = button?.closest("[class*='st-key-chart-']").querySelector(".js-plotly-plot");
    if (chart) {
      const { format, name, title } = button.dataset;
      const { scenario = "", caution = "" } = document.querySelector(".gf-answer")?.dataset ?? {};
      const words = scenario.toLowerCase().match(/[a-z0-9]+(\.[0-9]+)?/g) ?? [];
      const said = ["for", "with", "from", "the", "a", "an", "of", "in", "at", ...name.toLowerCase().split("-")];
      const filename = [name, ...words.filter((word) => !said.includes(word))].join("-");
      const lines = [scenario, caution].flatMap((text) => text.match(/\S.{0,100}(?=\s|$)|\S{101}/g) ?? []);
      const size = { width: Math.max(chart.clientWidth, 760), height: chart.clientHeight + 70 + 20 * lines.length };
      const options = { format, filename: filename.slice(0, 90), scale: format === "png" ? 3 : 1, ...size };
      window.Plotly.downloadImage(forPaper(chart, title ?? "", lines), options);
    }
  });

  // Streamlit drops a script whose text holds anything that looks like a tag.
  const OPEN = "\x3c";

  // A downloaded chart says what it shows, with any grave caution, and is dark on white whatever the page's theme.
  const forPaper = (chart, title, lines) => {
    const layout = structuredClone(chart.layout);
    const plain = (text) => text.replace(/&/g, "&amp;").replaceAll(OPEN, "&lt;").replace(/\$/g, "&#36;");
    const small = lines.map((line) => `${OPEN}br>${OPEN}span style="font-size:13px">${plain(line)}${OPEN}/span>`);
    const heading = layout.title?.text || `${OPEN}b>${plain(title)}${OPEN}/b>`; // A chart's own title is escaped already.
    const axis = { gridcolor: "#e3e6ea", linecolor: "#8a8f98", zerolinecolor: "#e3e6ea", automargin: true };
    const ink = { color: "#1c2430", family: "sans-serif" };
    return {
      data: chart.data,
      layout: {
        ...layout,
        template: { layout: { xaxis: axis, yaxis: axis } },
        paper_bgcolor: "white",
        plot_bgcolor: "white",
        font: { ...layout.font, ...ink },
        title: { text: heading + small.join(""), font: { size: 16 }, x: 0.01, y: 1, yanchor: "top", pad: { t: 24 } },
        margin: { ...layout.margin, l: 20, t: 96 + 20 * lines.length },
      },
    };
  };

  document.addEventListener("click", async (event) => {
    const button = event.target.closest(".gf-copy-link");
    if (!button) return;
    try {
      await navigator.clipboard.writeText(location.href);
      button.textContent = "Copied";
      setTimeout(() => (button.textContent = "Copy link"), 2000);
    } catch {
      window.prompt("Copy this link", location.href); // A page that is not on HTTPS has no clipboard.
    }
  });

  // Streamlit takes over every click on a link to a page, even one that asks for a new tab.
  const leaveToBrowser = (event) => {
    if ((event.ctrlKey || event.metaKey || event.shiftKey) && event.target.closest("a[href]")) event.stopPropagation();
  };
  window.addEventListener("click", leaveToBrowser, true);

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
  // A change of lesson does, and Back then presses that lesson's button.
  const lessonOf = (url) => (url.pathname.endsWith("/learn") ? Number(url.searchParams.get("lesson") ?? 1) : 0);
  const push = history.pushState.bind(history);
  history.pushState = (state, title, url) => {
    const next = new URL(url, location.href);
    const stays = next.pathname === location.pathname && lessonOf(next) === lessonOf(new URL(location.href));
    return stays ? history.replaceState(state, title, url) : push(state, title, url);
  };
  window.addEventListener("popstate", () => {
    const buttons = document.querySelectorAll("[class*='st-key-lesson-'] [role=radiogroup] button");
    buttons[lessonOf(new URL(location.href)) - 1]?.click();
  });
}
