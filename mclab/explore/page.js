// What ipywidgets lacks: a slider's name and real values for screen readers, numbers that can be
// typed, and a place in view. This is the body of a function; `this` is inside a live explorer.
const explorer = this.closest(".mclab-live");
if (!explorer || explorer.dataset.ready) return;
explorer.dataset.ready = "yes";
const HANDLE = ".noUi-handle, .ui-slider-handle"; // in ipywidgets 8 and 7

// Shift+Enter selects the next cell, and JupyterLab scrolls to that one. So an explorer whose cell
// has just been run holds itself in view while the page settles, or until the reader does anything.
function holdInView() {
  const cell = explorer.closest(".jp-Cell");
  if (!cell || cell.closest("[data-jp-deck-mode='presenting']")) return;
  const hold = new AbortController();
  for (const kind of ["wheel", "keydown", "pointerdown"]) {
    addEventListener(kind, () => hold.abort(), { capture: true, signal: hold.signal });
  }
  setTimeout(() => hold.abort(), 1500);
  (function show() {
    if (hold.signal.aborted || !cell.matches(".jp-mod-active, :has(+ .jp-mod-active)")) return;
    explorer.scrollIntoView({ block: "nearest" });
    requestAnimationFrame(show);
  })();
}
holdInView();

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (element && element.getAttribute(name) !== value) element.setAttribute(name, value);
  }
}

function describe(slider) {
  const number = slider.querySelector(".widget-readout");
  const box = slider.querySelector(".mclab-typed input");
  if (!number || !box) return;
  const name = slider.querySelector(".widget-slider .widget-label").textContent;
  const [least, most] = box.placeholder.split(" ");
  const handle = slider.querySelector(HANDLE);
  set(number, { role: "textbox", "aria-label": `${name}, as a number`, spellcheck: "false" });
  set(slider.querySelector(".mclab-typed"), { role: "alert" });
  set(handle, { role: "slider", "aria-label": name, "aria-valuemin": least, "aria-valuemax": most });
  if (number === document.activeElement) return;
  const text = number.textContent;
  const value = Number(text.replaceAll(",", "")); // a word, such as "normal", is the last stop
  set(handle, { "aria-valuetext": text, "aria-valuenow": isNaN(value) ? most : String(value) });
}

const describeAll = () => explorer.querySelectorAll(".mclab-slider").forEach(describe);
const changes = { subtree: true, childList: true, attributeFilter: ["aria-valuenow", "placeholder"] };
const isControl = (change) => !change.target.closest(".mclab-screen");
new MutationObserver((all) => all.some(isControl) && describeAll()).observe(explorer, changes);
describeAll();

// The number goes back to what it was, and the kernel then moves the slider or says why not.
let before = "";
function onNumber(kind, action) {
  explorer.addEventListener(kind, (event) => {
    if (event.target.matches(".mclab-slider .widget-readout")) action(event.target, event);
  });
}
onNumber("focusin", (number) => {
  before = number.textContent;
  getSelection().selectAllChildren(number);
});
onNumber("mousedown", (number, event) => {
  if (number === document.activeElement) return;
  event.preventDefault(); // or the click would undo the selection
  number.focus();
});
onNumber("keydown", (number, event) => {
  if (event.key !== "Enter" && event.key !== "Escape") return;
  if (event.key === "Escape") number.textContent = before;
  event.preventDefault();
  event.stopPropagation();
  number.parentElement.querySelector(HANDLE).focus();
});
onNumber("focusout", (number) => {
  const typed = number.textContent;
  number.textContent = before;
  if (typed === before) return;
  const box = number.closest(".mclab-slider").querySelector(".mclab-typed input");
  box.value = typed || " ";
  box.dispatchEvent(new Event("change", { bubbles: true }));
});

// A number box drops the stars from 2**31, and moves a value into its range, without a word.
// So such a value is refused here, before ipywidgets sees it.
let accepted = "";
let hasLostKeys = false;
function onBox(kind, action) {
  const listen = (event) => event.target.matches(".mclab-whole input") && action(event.target, event);
  explorer.addEventListener(kind, listen, { capture: true });
}
onBox("focusin", (box) => ([accepted, hasLostKeys] = [box.value, false]));
onBox("keydown", (box, event) => {
  if (/^[^\d, ]$/.test(event.key) && !event.ctrlKey && !event.metaKey) hasLostKeys = true;
});
onBox("input", (box) => box.setCustomValidity(""));
onBox("change", (box, event) => {
  if (hasLostKeys || !box.value || !box.checkValidity()) {
    event.stopPropagation();
    box.value = accepted;
    box.setCustomValidity(`Type a whole number from ${box.min} to ${box.max}, in digits alone.`);
    box.reportValidity();
  }
  [accepted, hasLostKeys] = [box.value, false];
});
