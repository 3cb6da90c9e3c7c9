"use strict";
// Names are other people's text, so they only ever become text nodes.
const byId = (id) => document.getElementById(id);
const { members, votes, findings, strokes, states, focus } = JSON.parse(byId("data").textContent);
const maxListed = 200;
const maxBeside = 100;

const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const foldedNames = members.map((m) => fold(m.name));
const everyone = members.map((_, i) => i).sort((a, b) => (foldedNames[a] > foldedNames[b]) - (foldedNames[a] < foldedNames[b]));

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(byId("picture").firstElementChild.namespaceURI, tag), attributes, children);

function symbol(i, x, y, scale) {
  const ids = [...(members[i].seed ? ["seed"] : []), "S" + members[i].state];
  return svg("g", { transform: `translate(${x} ${y}) scale(${scale})` }, ...ids.map((id) => svg("use", { href: "#" + id })));
}

// Fades all of the picture but the given members and the votes that keepVote accepts.
function highlight(kept, keepVote) {
  for (const node of byId("picture").querySelectorAll("[data-member]")) {
    node.classList.toggle("faded", !kept.has(+node.dataset.member));
  }
  for (const path of byId("picture").querySelectorAll("[data-voter]")) {
    path.classList.toggle("faded", !keepVote(+path.dataset.voter, +path.dataset.target));
  }
}

function list(found) {
  const count = found.length === 1 ? "1 member" : `${found.length} members`;
  byId("count").textContent = found.length > maxListed ? `${count}; the first ${maxListed} are listed` : count;
  byId("results").replaceChildren(...found.slice(0, maxListed).map((i) =>
    html("button", { "data-member": i, title: states[members[i].state] },
      svg("svg", { width: 24, height: 24, "aria-hidden": true }, symbol(i, 12, 12, members[i].seed ? 0.52 : 0.62)),
      html("bdi", {}, members[i].name))));
  const kept = new Set(found);
  highlight(kept, (voter, target) => kept.has(voter) && kept.has(target));
}

function search() {
  const query = fold(byId("search").value.trim());
  const exact = (i) => foldedNames[i] === query;
  const found = everyone.filter((i) =>
    foldedNames[i].includes(query) || query === "s" + members[i].state || (query === "seed" && members[i].seed));
  found.sort((a, b) => exact(b) - exact(a));
  list(found);
  return found;
}

// Draws a member between those who vote for them and those for whom they vote.
function drawVotes(i, inbound, outbound) {
  const pitch = 34, top = 34, width = 460;
  const height = pitch * Math.max(1, Math.min(maxBeside, Math.max(inbound.length, outbound.length)));
  const middle = top + Math.min(height, 8 * pitch) / 2;
  const picture = svg("svg", { width, viewBox: `0 0 ${width} ${top + height}`, "font-size": 12, fill: "currentColor" });
  for (const [side, heading, cast] of [[-1, "Votes held", inbound], [1, "Votes cast", outbound]]) {
    const x = width / 2 + side * 80, anchor = side < 0 ? "end" : "start";
    const shown = cast.slice(0, maxBeside);
    const count = shown.length < cast.length ? `${shown.length} of ${cast.length}` : cast.length;
    picture.append(svg("text", { x: x - side * 12, y: 20, "text-anchor": anchor, "font-weight": "bold" }, `${heading}: ${count}`));
    shown.forEach(([voter, target, stroke], row) => {
      const other = side < 0 ? voter : target, name = [...members[other].name];
      const y = Math.max(top, middle - shown.length * pitch / 2) + (row + 0.5) * pitch;
      const [from, to] = side < 0 ? [[x + 17, y], [width / 2 - 26, middle]] : [[width / 2 + 23, middle], [x - 20, y]];
      const bend = from[0] + (to[0] - from[0]) * 0.4;
      picture.append(
        svg("path", { d: `M${from}C${bend},${from[1]} ${bend},${to[1]} ${to}`, fill: "none", ...strokes[stroke] }),
        svg("g", { "data-member": other }, svg("title", {}, members[other].name), symbol(other, x, y, 0.72),
          svg("text", { x: x + side * 19, y: y + 4, "text-anchor": anchor }, name.length > 16 ? name.slice(0, 15).join("") + "…" : name.join(""))));
    });
  }
  picture.append(symbol(i, width / 2, middle, 1));
  return picture;
}

const findingButton = (f) => html("button", { class: "finding", "data-finding": findings.indexOf(f) }, `${f.kind}: ${f.message}`);

function show(i) {
  const member = members[i];
  const inbound = votes.filter(([, target]) => target === i), outbound = votes.filter(([voter]) => voter === i);
  byId("detail").replaceChildren(
    html("h2", {}, member.name),
    html("p", { class: "note" }, states[member.state] + (member.seed ? ", seed" : "")),
    member.explanation
      ? html("pre", {}, member.explanation)
      : html("p", { class: "note" }, "This page holds no explanation for this member; trustctl explain gives it."),
    drawVotes(i, inbound, outbound),
    html("p", { class: "note" }, "Thick blue votes are external. Dashed ones hold no slot. A ring marks a seed."),
    ...findings.filter((f) => f.members.includes(i)).map(findingButton));
  return new Set([i, ...inbound.map(([voter]) => voter), ...outbound.map(([, target]) => target)]);
}

function choose(i) {
  highlight(show(i), (voter, target) => voter === i || target === i);
  byId("detail").firstChild.scrollIntoView({ block: "nearest" });
}

document.addEventListener("click", ({ target }) => {
  const member = target.closest("[data-member]"), finding = target.closest("[data-finding]");
  if (member) choose(+member.dataset.member);
  else if (finding) list(findings[finding.dataset.finding].members);
  else if (target.closest("#picture")) search();
});
byId("search").addEventListener("input", search);
byId("search").addEventListener("keydown", ({ key }) => {
  const [first] = key === "Enter" ? search() : [];
  if (first !== undefined) choose(first);
});

for (const kind of new Set(findings.map((f) => f.kind))) {
  const some = findings.filter((f) => f.kind === kind), buttons = some.slice(0, maxListed).map(findingButton);
  const heading = `${kind}: ${some.length} findings` + (some.length > maxListed ? `; the first ${maxListed} are listed` : "");
  byId("findings").append(...(some.length > 2 ? [html("details", {}, html("summary", { class: "finding" }, heading), ...buttons)] : buttons));
}
search();
if (focus !== null) show(focus);
