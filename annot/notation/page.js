"use strict";
const audio = document.querySelector("audio");
const control = (id) => document.getElementById(id);
const barLines = JSON.parse(document.querySelector("main").dataset.barLines); // seconds
const INTO_BAR_S = 0.002; // a seek may land a sample short of its aim
const USUAL_HINT = "Click a bar to go there.";

// A rectangle over each bar's staves, to mark it and to click on.
const bars = [...document.querySelectorAll("g.measure")]
  .map((measure) => [measure, [...measure.querySelectorAll(".staff > path")].map((line) => line.getBBox())])
  .map(([measure, staffLines], index) => {
    const [top, bottom] = [staffLines[0], staffLines.at(-1)];
    const place = { class: "bar", x: top.x, y: top.y - 750, width: top.width, height: bottom.y - top.y + 1000 };
    const rectangle = document.createElementNS(measure.namespaceURI, "rect");
    for (const [name, value] of Object.entries(place)) rectangle.setAttribute(name, value);
    measure.append(rectangle);
    measure.addEventListener("click", () => choose(index));
    return rectangle;
  });

let current = -1;
let loop = null; // [] while its first bar is awaited, then [first], then [first, last]

const barAt = (seconds) => barLines.findLastIndex((start) => start <= seconds);

function goTo(index) {
  audio.currentTime = Math.max(barLines[index] + INTO_BAR_S, 0);
  mark(index);
}

function mark(index) {
  if (index === current) return;
  bars[current]?.classList.remove("current");
  current = index;
  if (!bars[index]) return;
  bars[index].classList.add("current");
  // Keep the next line in sight too, as a player reads ahead.
  const box = bars[index].getBoundingClientRect();
  const isInView = box.top > document.querySelector("header").offsetHeight && box.bottom + box.height < innerHeight;
  if (!isInView && !audio.paused) scrollBy({ top: box.top - innerHeight / 4, behavior: "smooth" });
}

function setLoop(ends) {
  loop = ends;
  bars.forEach((bar, index) => bar.classList.toggle("looped", index >= loop?.[0] && index <= loop.at(-1)));
  control("loop").setAttribute("aria-pressed", loop !== null);
  const hints = ["Click the first bar of the loop.", "Click its last bar.", "Looping. Press Loop again to go on."];
  control("hint").textContent = loop ? hints[loop.length] : USUAL_HINT;
}

function choose(index) {
  if (loop && loop.length < 2) {
    setLoop([...loop, index].sort((a, b) => a - b));
    if (loop.length === 2) goTo(loop[0]);
    return;
  }
  if (loop && (index < loop[0] || index > loop[1])) setLoop(null);
  goTo(index);
}

function follow() {
  if (loop?.length === 2 && (audio.ended || audio.currentTime >= barLines[loop[1] + 1])) {
    const ranOut = audio.ended;
    goTo(loop[0]);
    if (ranOut) audio.play();
  }
  mark(barAt(audio.currentTime));
}

function followWhilePlaying() {
  follow();
  if (!audio.paused) requestAnimationFrame(followWhilePlaying);
}

function playOrPause() {
  if (audio.paused) audio.play().catch(() => {}); // the error event says why
  else audio.pause();
}

const toggleLoop = () => setLoop(loop ? null : []);
const step = (count) => goTo(Math.min(Math.max(current + count, 0), bars.length - 1));
const keys = { " ": playOrPause, l: toggleLoop, ArrowLeft: () => step(-1), ArrowRight: () => step(1) };

audio.addEventListener("play", followWhilePlaying);
audio.addEventListener("timeupdate", follow); // a hidden tab gets no animation frames
audio.addEventListener("error", () => (control("hint").textContent = "This browser cannot play that recording."));
for (const event of ["play", "pause", "emptied"]) {
  audio.addEventListener(event, () => (control("play").textContent = audio.paused ? "Play" : "Pause"));
}
control("play").addEventListener("click", playOrPause);
control("loop").addEventListener("click", toggleLoop);
control("speed").addEventListener("input", ({ target }) => {
  audio.playbackRate = audio.defaultPlaybackRate = target.value / 100;
  control("percent").value = `${target.value}%`;
});
control("file").addEventListener("change", ({ target }) => {
  if (target.files.length) audio.src = URL.createObjectURL(target.files[0]);
});
document.addEventListener("keydown", (event) => {
  const isForAControl = event.target.matches(event.key === " " ? "#file" : "input");
  if (!keys[event.key] || isForAControl || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  document.activeElement.blur(); // or the space bar would also press the button that was clicked last
  keys[event.key]();
});

control("chooser").hidden = audio.hasAttribute("src");
setLoop(null);
