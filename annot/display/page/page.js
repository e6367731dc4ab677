"use strict";
const read = (id) => JSON.parse(document.getElementById(id).textContent);
const colours = read("colours"), tip = document.getElementById("tip");
const WIDTH = 1200, LEFT = 70, ROLL = 210, STRIP = 17, AXIS = 24, ROW_SECONDS = 40, MOST_ROWS = 30;
const REFERENCE = 2, ESTIMATE = 3;  // where a span has each side's label
const NAMES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];
const KEYS = 16, LINE = 11, REACH = 3;  // pixels: the keyboard's width, a label's height, and how near the pointer must be

const pitchClass = (pitch) => (Math.round(pitch) % 12 + 12) % 12;
const isBlack = (pitch) => NAMES[pitchClass(pitch)].length > 1;
const noteName = (pitch) => NAMES[pitchClass(pitch)] + (Math.floor(Math.round(pitch) / 12) - 1);
const during = (start, end) => `${start.toFixed(2)} to ${end.toFixed(2)} s`;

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

// The keyboard at the left edge, and the names of as many white keys as there is room for.
function drawScale(pen, y, low, high) {
  const step = y(0) - y(1), left = LEFT - KEYS - 2;
  const named = step >= LINE / 2 ? [0, 2, 4, 7, 9] : step >= LINE / 3 ? [0, 4, 7] : step >= LINE / 5 ? [0, 7] : [0];
  pen.textAlign = "right";
  for (let pitch = Math.ceil(low + 0.5); pitch <= high - 0.5; pitch++) {
    pen.fillStyle = "#55616c";
    if (isBlack(pitch)) pen.fillRect(left, y(pitch + 0.5), 0.65 * KEYS, step);
    else pen.fillRect(left, y(pitch - (isBlack(pitch - 1) ? 1 : 0.5)) - 0.25, KEYS, 0.5);
    const fits = y(pitch) > LINE / 2 && y(pitch) < ROLL - LINE / 3;
    if (fits && named.includes(pitchClass(pitch))) pen.fillText(noteName(pitch), left - 4, y(pitch));
  }
  pen.fillRect(left + KEYS, 0, 0.5, ROLL);
  pen.textAlign = "left";
}

// Each of these tells `mark` where it has drawn something, and what to say when that is pointed at.
function drawRoll(pen, picture, x, y, low, high, mark) {
  const step = y(0) - y(1), height = Math.min(Math.max(step, 4), 8);
  for (let pitch = Math.ceil(low + 0.5); pitch <= high - 0.5; pitch++) {
    pen.fillStyle = "#f3f5f7";
    if (isBlack(pitch)) pen.fillRect(LEFT, y(pitch + 0.5), WIDTH, step);
    pen.fillStyle = "#d3d9de";
    if (pitchClass(pitch) === 0) pen.fillRect(LEFT, y(pitch - 0.5) - 0.5, WIDTH, 1);
  }
  pen.fillStyle = "#b4bdc5";
  for (const time of picture.bars) pen.fillRect(x(time) - 0.5, 0, 1, ROLL);
  for (const [kind, notes] of Object.entries(picture.notes)) {
    pen.fillStyle = pen.strokeStyle = colours[kind];
    for (const [onset, offset, pitch, part] of notes) {
      const box = [x(onset), y(pitch) - height / 2, Math.max(x(offset) - x(onset) - 1, 1.5), height];
      if (kind === "missed") pen.strokeRect(...box); else pen.fillRect(...box);
      mark(box, () => `${noteName(pitch)} (MIDI ${pitch}), ${during(onset, offset)}: ${part}, ${kind}`);
    }
  }
  for (const [kind, hop, pitches] of picture.contours) {
    const [size, side] = kind === "missed" ? [5, "reference"] : [2.5, "estimate"];
    pen.fillStyle = colours[kind];
    pitches.forEach((pitch, i) => {
      if (!pitch) return;
      const box = [x(i * hop), y(pitch) - size / 2, x(hop) - x(0), size];
      pen.fillRect(...box);
      mark(box, () => `${noteName(pitch)} (MIDI ${pitch}), ${(i * hop).toFixed(2)} s: ${side}`);
    });
  }
}

