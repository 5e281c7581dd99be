"use strict";
// Text from the data only ever becomes text nodes; `html` is rendered Markdown without raw HTML.
// Only a page of findings is in the document.
const PAGE_SIZE = 100;
const data = JSON.parse(document.getElementById("data").textContent);
const explanations = new Map(data.rules);
const byId = (id) => document.getElementById(id);
const count = (number) => number.toLocaleString("en");

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/** Text in which `code` is set apart. */
function inline(text) {
  return text.split(/`([^`]+)`/).map((part, at) => (at % 2 ? make("code", "", part) : part));
}

function rendered(className, html) {
  const element = make("div", `markdown ${className}`);
  element.innerHTML = html;
  for (const link of element.querySelectorAll("a")) link.rel = "noreferrer";
  return element;
}

function code(numbers, ...lines) {
  return make("div", "code", make("pre", "numbers", numbers.join("\n")), make("pre", "lines", ...lines));
}

function snippet([first, before, marked, after]) {
  const numbers = (before + marked + after).split("\n").map((_, at) => first + at);
  return code(numbers, before, make("mark", "", marked), after);
}

function diff(hunk) {
  const numbers = hunk.diff.map(([sign, number]) => `${number} ${sign}`);
  const classes = { "+": "added", "-": "removed" };
  return code(numbers, ...hunk.diff.map(([sign, , text]) => make("div", classes[sign], text)));
}

function explanation(rule) {
  const { text, html, uri } = explanations.get(rule) ?? {};
  if (!text && !html && !uri) return [];
  const details = make("details", "", make("summary", "", `About ${rule}`));
  const fill = () => {
    details.append(html ? rendered("", html) : make("p", "plain", ...inline(text ?? "")));
    if (uri) details.append(make("p", "", Object.assign(make("a", "", uri), { href: uri, rel: "noreferrer" })));
  };
  details.addEventListener("toggle", fill, { once: true });
  return [details];
}

function card(finding) {
  const place = [finding.file, ...(finding.at ?? [])].join(":");
  const head = make("div", "head", make("span", finding.level, finding.level));
  head.append(make("span", "place", place), make("span", "quiet", finding.rule));
  if (finding.state !== "open") head.append(make("span", "quiet", finding.state));
  const message = finding.html ? rendered("message", finding.html) : make("p", "message", ...inline(finding.message));
  const article = make("article", "", head, message);
  if (finding.snippet) article.append(snippet(finding.snippet));
  article.append(...finding.notes.map((note) => make("p", "quiet", ...inline(note))));
  if (finding.fix) {
    const kind = { safe: "Safe fix", unsafe: "Unsafe fix" }[finding.safety] ?? "Fix";
    article.append(make("p", "", ...inline(`${kind}: ${finding.fix.title}`)));
    for (const hunk of finding.fix.hunks) {
      if (hunk.file !== finding.file) article.append(make("p", "place", hunk.file));
      article.append(diff(hunk));
    }
  }
  article.append(...explanation(finding.rule));
  return article;
}

for (const finding of data.findings) {
  finding.folder = finding.file.slice(0, finding.file.lastIndexOf("/") + 1) || "./";
  finding.words = `${finding.file}\n${finding.rule}\n${finding.message}`.toLowerCase();
}

const FACETS = { state: "State", level: "Level", rule: "Rule", folder: "Folder", safety: "Fix" };
const chosen = Object.fromEntries(Object.keys(FACETS).map((key) => [key, new Set()]));
const has = (state) => data.findings.some((finding) => finding.state === state);
if (has("new") && has("unchanged")) chosen.state.add("new");
if (data.findings.every((finding) => finding.state === "open")) delete FACETS.state;
let matching = [];

function showMore() {
  const list = byId("findings");
  list.append(...matching.slice(list.childElementCount, list.childElementCount + PAGE_SIZE).map(card));
  const left = matching.length - list.childElementCount;
  byId("more").hidden = left === 0;
  byId("more").textContent = `Show more (${count(left)} left)`;
}

function facet(key, counts) {
  const list = make("div");
  for (const [value, number] of [...counts].sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1))) {
    const button = make("button", "", make("span", "", value), make("span", "quiet", count(number)));
    button.id = `${key}:${value}`;
    button.setAttribute("aria-pressed", chosen[key].has(value));
    button.addEventListener("click", () => {
      if (!chosen[key].delete(value)) chosen[key].add(value);
      update();
      byId(button.id)?.focus();
    });
    list.append(button);
  }
  return [make("h2", "", FACETS[key]), list];
}

/** A facet counts what the other filters let through, so that its choices can be combined. */
function update() {
  const keys = Object.keys(FACETS);
  const words = byId("search").value.toLowerCase().split(/\s+/);
  const counts = Object.fromEntries(keys.map((key) => [key, new Map([...chosen[key]].map((v) => [v, 0]))]));
  matching = data.findings.filter((finding) => {
    if (!words.every((word) => finding.words.includes(word))) return false;
    const missed = keys.filter((key) => chosen[key].size > 0 && !chosen[key].has(finding[key]));
    for (const key of missed.length === 0 ? keys : missed.length === 1 ? missed : []) {
      counts[key].set(finding[key], (counts[key].get(finding[key]) ?? 0) + 1);
    }
    return missed.length === 0;
  });
  const all = data.findings.length;
  const part = matching.length === all ? "" : `${count(matching.length)} of `;
  byId("total").textContent = all === 0 ? "No findings" : `${part}${count(all)} finding${all === 1 ? "" : "s"}`;
  byId("facets").replaceChildren(...keys.flatMap((key) => (counts[key].size ? facet(key, counts[key]) : [])));
  byId("findings").replaceChildren();
  showMore();
}

for (const notification of data.notifications) byId("notifications").append(make("p", "notification", notification));
byId("search").addEventListener("input", update);
byId("more").addEventListener("click", showMore);
byId("reset").addEventListener("click", () => {
  Object.values(chosen).forEach((values) => values.clear());
  byId("search").value = "";
  update();
});
update();
