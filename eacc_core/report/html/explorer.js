// Draws the charts of explorer.py. Plotly gets numbers and colours alone, since it reads its labels
// as markup. Every name is set as text, in the line above its chart.

// About one for each pixel across. Where there are more steps, each keeps its least and greatest.
const BUCKETS = 900;
// With no more than this many steps in view, there is room to mark each.
const MOST_MARKED = 150;
// Seconds shown either side of an event, and the narrowest view.
const AROUND_EVENT = 10;
const NARROWEST = 0.1;
// A band has a lane for each name, so that a brief one hides no other. The rarest share the last.
const MOST_LANES = 16;
// In pixels. The margins are the same for all charts, which puts their time axes in line.
const MARGIN = { l: 60, r: 12, t: 2, b: 20, autoexpand: false };
const PANEL_HEIGHT = 140, BAND_HEIGHT = 24, LEAST_LANE = 5;
const GRID = "#e8ebef";

const byId = (id) => document.getElementById(id);

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function inflate(text) {
  const raw = atob(text), bytes = new Uint8Array(raw.length);
  for (let at = 0; at < raw.length; at++) bytes[at] = raw.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
}

// The inverse of `packed` in packing.py.
async function unpack({ length, digits, bytes }) {
  const planes = new Uint8Array(await inflate(bytes).arrayBuffer());
  const values = new Float64Array(length), scale = 10 ** digits;
  for (let step = 0, count = 0; step < length; step++) {
    let code = 0;
    for (let at = planes.length - length + step; at >= 0; at -= length) code = 256 * code + planes[at];
    count += code % 2 ? (code - 1) / 2 : -code / 2;
    values[step] = code ? count / scale : NaN;
  }
  return values;
}

