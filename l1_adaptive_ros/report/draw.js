"use strict";
// Draws the panels of charts.py on a canvas, for any stretch of time.

const MARGIN = { left: 88, right: 16, top: 30, gap: 16, bottom: 44 };
const PIXELS_PER_INCH = 92;
const INK = "#1d232b";

// The index of the first time that is not before this one.
function bisect(times, time) {
  let low = 0, high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] < time) low = middle + 1; else high = middle;
  }
  return low;
}

// The indices of a series that are in view, with one more on each side.
function inView(series, [begin, end]) {
  const first = Math.max(bisect(series.time, begin) - 1, 0);
  return [first, Math.min(bisect(series.time, end) + 1, series.time.length)];
}

function roundTicks(low, high, count) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  const ticks = Array.from({ length: count + 1 }, (_, place) => (first + place) * step);
  return ticks.filter((tick) => tick <= high);
}

function logTicks(low, high) {
  const [first, last] = [Math.log10(low), Math.log10(high)];
  const powers = roundTicks(first, last, 7).filter((x) => Math.abs(x - Math.round(x)) < 1e-9);
  return powers.map((power) => 10 ** Math.round(power));
}

function shown(value, digits = 12) {
  const short = Number(value.toPrecision(digits)), size = Math.abs(short);
  return (size && (size < 1e-4 || size >= 1e7) ? short.toExponential() : `${short}`);
}

