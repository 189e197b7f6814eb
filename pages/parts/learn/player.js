// Shows the frame that the slider points at. Every number arrives ready: nothing is computed here.
const SKELETON = `
  <p class="gf-introduction"></p>
  <label class="gf-slider"><span></span><output></output><input type="range" min="0"></label>
  <div class="gf-answer" role="status"><p></p></div>
  <figure><div class="gf-plot" role="img"></div>
    <div class="gf-save">Download
      <button data-format="svg" data-name="gfisher-lesson" aria-label="Download chart as svg">SVG</button>
      <button data-format="png" data-name="gfisher-lesson" aria-label="Download chart as png">PNG</button>
    </div></figure>
  <fieldset class="gf-predict"><legend><b>Predict.</b> <span></span></legend><div></div><p role="status"></p></fieldset>`;
const AT_ONCE = { transition: { duration: 0 }, frame: { duration: 0, redraw: false }, mode: "immediate" };

export default function ({ data, parentElement, setStateValue }) {
  let root = parentElement.querySelector(".gf-lesson");
  const fresh = !root;
  if (fresh) {
    root = parentElement.appendChild(Object.assign(document.createElement("div"), { className: "gf-lesson" }));
    root.innerHTML = SKELETON;
  }
  const part = (selector) => root.querySelector(selector);
  const [slider, plot] = [part("input"), part(".gf-plot")];
  // The hand on the slider is ahead of the server.
  const held = data.positions.indexOf(root.position);
  slider.max = data.positions.length - 1;
  slider.value = held < 0 ? data.start : held;
  part(".gf-introduction").innerHTML = data.introduction;
  part(".gf-slider span").textContent = slider.ariaLabel = data.label;
  plot.ariaLabel = data.alt;

  const layout = themed(data.layout, getComputedStyle(root).color);
  // Where no axis or legend entry changes, moving the marks takes half the time of drawing the chart again.
  const still = layout.xaxis.range && layout.yaxis.range && data.traces[0].every((trace) => trace.mode);
  const outline = (step) => data.traces[step]?.map((trace) => `${trace.name} ${trace.x.length > 0}`).join();
  let shown = null;
  const show = () => {
    const [before, step] = [shown, slider.value];
    if (before === step || slider.oninput !== draw) return;
    shown = step;
    // Plotly writes into the traces that it is given.
    const traces = structuredClone(data.traces[step]);
    if (still && outline(before) === outline(step)) return window.Plotly.animate(plot, { data: traces }, AT_ONCE);
    return window.Plotly.react(plot, traces, layout, { displayModeBar: false, responsive: true });
  };
  const draw = () => {
    root.position = data.positions[slider.value];
    part("output").textContent = slider.ariaValueText = root.position.toLocaleString("en").replace("-", "−");
    part(".gf-answer p").innerHTML = data.sentences[slider.value];
    if (!root.isConnected) return;
    if (!window.Plotly) return setTimeout(draw, 50);
    // One at a time, or an earlier frame could be drawn over a later one.
    root.drawing = Promise.resolve(root.drawing).then(show, show);
  };
  slider.oninput = draw;
  draw();

  // The server hears of the position only on leaving. So browser.js holds a click that leads on until it has.
  root.heard = () => root.position === data.positions[data.start];
  const tell = () => root.heard() || setStateValue("position", root.position);
  root.onpointerleave = tell;
  (window.gfisherHolds ??= new Map()).set("lesson", (clicked) => {
    const target = clicked.closest("a[href], [data-testid=stButton] button");
    if (!target || !root.isConnected) return;
    clearInterval(root.walking);
    if (root.heard()) return;
    tell();
    const deadline = Date.now() + 3000;
    return { ready: () => root.heard() || Date.now() > deadline, press: () => setTimeout(() => target.click(), 50) };
  });

  const { question, guesses, right, position, why } = data.prediction;
  part("fieldset").hidden = !data.asks;
  part("legend span").textContent = question;
  if (fresh) for (const guess of guesses) part("fieldset div").appendChild(document.createElement("button")).textContent = guess;
  const buttons = [...root.querySelectorAll("fieldset button")];
  buttons.forEach((button, chosen) => {
    button.onclick = () => {
      buttons.forEach((each, k) => (each.className = k === right ? "gf-right" : k === chosen ? "gf-wrong" : ""));
      part("fieldset p").textContent = `${chosen === right ? "Yes." : "No."} ${why}`;
      const goal = data.positions.indexOf(position);
      clearInterval(root.walking);
      root.walking = setInterval(() => {
        if (+slider.value === goal) return clearInterval(root.walking);
        slider.value = +slider.value + Math.sign(goal - slider.value);
        slider.oninput();
      }, 70);
    };
  });
  slider.onpointerdown = () => clearInterval(root.walking);
}

function themed(given, color) {
  const layout = structuredClone(given);
  const clear = "rgba(0,0,0,0)";
  Object.assign(layout, { paper_bgcolor: clear, plot_bgcolor: clear, dragmode: false, autosize: true });
  Object.assign(layout.font, { color, family: getComputedStyle(document.body).fontFamily });
  Object.assign(layout.legend, { itemclick: false, itemdoubleclick: false });
  for (const axis of [layout.xaxis, layout.yaxis]) axis.gridcolor = "rgba(136,136,136,0.2)";
  layout.yaxis.title.standoff = 12;
  layout.xaxis.showgrid ??= false;
  return layout;
}