// The last step at or before a time, or else the first.
function stepAt(times, time) {
  let low = 0, high = times.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (times[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

// The first and last step to draw, which reach the edges of the view.
const inView = (times, [from, to]) =>
  [stepAt(times, from), Math.min(stepAt(times, to) + 1, times.length - 1)];

// Every step if there is room. Otherwise each bucket's extremes, and a missing value for its gap.
function stepsToDraw(values, first, last) {
  const steps = [], size = Math.ceil((last - first + 1) / BUCKETS);
  for (let start = first; start <= last; start += size) {
    let least = start, greatest = start, missing = -1;
    for (let step = start; step < start + size && step <= last; step++) {
      if (Number.isNaN(values[step])) missing = step;
      else {
        if (!(values[least] <= values[step])) least = step;
        if (!(values[greatest] >= values[step])) greatest = step;
      }
    }
    const kept = size <= 2 ? [start, Math.min(start + size - 1, last)] : [least, greatest, missing];
    steps.push(...[...new Set(kept)].filter((step) => step >= 0).sort((a, b) => a - b));
  }
  return steps;
}

function lineTrace({ times, values, colour, style }, view) {
  const [first, last] = inView(times, view), steps = stepsToDraw(values, first, last);
  const y = steps.map((step) => values[step]), shading = style === "floor" || style === "ceiling";
  // A value between two gaps has no line to show it.
  const alone = (at) => !Number.isFinite(y[at - 1]) && !Number.isFinite(y[at + 1]);
  const marked = (at) => !shading && (style === "dots" || last - first <= MOST_MARKED || alone(at));
  const sizes = y.map((value, at) => (Number.isFinite(value) && marked(at) ? 4 : 0));
  return {
    x: steps.map((step) => times[step]),
    y,
    mode: style === "dots" ? "markers" : sizes.some(Boolean) ? "lines+markers" : "lines",
    line: { color: colour, width: shading ? 0 : 1.4, simplify: false },
    marker: { color: colour, size: sizes, opacity: 1, line: { width: 0 } },
    fill: style === "ceiling" ? "tonexty" : "none",
    fillcolor: colour,
  };
}

function bandTraces({ times, indices, colours, lanes, laneHeight }, view) {
  const [first, last] = inView(times, view), pixel = (view[1] - view[0]) / BUCKETS;
  const spans = Array.from({ length: lanes }, () => []);
  for (let step = first; step <= last; step++) {
    const lane = spans[Math.min(indices[step], lanes - 1)], latest = lane.at(-1);
    const end = Math.max(times[step + 1] ?? 0, times[step] + pixel);
    if (latest && times[step] <= latest[1]) latest[1] = end;
    else lane.push([times[step], end]);
  }
  return spans.map((lane, place) => ({
    x: lane.flatMap((span) => [...span, null]),
    y: lane.flatMap(() => [place, place, null]),
    mode: "lines",
    line: { color: colours[place], width: laneHeight },
  }));
}

function draw(chart, view) {
  const traces = chart.lines?.map((line) => lineTrace(line, view)) ?? bandTraces(chart, view);
  const layout = {
    margin: chart.lines ? { ...MARGIN } : { ...MARGIN, b: 0 },
    showlegend: false,
    hovermode: false,
    xaxis: { range: [...view], gridcolor: GRID, zeroline: false, exponentformat: "none", visible: !!chart.lines },
    yaxis: chart.lines
      ? { fixedrange: true, gridcolor: GRID, zerolinecolor: GRID, exponentformat: "none" }
      : { fixedrange: true, visible: false, range: [chart.lanes - 0.5, -0.5] },
  };
  const options = { displayModeBar: false, doubleClick: false, showTips: false, responsive: true };
  return Plotly.react(chart.plot, traces, layout, options);
}

// Adds a chart's key, the places of its read-out and the element that it is drawn in.
function build(chart, columns) {
  const key = add(byId("charts"), "div");
  const entry = (name, colour) => {
    const item = add(key, "span");
    add(item, "i").style.background = colour;
    item.append(name);
    return item;
  };
  key.className = "key";
  add(key, "b", chart.label);
  for (const line of chart.lines ?? []) {
    [line.times, line.values] = [columns[line.times], columns[line.values]];
    line.output = add(entry(line.name, line.colour), "output");
  }
  if (!chart.lines) {
    [chart.times, chart.indices] = [columns[chart.times], columns[chart.indices]];
    chart.lanes = Math.min(chart.names.length, MOST_LANES);
    chart.laneHeight = Math.max(BAND_HEIGHT / chart.lanes, LEAST_LANE);
    const names = chart.names.slice(0, chart.lanes);
    if (chart.names.length > chart.lanes) names[chart.lanes - 1] = "others";
    names.forEach((name, place) => entry(name, chart.colours[place]));
  }
  chart.plot = add(byId("charts"), "div");
  chart.plot.style.height = `${chart.lines ? PANEL_HEIGHT : chart.lanes * chart.laneHeight + MARGIN.t}px`;
}

function readOut(charts, time) {
  const states = [`Time: ${time.toFixed(2)} s`];
  for (const chart of charts) {
    if (chart.names) states.push(`${chart.label}: ${chart.names[chart.indices[stepAt(chart.times, time)]]}`);
    for (const { times, values, output } of chart.lines ?? []) {
      const value = time > times.at(-1) ? NaN : values[stepAt(times, time)];
      output.textContent = Number.isNaN(value) ? "-" : value.toFixed(chart.digits);
    }
  }
  byId("read-out").textContent = states.join(" · ");
}

async function explore() {
  const { charts, columns, library } = JSON.parse(byId("contents").textContent);
  add(document.head, "script", await inflate(library).text());
  const unpacked = await Promise.all(columns.map(unpack));
  charts.forEach((chart) => build(chart, unpacked));
  const steps = charts.find((chart) => chart.names).times;
  const end = Math.max(NARROWEST, ...charts.flatMap((chart) => chart.lines ?? chart).map(({ times }) => times.at(-1)));
  const width = () => byId("charts").clientWidth - MARGIN.l - MARGIN.r;
  let view = [0, end], cursor = 0;

  function point(time) {
    const step = stepAt(steps, time), next = steps[step + 1] ?? Infinity;
    const nearest = next - time < time - steps[step] ? next : steps[step];
    cursor = time > steps.at(-1) && end > steps.at(-1) ? time : nearest;
    const share = (cursor - view[0]) / (view[1] - view[0]);
    byId("cursor").hidden = !(share >= 0 && share <= 1);
    byId("cursor").style.left = `calc(${MARGIN.l}px + ${share} * (100% - ${MARGIN.l + MARGIN.r}px))`;
    readOut(charts, cursor);
  }
  function show(from, to) {
    const span = Math.min(Math.max(to - from, NARROWEST), end);
    const start = Math.min(Math.max(from, 0), end - span);
    view = [start, start + span];
    point(cursor);
    return Promise.all(charts.map((chart) => draw(chart, view)));
  }
  // Moves each edge by a share of the view.
  const move = (left, right) => () => {
    const span = view[1] - view[0];
    show(view[0] + left * span, view[1] + right * span);
  };
  function visit(hash) {
    const [, from, to] = (/^#t=(\d+\.?\d*),(\d+\.?\d*)$/.exec(hash) ?? []).map(Number);
    if (from === undefined) return;
    show(from - AROUND_EVENT, to + AROUND_EVENT);
    point(from);
    document.querySelector(".events, #explorer").scrollIntoView();
  }

  byId("explorer").hidden = false;
  await show(0, end);
  byId("fixed").hidden = true;
  for (const { plot } of charts) {
    plot.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change) show(change["xaxis.range[0]"], change["xaxis.range[1]"]);
    });
    plot.on("plotly_doubleclick", () => show(0, end));
  }
  byId("charts").onpointermove = byId("charts").onpointerdown = ({ clientX }) => {
    const share = (clientX - byId("charts").getBoundingClientRect().left - MARGIN.l) / width();
    point(view[0] + Math.min(Math.max(share, 0), 1) * (view[1] - view[0]));
  };
  byId("earlier").onclick = move(-0.5, -0.5);
  byId("later").onclick = move(0.5, 0.5);
  byId("zoom-in").onclick = move(0.25, -0.25);
  byId("zoom-out").onclick = move(-0.5, 0.5);
  byId("whole").onclick = () => show(0, end);
  window.onhashchange = () => visit(location.hash);
  // A second click on a link changes no address.
  for (const link of document.querySelectorAll(".events a")) {
    link.onclick = () => void (link.hash === location.hash && visit(link.hash));
  }
  visit(location.hash);
}

explore().catch((error) => {
  byId("explorer").hidden = true;
  byId("fixed").firstChild.textContent = `These plots are fixed, since the page's script failed: ${error}`;
});
