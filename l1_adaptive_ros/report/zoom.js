// Puts a canvas in the place of each picture, and keeps them all on one stretch of time.

const page = JSON.parse(document.currentScript.dataset.figures);
const [whole, timeLabel] = [page.time.slice(0, 2), page.time[2]];
const NARROWEST = 1e-7 * (whole[1] - whole[0]);
const SHORTEST_DRAG = 5;
const readout = document.createElement("output");
const canvases = [];
let view = whole;

const arrays = page.arrays.map((text) => {
  const binary = atob(text), bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Float64Array(bytes.buffer);
});
for (const series of page.figures.flat().flatMap((panel) => panel.series)) {
  for (const name of ["time", "values", "lower"]) series[name] = arrays[series[name]];
}

function redraw(canvas) {
  drawFigure(canvas, page.figures[canvases.indexOf(canvas)], view, view !== whole, timeLabel);
}

function show(begin, end) {
  const span = Math.max(end - begin, NARROWEST);
  begin = Math.min(Math.max(begin, whole[0]), whole[1] - span);
  view = span < whole[1] - whole[0] ? [begin, begin + span] : whole;
  const size = Math.max(...view.map(Math.abs)) / (view[1] - view[0]);
  const [first, last] = view.map((time) => shown(time, 3 + Math.ceil(Math.log10(size))));
  readout.textContent = `${first} to ${last} s`;
  canvases.forEach(redraw);
}

function zoom(factor, about = (view[0] + view[1]) / 2) {
  show(...view.map((time) => about + (time - about) * factor));
}

function pan(share) {
  show(...view.map((time) => time + share * (view[1] - view[0])));
}

function timeAt(canvas, pixel) {
  const share = (pixel - MARGIN.left) / (canvas.clientWidth - MARGIN.left - MARGIN.right);
  return view[0] + Math.min(Math.max(share, 0), 1) * (view[1] - view[0]);
}

function listen(canvas) {
  let start = null;
  const endDrag = () => {
    start = null;
    canvas.style.background = "";
  };
  canvas.onpointerdown = (event) => {
    if (event.button !== 0) return;
    start = event.offsetX;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (start === null) return;
    const [from, to] = [start, event.offsetX].sort((a, b) => a - b).map((x) => `${x}px`);
    const stops = `transparent ${from}, #dbe9f7 ${from} ${to}, transparent ${to}`;
    canvas.style.background = `linear-gradient(to right, ${stops})`;
  };
  canvas.onpointerup = (event) => {
    if (start !== null && Math.abs(event.offsetX - start) >= SHORTEST_DRAG) {
      const [begin, end] = [start, event.offsetX].map((x) => timeAt(canvas, x)).sort((a, b) => a - b);
      if (begin < end) show(begin, end);
    }
    endDrag();
  };
  canvas.onpointercancel = endDrag;
  canvas.ondblclick = () => show(...whole);
  canvas.onwheel = (event) => {
    if (!event.ctrlKey) return; // the bare wheel scrolls the page
    event.preventDefault();
    zoom(1.25 ** Math.sign(event.deltaY), timeAt(canvas, event.offsetX));
  };
}

function addToolbar() {
  const bar = document.createElement("nav"), hint = document.createElement("span");
  const buttons = [
    ["+", "Zoom in", () => zoom(0.5)],
    ["−", "Zoom out", () => zoom(2)],
    ["←", "Earlier", () => pan(-0.5)],
    ["→", "Later", () => pan(0.5)],
    ["Whole run", "Whole run", () => show(...whole)],
  ];
  for (const [textContent, title, onclick] of buttons) {
    bar.append(Object.assign(document.createElement("button"), { textContent, title, onclick }));
  }
  hint.className = "note";
  hint.textContent = "To zoom, drag across a figure, or hold Ctrl and turn the wheel.";
  bar.append(readout, hint);
  document.querySelector("body > h2").before(bar);
}

for (const picture of document.querySelectorAll("figure > img")) {
  const canvas = document.createElement("canvas");
  canvas.setAttribute("role", "img");
  canvas.setAttribute("aria-label", picture.alt);
  picture.replaceWith(canvas);
  canvases.push(canvas);
  listen(canvas);
}
addToolbar();
show(...whole);
addEventListener("resize", () => canvases.forEach(redraw));
