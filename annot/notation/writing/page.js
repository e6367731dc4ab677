"use strict";
const [audio, main, header] = ["audio", "main", "header"].map((tag) => document.querySelector(tag));
const control = (id) => document.getElementById(id);
// The recording is a row of steps. Each starts at a bar line, in seconds, and plays a bar: on a short sheet, many the same.
const [barLines, route, sectionStarts] = ["barLines", "route", "sections"].map((name) => JSON.parse(main.dataset[name]));
// A decoder is silent for a moment after a jump, and a player may be ahead of the bar line.
const RUN_UP_S = 0.08;
const USUAL_HINT = "Click a bar to go there.";
const LOOP_HINTS = ["Click the loop's first bar, or press A.", "Click its last bar, or press B.", "Looping."];

let bars = []; // a rectangle over each bar's staves, to mark it and to click on
let current = -1;
let aim = null; // the step that was jumped to, during the run-up to it
let loop = null; // steps: [] while the first is awaited, then [first], then [first, last]
let loopsSection = false;
let wakeLock = null;

// The sheet

const isUpright = matchMedia("screen and (max-width: 700px)");
const layouts = { wide: [...main.children], narrow: [...control("narrow").content.children] };

function layOut(isNarrow) {
  main.replaceChildren(...(isNarrow ? layouts.narrow : layouts.wide));
  bars = [...main.querySelectorAll("g.measure")].map(rectangleOver);
  paint();
}

function rectangleOver(measure, index) {
  if (measure.lastChild.matches?.("rect.bar")) return measure.lastChild;
  const staffLines = [...measure.querySelectorAll(".staff > path")].map((line) => line.getBBox());
  const [top, last] = [staffLines[0], staffLines.at(-1)];
  const width = Math.max(...staffLines.map((line) => line.x + line.width)) - top.x;
  const place = { class: "bar", x: top.x, y: top.y - 750, width, height: last.y - top.y + 1000 };
  const rectangle = document.createElementNS(measure.namespaceURI, "rect");
  for (const [name, value] of Object.entries(place)) rectangle.setAttribute(name, value);
  measure.append(rectangle);
  measure.addEventListener("click", () => choose(stepOf(index)));
  return rectangle;
}

function paint() {
  const looped = new Set(loop?.length ? route.slice(loop[0], loop.at(-1) + 1) : []);
  bars.forEach((bar, index) => {
    bar.classList.toggle("current", index === route[current]);
    bar.classList.toggle("looped", looped.has(index));
  });
}

// While it plays, the next line is kept in sight too, as a player reads ahead.
function showMark(behavior = "instant") {
  const box = bars[route[current]]?.closest("main > svg").getBoundingClientRect();
  if (!box) return;
  const top = header.getBoundingClientRect().bottom;
  const spare = innerHeight - top - box.height;
  const ahead = audio.paused ? 0 : Math.min(box.height, spare * 0.7);
  if (box.top < top || box.bottom + ahead > innerHeight) {
    scrollBy({ top: box.top - top - Math.max(spare, 0) / 6, behavior });
  }
}

// Following the recording

const isPicking = () => loop !== null && loop.length < 2;
const withinRoute = (step) => Math.min(Math.max(step, 0), route.length - 1);

// Of the steps that play a bar, the nearest.
function stepOf(bar) {
  const from = loop?.length === 1 ? loop[0] : current;
  const steps = [...route.keys()].filter((step) => route[step] === bar);
  return steps.sort((a, b) => Math.abs(a - from) - Math.abs(b - from))[0];
}

function goTo(step) {
  audio.currentTime = Math.max(barLines[step] - RUN_UP_S, 0);
  current = aim = step;
  paint();
}

function follow() {
  // The run-up takes the place of the loop's last moment, so that it comes round in time.
  if (loop?.length === 2 && (audio.ended || audio.currentTime >= barLines[loop[1] + 1] - RUN_UP_S)) {
    const ranOut = audio.ended;
    goTo(loop[0]);
    showMark("smooth");
    if (ranOut) audio.play();
  }
  const early = barLines[aim] - audio.currentTime;
  if (!(early > 0 && early < 2 * RUN_UP_S)) aim = null;
  const step = aim ?? barLines.findLastIndex((start) => start <= audio.currentTime);
  if (step === current) return;
  current = step;
  paint();
  if (!isPicking()) showMark(audio.paused ? "instant" : "smooth");
}

