"use strict";
const read = (id) => JSON.parse(document.getElementById(id).textContent);
const colours = read("colours");
const WIDTH = 1200, LEFT = 70, ROLL = 170, STRIP = 17, AXIS = 24, ROW_SECONDS = 40, MOST_ROWS = 30;
const REFERENCE = 2, ESTIMATE = 3;  // where a span has each side's label

function extent(picture) {
  let end = 1, low = Infinity, high = -Infinity;
  const see = (time, pitch) => {
    end = Math.max(end, time);
    if (pitch) { low = Math.min(low, pitch - 2); high = Math.max(high, pitch + 2); }
  };
  for (const [, offset, pitch] of Object.values(picture.notes).flat()) see(offset, pitch);
  for (const [, hop, pitches] of picture.contours) pitches.forEach((pitch, i) => see(i * hop, pitch));
  for (const [, stop] of Object.values(picture.strips).flat()) see(stop);
  for (const [time] of picture.beats.flat()) see(time);
  return { end, low, high };
}

function drawRoll(pen, picture, x, low, high) {
  const y = (pitch) => ROLL * (high - pitch) / (high - low), height = Math.min(Math.max(y(0) - y(1), 4), 8);
  for (let pitch = Math.ceil(low / 12) * 12; pitch <= high; pitch += 12) {
    pen.fillStyle = "#dde2e6";
    pen.fillRect(LEFT, y(pitch), WIDTH, 1);
  }
  pen.fillStyle = "#b4bdc5";
  for (const time of picture.bars) pen.fillRect(x(time) - 0.5, 0, 1, ROLL);
  for (const [kind, notes] of Object.entries(picture.notes)) {
    pen.fillStyle = pen.strokeStyle = colours[kind];
    for (const [onset, offset, pitch] of notes) {
      const box = [x(onset), y(pitch) - height / 2, Math.max(x(offset) - x(onset) - 1, 1.5), height];
      if (kind === "missed") pen.strokeRect(...box); else pen.fillRect(...box);
    }
  }
  for (const [kind, hop, pitches] of picture.contours) {
    const size = kind === "missed" ? 5 : 2.5;
    pen.fillStyle = colours[kind];
    pitches.forEach((pitch, i) => pitch && pen.fillRect(x(i * hop), y(pitch) - size / 2, x(hop) - x(0), size));
  }
  const labels = [];
  for (let pitch = Math.ceil(low / 12) * 12; pitch <= high; pitch += 12) labels.push([`C${pitch / 12 - 1}`, y(pitch)]);
  return labels;
}

function drawStrip(pen, spans, side, x, top) {
  let first = 0;
  for (const [start, stop, , , kind] of spans) {
    pen.fillStyle = side === REFERENCE ? "#f3f5f7" : colours[kind] || "#fff";
    pen.fillRect(x(start), top, x(stop) - x(start), STRIP - 1);
  }
  spans.forEach((span, i) => {
    if (spans[i + 1]?.[side] === span[side]) return;
    const left = Math.max(x(spans[first][0]), LEFT), right = Math.min(x(span[1]), WIDTH);
    pen.fillStyle = "#8995a0";
    pen.fillRect(x(span[1]) - 1, top, 1, STRIP - 1);
    pen.fillStyle = "#000";
    if (pen.measureText(span[side]).width < right - left - 3) pen.fillText(span[side], left + 2, top + STRIP / 2);
    first = i + 1;
  });
}

function drawBeats(pen, beats, x, top) {
  for (const [time, isDownbeat, kind] of beats) {
    const height = isDownbeat ? STRIP - 2 : STRIP / 2 - 1;
    pen.fillStyle = colours[kind];
    pen.fillRect(x(time) - 0.75, top + STRIP - 1 - height, 1.5, height);
  }
}

function draw(picture) {
  const { end, low, high } = extent(picture), roll = low < high ? ROLL : 0;
  const rows = Math.min(Math.ceil(end / ROW_SECONDS), MOST_ROWS), seconds = Math.ceil(end / rows);
  const height = roll + STRIP * (2 * Object.keys(picture.strips).length + picture.beats.length) + AXIS;
  const canvas = Object.assign(document.createElement("canvas"), { width: 2 * WIDTH, height: 2 * rows * height });
  const pen = Object.assign(canvas.getContext("2d"), { font: "11px sans-serif", textBaseline: "middle" });
  for (let row = 0; row < rows; row++) {
    const x = (time) => LEFT + (WIDTH - LEFT) * (time / seconds - row);
    pen.setTransform(2, 0, 0, 2, 0, 2 * row * height);
    const labels = roll ? drawRoll(pen, picture, x, low, high) : [];
    let top = roll;
    const endStrip = (label) => {
      labels.push([label, top + STRIP / 2]);
      top += STRIP;
    };
    for (const [name, spans] of Object.entries(picture.strips)) {
      for (const side of [REFERENCE, ESTIMATE]) {
        drawStrip(pen, spans, side, x, top);
        endStrip(side === REFERENCE ? `${name}, ref.` : name);
      }
    }
    picture.beats.forEach((beats, side) => {
      drawBeats(pen, beats, x, top);
      endStrip(side ? "beats" : "beats, ref.");
    });
    pen.clearRect(0, 0, LEFT, top);
    pen.fillStyle = "#55616c";
    for (const [text, y] of labels) pen.fillText(text, 0, y);
    const step = Math.ceil(seconds / 10);
    for (let time = row * seconds; time < (row + 1) * seconds; time += step) pen.fillText(`${time} s`, x(time), top + 9);
  }
  return canvas;
}

function toggle(row) {
  const next = row.nextElementSibling;
  if (next && !next.dataset.picture) return next.remove();
  const holder = document.createElement("tr");
  Object.assign(holder.insertCell(), { colSpan: row.cells.length }).append(draw(read(row.dataset.picture)));
  row.after(holder);
}

function sort(table, heading) {
  const column = heading.cellIndex, sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const cell of heading.parentElement.cells) cell.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const names = new Intl.Collator(undefined, { numeric: true });
  const rows = [...table.querySelectorAll("tr[data-picture]")].map((row) => [row.cells[column].textContent, row]);
  const byName = ([a], [b]) => sign * names.compare(a, b);
  const byScore = ([a], [b]) => isNaN(a) - isNaN(b) || sign * (a - b);  // those with none go last
  rows.sort(column ? byScore : byName);
  table.tBodies[0].replaceChildren(...rows.map(([, row]) => row));
}

for (const table of document.querySelectorAll(".tracks")) {
  const act = ({ target }) => {
    const heading = target.closest("th"), row = target.closest("tr[data-picture]");
    if (heading) sort(table, heading); else if (row) toggle(row);
  };
  table.addEventListener("click", act);
  table.addEventListener("keydown", (event) => event.key === "Enter" && act(event));
  if (table.tBodies[0].rows.length === 1) toggle(table.tBodies[0].rows[0]);
}