// The panel's own scale, or one that fits what is in view. A zoom leaves distant limits out.
function chooseScale(panel, view, zoomed) {
  if (panel.scale && (panel.fixed || !zoomed)) return panel.scale;
  let low = Infinity, high = -Infinity;
  for (const series of panel.series) {
    if (series.kind === "crosses" || (zoomed && series.kind === "limit")) continue;
    const [first, end] = inView(series, view);
    for (let i = first; i < end; i++) {
      const time = series.time[i];
      if (time > view[1] && series.kind !== "line") continue;
      if (time < view[0] && series.kind === "bars") continue;
      for (const value of [series.values[i], series.lower[i]]) {
        if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
      }
    }
  }
  if (low > high) return [-1, 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  const room = high - low > 1e-9 * size ? 0.06 * (high - low) : 0.01 * size || 1;
  return [low - room, high + room];
}

// A line in pieces between its gaps. Of the points in one column of pixels, the extremes stay.
function pieces(series, frame) {
  const [first, end] = inView(series, frame.view), held = !["line", "area"].includes(series.kind);
  const all = [[]];
  const add = (x, y) => {
    const piece = all.at(-1), last = piece.at(-1);
    if (!last || Math.floor(2 * x) !== Math.floor(2 * last.x)) piece.push({ x, ys: [y, y, y, y] });
    else last.ys = [last.ys[0], Math.min(last.ys[1], y), Math.max(last.ys[2], y), y];
  };
  for (let i = first; i < end; i++) {
    if (!Number.isFinite(series.values[i])) {
      if (all.at(-1).length) all.push([]);
      continue;
    }
    const y = frame.y(series.values[i]), x = frame.x(series.time[i]);
    add(held ? frame.clamp(x) : x, y);
    if (held && i + 1 < series.time.length) add(frame.clamp(frame.x(series.time[i + 1])), y);
  }
  return all.filter((piece) => piece.length);
}

function drawLine(pen, series, frame) {
  pen.setLineDash(series.dashed ? [6, 4] : []);
  for (const piece of pieces(series, frame)) {
    pen.beginPath();
    const area = series.kind === "area";
    for (const { x, ys } of piece) for (const y of area ? [ys[1]] : ys) pen.lineTo(x, y);
    pen.stroke();
    if (area) {
      pen.lineTo(piece.at(-1).x, frame.bottom);
      pen.lineTo(piece[0].x, frame.bottom);
      pen.fill();
    }
  }
  pen.setLineDash([]);
}

const MARKS = {
  dots(pen, x, series, i, frame) {
    pen.beginPath();
    pen.arc(x, frame.y(series.values[i]), 3.5, 0, 2 * Math.PI);
    pen.fill();
  },
  crosses(pen, x, series, i, frame) {
    pen.textAlign = "center";
    pen.fillText("×", x, frame.bottom - 8);
  },
  bars(pen, x, series, i, frame) {
    const top = frame.y(series.values[i]);
    pen.fillRect(x - 3, top, 6, Math.max(frame.y(series.lower[i]) - top, 1));
  },
  spans(pen, x, series, i, frame) {
    const [left, right] = [x, frame.x(series.values[i])].map(frame.clamp);
    pen.fillRect(left - 0.5, frame.top, right - left + 1, frame.bottom - frame.top);
  },
};

function drawSeries(pen, series, frame) {
  pen.strokeStyle = pen.fillStyle = series.colour;
  pen.lineWidth = 1.2 * series.width;
  if (!(series.kind in MARKS)) return drawLine(pen, series, frame);
  const [first, end] = inView(series, frame.view);
  for (let i = first; i < end; i++) MARKS[series.kind](pen, frame.x(series.time[i]), series, i, frame);
}

function drawLegend(pen, panel, frame) {
  let x = frame.right;
  pen.textAlign = "right";
  for (const series of panel.series.filter((entry) => entry.label).reverse()) {
    const height = ["line", "steps", "limit"].includes(series.kind) ? 2 : 10;
    pen.fillStyle = INK;
    pen.fillText(series.label, x, frame.top - 12);
    x -= pen.measureText(series.label).width + 22;
    pen.fillStyle = series.colour;
    pen.fillRect(x, frame.top - 12 - height / 2, 16, height);
    x -= 14;
  }
}

function drawAxes(pen, panel, frame, scale) {
  const { left, right, top, bottom } = frame, ticks = { log: logTicks, linear: roundTicks };
  pen.textAlign = "right";
  for (const level of ticks[panel.axis]?.(...scale, panel.height > 1.5 ? 8 : 4) ?? []) {
    pen.fillStyle = "#e8eaed";
    pen.fillRect(left, Math.round(frame.y(level)), right - left, 1);
    pen.fillStyle = INK;
    pen.fillText(shown(level), left - 6, frame.y(level), left - 24);
  }
  pen.fillStyle = "#e8eaed";
  for (const time of frame.times) pen.fillRect(Math.round(frame.x(time)), top, 1, bottom - top);
  pen.fillStyle = "#aab0b8";
  pen.fillRect(left - 1, top, 1, bottom - top);
  pen.fillRect(left - 1, bottom, right - left + 1, 1);
  pen.save();
  pen.fillStyle = INK;
  pen.translate(panel.axis === "none" ? left - 6 : 9, (top + bottom) / 2);
  if (panel.axis !== "none") {
    pen.rotate(-Math.PI / 2);
    pen.textAlign = "center";
  }
  pen.fillText(panel.label, 0, 0);
  pen.restore();
}

function drawPanel(pen, panel, place, zoomed) {
  const scale = chooseScale(panel, place.view, zoomed), height = place.bottom - place.top;
  const warp = panel.axis === "log" ? Math.log : (value) => value;
  const [low, high] = scale.map(warp);
  // Far outside the frame, a canvas loses its precision.
  const share = (value) => Math.min(Math.max((warp(value) - low) / (high - low), -50), 50);
  const frame = { ...place, y: (value) => place.bottom - height * share(value) };
  drawAxes(pen, panel, frame, scale);
  if (panel.legend) drawLegend(pen, panel, frame);
  pen.save();
  pen.beginPath();
  pen.rect(frame.left, frame.top, frame.right - frame.left, height);
  pen.clip();
  for (const series of panel.series) drawSeries(pen, series, frame);
  pen.restore();
}

// The top and the bottom of each panel.
function stack(panels) {
  let bottom = 0;
  return panels.map((panel) => {
    const top = bottom + (panel.legend ? MARGIN.top : MARGIN.gap);
    bottom = top + Math.round(panel.height * PIXELS_PER_INCH);
    return { top, bottom };
  });
}

function drawFigure(canvas, panels, view, zoomed, label) {
  const rows = stack(panels), floor = rows.at(-1).bottom, width = canvas.clientWidth;
  canvas.style.height = `${floor + MARGIN.bottom}px`;
  canvas.width = width * devicePixelRatio;
  canvas.height = (floor + MARGIN.bottom) * devicePixelRatio;
  const pen = canvas.getContext("2d"), left = MARGIN.left, right = width - MARGIN.right;
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "13px system-ui, sans-serif", textBaseline: "middle" });
  pen.lineJoin = "bevel";
  const x = (time) => left + ((time - view[0]) / (view[1] - view[0])) * (right - left);
  const clamp = (pixel) => Math.min(Math.max(pixel, left - 9), right + 9);
  const times = roundTicks(...view, Math.max(Math.round(width / 90), 2));
  const shared = { left, right, view, times, x, clamp };
  panels.forEach((panel, row) => drawPanel(pen, panel, { ...shared, ...rows[row] }, zoomed));
  Object.assign(pen, { fillStyle: INK, textAlign: "center" });
  for (const time of times) pen.fillText(shown(time), x(time), floor + 13);
  pen.fillText(label, (left + right) / 2, floor + 33);
}
