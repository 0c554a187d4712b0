// Conveniences only: every page works without them.
"use strict";

const all = (selector, within = document) => [...within.querySelectorAll(selector)];

for (const filter of all("[data-filter]")) {
  filter.parentElement.hidden = false;
  filter.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  filter.addEventListener("input", () => {
    const wanted = filter.value.trim().toLowerCase();
    for (const item of all("[data-keywords]")) {
      item.hidden = !(item.dataset.keywords || item.textContent).toLowerCase().includes(wanted);
    }
    for (const group of all("[data-group]")) {
      group.hidden = all("[data-keywords]", group).every((item) => item.hidden);
    }
  });
}

for (const [number, input] of all("[data-source]").entries()) {
  const list = document.body.appendChild(document.createElement("datalist"));
  list.id = `suggestions-${number}`;
  input.setAttribute("list", list.id);
  let timer;
  const suggest = async () => {
    const query = { kind: input.form.elements.kind?.value ?? input.dataset.kind, q: input.value };
    const response = await fetch(`${input.dataset.source}?${new URLSearchParams(query)}`);
    const labels = response.ok ? await response.json() : [];
    if (query.q === input.value) list.replaceChildren(...labels.map((label) => new Option("", label)));
  };
  for (const event of ["focus", "input"]) {
    input.addEventListener(event, () => {
      clearTimeout(timer);
      timer = setTimeout(suggest, 150);
    });
  }
}

// Tells UTF-16 from UTF-8 as the `acl` command does, and throws where `file.text()` would garble.
function decode(bytes) {
  const [first, second] = bytes;
  const big = first === 0 || (first === 0xfe && second === 0xff);
  const little = second === 0 || (first === 0xff && second === 0xfe);
  return new TextDecoder(big ? "utf-16be" : little ? "utf-16le" : "utf-8", { fatal: true }).decode(bytes);
}

for (const chooser of all("[data-into]")) {
  chooser.parentElement.hidden = false;
  chooser.addEventListener("change", async () => {
    const [file] = chooser.files;
    if (!file) return;
    const bytes = new Uint8Array(await file.arrayBuffer());
    const notice = document.getElementById("unreadable");
    try {
      chooser.form.elements[chooser.dataset.into].value = decode(bytes);
      notice.hidden = true;
    } catch {
      notice.textContent = `${file.name} was not read: this is not valid UTF-8; save the file as UTF-8.`;
      notice.hidden = false;
      // Choosing the same file again, once it is mended, must count as a change.
      chooser.value = "";
    }
  });
}

// What a cell of the role page comes to if it is not set: the default, or the lowest that it offers.
function inherit(cell, defaults) {
  const fallback = defaults.find((one) => one.dataset.permission === cell.dataset.permission).value || "none";
  const [unset, ...levels] = cell.options;
  const offered = levels.find((option) => option.value === fallback);
  const level = offered ?? levels[1];
  unset.text = `${offered ? "Default" : "Raised"}: ${level.text}`;
  return level.value;
}

document.getElementById("role")?.addEventListener("change", (event) => {
  if (!event.target.name) return;
  const defaults = all("tr.default select");
  for (const cell of all("select.level")) {
    // An own role has no defaults.
    const inherited = defaults.length && cell.closest("tr.entity") ? inherit(cell, defaults) : "none";
    cell.dataset.level = cell.value || inherited;
    cell.classList.toggle("inherited", !cell.value);
  }
  document.getElementById("unsaved").textContent = "Not saved yet";
});

const selection = document.getElementById("selection");
if (selection?.elements.change) {
  const [everyone, boxes] = [document.getElementById("all-users"), all("[name=user]", selection)];
  const show = (name, shown) => all(`[name=${name}]`, selection).forEach((field) => (field.parentElement.hidden = !shown));
  const update = (event) => {
    if (event?.target === everyone) for (const box of boxes) box.checked = everyone.checked;
    const count = boxes.filter((box) => box.checked).length;
    everyone.checked = count === boxes.length;
    everyone.indeterminate = count > 0 && !everyone.checked;
    document.getElementById("selected").textContent = `(${count})`;
    const isRole = ["give", "take"].includes(selection.elements.change.value);
    show("role", isRole);
    show("where", isRole);
    show("in", isRole && selection.elements.where.value === "one");
    show("unit", !isRole);
  };
  everyone.closest(".check").hidden = false;
  selection.addEventListener("change", update);
  update();
}