function followWhilePlaying() {
  follow();
  if (!audio.paused) requestAnimationFrame(followWhilePlaying);
}

// A browser lets the lock go when the page is hidden, and may refuse it.
function keepAwake() {
  wakeLock?.then((lock) => lock?.release());
  wakeLock = audio.paused || document.hidden ? null : navigator.wakeLock?.request("screen").catch(() => null);
}

// Loops

function setLoop(ends, isSection = false) {
  [loop, loopsSection] = [ends, isSection];
  paint();
  control("loop").setAttribute("aria-pressed", loop !== null && !isSection);
  control("section").setAttribute("aria-pressed", isSection);
  control("hint").textContent = loop ? LOOP_HINTS[loop.length] : USUAL_HINT;
}

function choose(step) {
  if (isPicking()) {
    setLoop([...loop, step].sort((a, b) => a - b));
    if (loop.length === 2) jump(loop[0]);
  } else {
    jump(step);
  }
}

function jump(step) {
  if (loop?.length === 2 && (step < loop[0] || step > loop[1])) setLoop(null);
  goTo(step);
  showMark();
}

function toggleSection() {
  if (loopsSection) return setLoop(null);
  const sectionOf = (step) => sectionStarts.findLastIndex((start) => start <= route[step]);
  const goesOn = (step) => sectionOf(step) === sectionOf(step - 1) && route[step] > route[step - 1];
  let first = withinRoute(current);
  let last = first;
  while (first > 0 && goesOn(first)) first--;
  while (last + 1 < route.length && goesOn(last + 1)) last++;
  setLoop([first, last], true);
  jump(first);
}

function endLoopHere() {
  setLoop([loop?.[0] ?? withinRoute(current)]);
  choose(withinRoute(current));
}

// Controls

function playOrPause() {
  if (audio.paused) audio.play().catch(() => {}); // the error event says why
  else audio.pause();
}

const toggleLoop = () => setLoop(loop && !loopsSection ? null : []);
const keys = {
  " ": playOrPause,
  l: toggleLoop,
  s: toggleSection,
  a: () => setLoop([withinRoute(current)]),
  b: endLoopHere,
  escape: () => setLoop(null),
  arrowleft: () => jump(withinRoute(current - 1)),
  arrowright: () => jump(withinRoute(current + 1)),
};

audio.addEventListener("play", followWhilePlaying);
audio.addEventListener("play", () => isPicking() || showMark());
audio.addEventListener("timeupdate", follow); // a hidden tab gets no animation frames
audio.addEventListener("error", () => (control("hint").textContent = "This browser cannot play that recording."));
for (const event of ["play", "pause", "emptied"]) {
  audio.addEventListener(event, () => (control("play").textContent = audio.paused ? "Play" : "Pause"));
  audio.addEventListener(event, keepAwake);
}
document.addEventListener("visibilitychange", keepAwake);
control("play").addEventListener("click", playOrPause);
control("loop").addEventListener("click", toggleLoop);
control("section").addEventListener("click", toggleSection);
control("speed").addEventListener("input", ({ target }) => {
  audio.playbackRate = audio.defaultPlaybackRate = target.value / 100;
  control("percent").value = `${target.value}%`;
});
control("file").addEventListener("change", ({ target }) => {
  if (target.files.length) audio.src = URL.createObjectURL(target.files[0]);
});
document.addEventListener("keydown", (event) => {
  const action = keys[event.key.toLowerCase()];
  const opensTheChooser = event.key === " " && event.target.matches("#file");
  if (!action || opensTheChooser || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  document.activeElement.blur(); // or the space bar would also press the button that was clicked last
  action();
});

// Not for a change of height alone, which comes with scrolling on a phone.
let width = innerWidth;
addEventListener("resize", () => {
  if (width === innerWidth) return;
  width = innerWidth;
  layOut(isUpright.matches);
  showMark();
});
addEventListener("beforeprint", () => layOut(false));
addEventListener("afterprint", () => layOut(isUpright.matches));

control("section").hidden = !sectionStarts.length;
control("chooser").hidden = audio.hasAttribute("src");
layOut(isUpright.matches);
setLoop(null);