function drawStrip(pen, spans, side, x, top, mark) {
  let first = 0;
  for (const [start, stop, reference, estimate, kind] of spans) {
    const box = [x(start), top, x(stop) - x(start), STRIP - 1];
    pen.fillStyle = side === REFERENCE ? "#f3f5f7" : colours[kind] || "#fff";
    pen.fillRect(...box);
    mark(box, () => `${estimate} for ${reference}, ${during(start, stop)}` + (kind ? `: ${kind}` : ""));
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

function drawBeats(pen, beats, x, top, mark) {
  for (const [time, isDownbeat, kind] of beats) {
    const height = isDownbeat ? STRIP - 2 : STRIP / 2 - 1;
    pen.fillStyle = colours[kind];
    pen.fillRect(x(time) - 0.75, top + STRIP - 1 - height, 1.5, height);
    mark([x(time), top, 0, STRIP - 1], () => `${isDownbeat ? "downbeat" : "beat"}, ${time.toFixed(2)} s: ${kind}`);
  }
}

function draw(picture) {
  const { end, low, high } = extent(picture), roll = low < high ? ROLL : 0;
  const rows = Math.min(Math.ceil(end / ROW_SECONDS), MOST_ROWS), seconds = Math.ceil(end / rows);
  const height = roll + STRIP * (2 * Object.keys(picture.strips).length + picture.beats.length) + AXIS;
  const canvas = Object.assign(document.createElement("canvas"), { width: 2 * WIDTH, height: 2 * rows * height });
  const pen = Object.assign(canvas.getContext("2d"), { font: "11px sans-serif", textBaseline: "middle" });
  const y = (pitch) => ROLL * (high - pitch) / (high - low), marks = [];
  for (let row = 0; row < rows; row++) {
    const mark = ([left, top, width, depth], text) => {
      if (left + width >= LEFT && left <= WIDTH) marks.push({ left, top: top + row * height, width, depth, text });
    };
    const x = (time) => LEFT + (WIDTH - LEFT) * (time / seconds - row);
    pen.setTransform(2, 0, 0, 2, 0, 2 * row * height);
    if (roll) drawRoll(pen, picture, x, y, low, high, mark);
    const labels = [];
    let top = roll;
    const endStrip = (label) => {
      labels.push([label, top + STRIP / 2]);
      top += STRIP;
    };
    for (const [name, spans] of Object.entries(picture.strips)) {
      for (const side of [REFERENCE, ESTIMATE]) {
        drawStrip(pen, spans, side, x, top, mark);
        endStrip(side === REFERENCE ? `${name}, ref.` : name);
      }
    }
    picture.beats.forEach((beats, side) => {
      drawBeats(pen, beats, x, top, mark);
      endStrip(side ? "beats" : "beats, ref.");
    });
    pen.clearRect(0, 0, LEFT, top);
    if (roll) drawScale(pen, y, low, high);
    pen.fillStyle = "#55616c";
    for (const [text, middle] of labels) pen.fillText(text, 0, middle);
    const step = Math.ceil(seconds / 10);
    for (let time = row * seconds; time < (row + 1) * seconds; time += step) pen.fillText(`${time} s`, x(time), top + 9);
  }
  canvas.addEventListener("pointermove", (event) => point(event, marks));
  canvas.addEventListener("pointerdown", (event) => point(event, marks));
  canvas.addEventListener("pointerleave", ({ pointerType }) => tip.hidden ||= pointerType === "mouse");
  return canvas;
}

// Says what lies under the pointer: everything that it touches, or else the nearest thing within reach.
function point({ target, clientX, clientY }, marks) {
  const frame = target.getBoundingClientRect(), scale = WIDTH / frame.width;
  const x = scale * (clientX - frame.left), y = scale * (clientY - frame.top);
  const distance = ({ left, top, width, depth }) => Math.max(left - x, x - left - width, top - y, y - top - depth, 0);
  const near = x < LEFT ? [] : marks.filter((mark) => distance(mark) <= REACH);
  const least = Math.min(...near.map(distance));
  tip.textContent = near.filter((mark) => distance(mark) === least).map((mark) => mark.text()).join("\n");
  tip.hidden = !near.length;
  tip.style.left = `${Math.max(Math.min(clientX + 12, document.documentElement.clientWidth - tip.offsetWidth), 0)}px`;
  tip.style.top = `${Math.max(clientY - tip.offsetHeight - 10, 0)}px`;
}

const openPicture = ({ nextElementSibling: next }) => next && !next.dataset.picture ? next : null;

function toggle(row) {
  if (openPicture(row)) return openPicture(row).remove();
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
  table.tBodies[0].replaceChildren(...rows.flatMap(([, row]) => [row, openPicture(row)].filter(Boolean)));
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
addEventListener("scroll", () => tip.hidden = true);
