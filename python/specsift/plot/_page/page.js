"use strict";

// The value of a cell such as "1.5 ± 0.2" or "(1.5 ± 0.2)e-7", or NaN for words.
function valueOf(text) {
  const parts = /^\(?(-?[\d.]+(?:e[+-]?\d+)?)(?: (?:±|within) [^)]*(?:\)e(-?\d+))?)?$/.exec(text);
  return parts ? parts[1] * 10 ** (parts[2] ?? 0) : NaN;
}

function sortBy(heading) {
  const table = heading.closest("table");
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  table.querySelectorAll("th").forEach((each) => each.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const rows = [...table.tBodies[0].rows].map((row) => {
    const text = row.cells[heading.cellIndex].textContent;
    return { row, text, value: valueOf(text) };
  });
  rows.sort((a, b) =>
    isNaN(a.value) - isNaN(b.value) ||
    sign * (a.value - b.value || a.text.localeCompare(b.text, "en", { numeric: true })));
  table.tBodies[0].append(...rows.map((each) => each.row));
}

function spectrumTraces(data) {
  const { x, colours } = data;
  const line = (name, y, color, style) => ({
    name, x, y, mode: "lines", line: { color, width: 1.3, ...style },
  });
  const quiet = { mode: "lines", hoverinfo: "skip" };
  const traces = [line("data", data.y, colours.data, { width: 0.8, shape: "hvh" })];
  for (const colour of new Set(data.lines.map((each) => each.colour))) {
    const own = data.lines.filter((each) => each.colour === colour);
    const joined = (key) => own.flatMap((each) => [...each[key], null]);
    traces.push({
      ...quiet, name: "lines", legendgroup: "lines", showlegend: traces.length === 1,
      x: joined("x"), y: joined("y"), fill: "toself", fillcolor: colour + "4d",
      line: { color: colour, width: 0.8 },
    });
  }
  if (data.std) {
    const edge = (side) => data.background.map((value, i) =>
      Math.max(value + 2 * side * data.std[i], value > 0 ? 1e-3 * value : -Infinity));
    const band = { ...quiet, x, legendgroup: "band", line: { width: 0 } };
    traces.push({ ...band, y: edge(-1), showlegend: false });
    traces.push({ ...band, y: edge(1), name: "± 2 std", fill: "tonexty", fillcolor: colours.background + "4d" });
  }
  traces.push(line("background", data.background, colours.background, { dash: "5px,2px" }));
  traces.push(line("model", data.model, colours.model));
  traces.push({
    ...line("residual", data.residuals, "#555", { width: 0.7, shape: "hvh" }), yaxis: "y2", showlegend: false,
  });
  return traces;
}

function matrixTraces(data, isLogarithmic) {
  const z = data.z.map((row) => row.map((v) => (!isLogarithmic ? v : v > 0 ? Math.log10(v) : null)));
  const title = { text: isLogarithmic ? "log₁₀ of the content" : "content", side: "right" };
  const marker = { symbol: "circle-open", size: 10, color: data.colours.model };
  return [
    { type: "heatmap", x: data.x, y: data.y, z, colorscale: "Cividis", colorbar: { title } },
    { name: "peaks", x: data.marks[0], y: data.marks[1], mode: "markers", marker },
  ];
}

// Plotly would scale y to all of the data, and not to those in sight.
function rangeInSight(data, [one, other], isLogarithmic) {
  let [low, high] = [Infinity, -Infinity];
  data.x.forEach((x, i) => {
    if ((x - one) * (x - other) > 0) return;
    const floor = data.residuals[i] === null ? null : data.background[i];
    for (const value of isLogarithmic ? [data.y[i]] : [data.y[i], floor]) {
      if (value === null || (isLogarithmic && value <= 0)) continue;
      [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
  });
  if (!(low < high)) return undefined;
  if (isLogarithmic) [low, high] = [Math.log10(low < 3 ? low / 2 : low), Math.log10(high)];
  return [low - 0.04 * (high - low), high + 0.06 * (high - low)];
}

function showPlot(data) {
  const [plot, toggle] = ["plot", "logarithmic"].map((id) => document.getElementById(id));
  const whole = [data.x[0], data.x.at(-1)].sort((a, b) => a - b);
  let view = whole;
  let size = null;
  toggle.checked = data.logarithmic;

  function draw() {
    const frame = { showline: true, mirror: true, linecolor: "#222", ticks: "outside", showgrid: false, zeroline: false };
    const range = data.descends ? [view[1], view[0]] : view.slice(0, 2);
    const layout = {
      ...(size ?? { width: plot.clientWidth, height: plot.clientHeight }),
      margin: { l: 65, r: 25, t: 30, b: 50 }, font: { family: "system-ui, sans-serif" },
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
      xaxis: { ...frame, title: { text: data.across }, range },
      yaxis: { ...frame, title: { text: data.up } },
    };
    if (data.z) {
      layout.yaxis.range = view.length > 2 ? view.slice(2) : undefined;
    } else {
      Object.assign(layout.xaxis, { anchor: "y2" });
      Object.assign(layout.yaxis, {
        domain: [0.26, 1], fixedrange: true, type: toggle.checked ? "log" : "linear",
        range: rangeInSight(data, view, toggle.checked), exponentformat: "power",
      });
      layout.yaxis2 = { ...frame, domain: [0, 0.22], fixedrange: true, zeroline: true, title: { text: "residual (σ)" } };
      const inSight = data.residuals.filter((_, i) => data.x[i] >= view[0] && data.x[i] <= view[1]);
      const largest = 1.1 * inSight.reduce((most, each) => Math.max(most, Math.abs(each)), 3);
      layout.yaxis2.range = [-largest, largest];
      layout.hovermode = "x unified";
      const [low, high] = layout.yaxis.range ?? [0, 0];
      if (toggle.checked && high - low > 2) layout.yaxis.dtick = 1;
    }
    const traces = data.z ? matrixTraces(data, toggle.checked) : spectrumTraces(data);
    return Plotly.react(plot, traces, layout, { doubleClick: false, displayModeBar: false });
  }

  function zoom(ranges, row) {
    document.querySelector(".chosen")?.classList.remove("chosen");
    row?.classList.add("chosen");
    view = [Math.max(ranges[0], whole[0]), Math.min(ranges[1], whole[1]), ...ranges.slice(2)];
    if (row) plot.scrollIntoView({ block: "nearest" });
    draw();
  }

  draw().then(() => {
    plot.on("plotly_doubleclick", () => zoom(whole));
    plot.on("plotly_relayout", (change) => {
      const sorted = (axis) => [...plot.layout[axis].range].sort((a, b) => a - b);
      if ("xaxis.range[0]" in change) zoom([...sorted("xaxis"), ...(data.z ? sorted("yaxis") : [])]);
    });
  });
  toggle.addEventListener("change", draw);
  new ResizeObserver(draw).observe(plot);
  document.getElementById("whole").addEventListener("click", () => zoom(whole));
  for (const row of document.querySelectorAll("tr[data-zoom]")) {
    row.addEventListener("click", () => zoom(JSON.parse(row.dataset.zoom), row));
    row.addEventListener("keydown", (event) => event.key === "Enter" && row.click());
  }
  // In pixels, the width of A4 and Letter within their margins.
  for (const [event, own] of [["beforeprint", { width: 690, height: 380 }], ["afterprint", null]]) {
    window.addEventListener(event, () => {
      size = own;
      draw();
    });
  }
}

document.querySelectorAll("th").forEach((each) => each.addEventListener("click", () => sortBy(each)));
const curves = document.getElementById("curves");
if (curves) showPlot(JSON.parse(curves.textContent));
