// The pages work without this script, but for the grid, the meanings of columns and a file's changes.
"use strict";
const mostBytes = Number(document.currentScript.dataset.mostBytes);
const asJson = { Accept: "application/json" };
const gone = "hotstart does not answer. If its window was closed, start it again: no finished plan is lost.";
document.documentElement.classList.add("scripted");

// The token is in a cookie by now, and should not stay in the address or be copied with it.
if (new URLSearchParams(location.search).has("token")) history.replaceState(null, "", location.pathname);

// Thousands of choices would hold the page up, so a table's drop-downs get theirs as it is opened.
function fill(table) {
  for (const choices of table.querySelectorAll("select > template")) choices.replaceWith(choices.content);
}
document.querySelectorAll("details[open]").forEach(fill);
document.addEventListener("toggle", ({ target }) => fill(target), true);

// A page that is loaded again after a change keeps its place, its open parts and its focus.
function reload() {
  const open = [...document.querySelectorAll("details[id][open]")].map(each => each.id);
  const focus = document.activeElement.closest("tr")?.id;
  sessionStorage.setItem("place", JSON.stringify({ open, focus }));
  location.reload();
}
const place = JSON.parse(sessionStorage.getItem("place") ?? "{}");
sessionStorage.removeItem("place");
for (const id of place.open ?? []) document.getElementById(id)?.setAttribute("open", "");
document.getElementById(place.focus)?.querySelector("select")?.focus({ preventScroll: true });

function tell(form, lines) {
  const box = form.querySelector(".faults") ?? form.appendChild(document.createElement("p"));
  Object.assign(box, { className: "faults", role: "alert", textContent: lines.join("\n") });
  box.scrollIntoView({ block: "nearest" });
}

// A form is sent from here, so that a fault is shown beside it and what was typed stays.
let isSending = false;
document.addEventListener("submit", async event => {
  const form = event.target;
  if (form.method !== "post") return;
  event.preventDefault();
  if (isSending) return;
  const body = new FormData(form, event.submitter);
  if (body.getAll("files").reduce((bytes, file) => bytes + file.size, 0) > mostBytes * 0.99) {
    return tell(form, [`The files may have ${mostBytes / 1e6} MB in all.`]);
  }
  isSending = true;
  form.setAttribute("aria-busy", "true");
  try {
    const response = await fetch(form.getAttribute("action") ?? "", { method: "POST", body, headers: asJson });
    const answer = response.status === 403 ? { errors: [await response.text()] } : await response.json();
    if (answer.errors) tell(form, answer.errors);
    else if (answer.go === location.pathname + location.search) reload();
    else location.assign(answer.go);
  } catch {
    tell(form, [gone]);
  }
  isSending = false;
  form.removeAttribute("aria-busy");
  for (const input of form.querySelectorAll("[type=file]")) input.value = "";
});

// The arrow keys change a closed drop-down at every step, so those changes wait for its button.
let isByKeys = false, isEdited = false;
addEventListener("keydown", () => { isByKeys = true; }, true);
addEventListener("pointerdown", () => { isByKeys = false; }, true);
document.addEventListener("change", ({ target }) => {
  if (!("send" in target.dataset)) isEdited = true;
  else if (isByKeys && target.tagName === "SELECT") target.form.classList.add("is-changed");
  else target.form.requestSubmit();
});

// Files may be dropped anywhere on a page that takes them.
const drop = document.querySelector(".drop");
if (drop) {
  addEventListener("dragover", event => { event.preventDefault(); drop.classList.add("over"); });
  addEventListener("dragleave", () => drop.classList.remove("over"));
  addEventListener("drop", event => {
    event.preventDefault();
    drop.classList.remove("over");
    const input = drop.querySelector("input");
    input.files = event.dataTransfer.files;
    if (input.files.length) input.form.requestSubmit();
  });
}

// A link to a column opens the table that holds it.
document.addEventListener("click", ({ target }) => {
  const row = target.matches("a[href^='#column']") && document.getElementById(target.hash.slice(1));
  if (!row) return;
  row.closest("details").open = true;
  setTimeout(() => row.querySelector("select")?.focus());
});

async function keepAsking(address, milliseconds, hear, fail = () => {}) {
  for (;;) {
    await new Promise(resume => setTimeout(resume, milliseconds));
    try {
      if (hear(await (await fetch(address, { headers: asJson })).json())) return;
    } catch {
      fail();
    }
  }
}

const watched = document.querySelector("[data-watch]");
if (watched) keepAsking(watched.dataset.watch, 1000, ({ stamp }) => {
  if (!stamp || stamp === watched.dataset.stamp || isSending) return false;
  if (isEdited) document.getElementById("changed").hidden = false;
  else reload();
  return true;
});

const followed = document.querySelector("[data-follow]");
if (followed) keepAsking(followed.dataset.follow, 250, state => {
  if (state.go) location.replace(state.go);
  else if (state.failed || state.errors) location.reload();
  else for (const each of followed.querySelectorAll("[data-news]")) {
    if (each.textContent !== state[each.dataset.news]) each.textContent = state[each.dataset.news];
  }
  return state.go || state.failed || state.errors;
}, () => { followed.querySelector("[role=status]").textContent = gone; });

// The grid is one stop for the Tab key, and the arrow keys move within it.
const grid = document.querySelector(".grid");
if (grid) {
  const rows = [...grid.tBodies[0].rows].map(row => [...row.querySelectorAll("button")]);
  rows[0][0].tabIndex = 0;
  grid.addEventListener("click", ({ target }) => {
    if (target.tagName !== "BUTTON") return;
    const unit = target.closest("tr").cells[0].textContent;
    location.assign(`${grid.dataset.why}&${new URLSearchParams({ unit, at: target.value })}`);
  });
  grid.addEventListener("keydown", event => {
    const move = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key];
    if (!move) return;
    event.preventDefault();
    const cell = event.target.parentElement;
    const next = rows[cell.parentElement.sectionRowIndex + move[0]]?.[cell.cellIndex - 1 + move[1]];
    if (!next) return;
    [event.target.tabIndex, next.tabIndex] = [-1, 0];
    next.focus();
  });
}
