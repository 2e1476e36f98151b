// Draws the data of explore.py. A case is an instance with a setting; a point is the mean of one or more cases.
"use strict";
const { parameters, instances, settings, cases, runs, throughPython } = JSON.parse(document.getElementById("data").textContent);
const MOST_POINTS = 3000; // more would make hovering slow
const MOST_ROWS = 200, MOST_HOVERED = 6, MOST_COLOURS = 12, MOST_TICKS = 30;
const VIRIDIS = ["#440154", "#482878", "#3e4989", "#31688e", "#26828e", "#1f9e89", "#35b779", "#6ece58", "#9bd93c"];
const CATEGORIES = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#882255", "#999933"];
const byId = id => document.getElementById(id);
const mean = values => values.reduce((sum, value) => sum + value, 0) / values.length;
const short = value => String(Number(value.toPrecision(3)));
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const cut = (text, letters) => (text.length > letters ? text.slice(0, letters - 1) + "…" : text);
// Plotly reads its labels as HTML.
const asText = text => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

const allCases = cases.instance.map((_, position) => position);
const firstRun = [0];
for (const count of cases.listed) firstRun.push(firstRun.at(-1) + count);

// A facet is anything that cases can be filtered, placed or coloured by. `level` gives a case's position in `values`.
function facetOf(name, owner, labels) {
  const values = [...new Set(labels)], positions = new Map(values.map((value, position) => [value, position]));
  return { name, values, owner, numbers: 0, level: at => positions.get(labels[cases[owner][at]]) };
}
const family = facetOf("Family", "instance", instances.map(each => each.family));
const instance = facetOf("Instance", "instance", instances.map(each => each.name));
const solver = facetOf("Solver", "setting", settings.map(each => each.solver));
const setting = facetOf("Setting", "setting", settings.map(each => each.short));
const swept = parameters.map(each => ({ ...each, owner: "setting", level: at => each.levels[cases.setting[at]] }));
const TIME = { name: "Mean time (s)" };

function element(tag, text, parent) {
  const made = parent.appendChild(document.createElement(tag));
  made.textContent = text;
  return made;
}

function menu(parent, name, options) {
  const select = element("select", "", element("label", name, parent));
  select.setAttribute("aria-label", name);
  for (const option of options) element("option", option, select);
  select.addEventListener("change", draw);
  return select;
}

const filters = [family, instance, solver, ...swept].map(facet => (
  { facet, select: menu(byId("filters"), facet.name, ["all", ...facet.values]) }
));
const axes = [...swept, setting, family, instance, TIME];
const colourings = [...swept.slice(0, 1), solver, ...swept.slice(1), family];
const across = menu(byId("controls"), "Across", axes.map(facet => facet.name));
const up = menu(byId("controls"), "Up", ["Gap (%)", "Gap less the instance's mean"]);
const colouring = menu(byId("controls"), "Colour", colourings.map(facet => facet.name));
const grain = menu(byId("controls"), "A point is", ["a setting on an instance", "a setting"]);

function groupBy(items, key) {
  const groups = new Map();
  for (const item of items) {
    const name = key(item);
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name).push(item);
  }
  return groups;
}

function coloursOf(facet) {
  return facet.values.map((_, level) => {
    if (level >= facet.numbers) return facet.numbers ? "#999999" : CATEGORIES[level % CATEGORIES.length];
    return VIRIDIS[Math.round(level * (VIRIDIS.length - 1) / Math.max(facet.numbers - 1, 1))];
  });
}

function pointsOf(chosen, x, colour) {
  const solved = chosen.filter(at => cases.gap[at] !== null);
  const centres = new Map();
  for (const [owner, own] of groupBy(solved, at => cases.instance[at])) {
    centres.set(owner, up.selectedIndex ? mean(own.map(at => cases.gap[at])) : 0);
  }
  const place = at => `${x === TIME ? "" : x.level(at)} ${colour.level(at)}`;
  const keys = [at => at, at => `${cases.setting[at]} ${place(at)}`, place];
  let groups, coarseness = grain.selectedIndex;
  while ((groups = groupBy(solved, keys[coarseness])).size > MOST_POINTS && coarseness < 2) coarseness++;
  const points = [...groups.values()].map(members => ({
    members,
    y: mean(members.map(at => cases.gap[at] - centres.get(cases.instance[at]))),
    // Points at one value are spread sideways by their setting, so that they do not hide each other.
    x: x === TIME ? mean(members.map(at => cases.seconds[at])) : x.level(members[0]) + spread(members[0], x),
  }));
  return { points, isCoarsened: coarseness > grain.selectedIndex };
}

function spread(at, x) {
  const position = x === setting ? cases.instance[at] : cases.setting[at];
  return 0.6 * ((position * 0.618 + 0.5) % 1 - 0.5);
}

function runsOf(members, most) {
  const found = [];
  for (const at of members) {
    for (let run = firstRun[at]; run < firstRun[at + 1] && found.length < most; run++) found.push({ at, run });
  }
  return found;
}

const total = (members, column) => members.reduce((sum, at) => sum + cases[column][at], 0);
const costText = run => String(runs.cost[run] ?? "failed");

function namesOf(members) {
  return [["instance", instances], ["setting", settings]].map(([owner, all]) => {
    const own = new Set(members.map(at => cases[owner][at]));
    return own.size === 1 ? all[cases[owner][members[0]]].name : counted(own.size, owner);
  });
}

function hoverText({ members }) {
  const count = total(members, "runs"), failed = total(members, "failed");
  const lines = namesOf(members).flatMap(name => cut(name, 120).match(/.{1,34}(\s|$)|.{1,34}/g) ?? []);
  lines.push(`Mean gap ${short(mean(members.map(at => cases.gap[at])))}%, ${counted(count, "run")}`);
  if (failed) lines.push(`${failed} failed`);
  for (const { at, run } of runsOf(members, MOST_HOVERED)) {
    const where = members.length > 1 ? `${cut(instances[cases.instance[at]].name, 14)}, ` : "";
    lines.push(`${where}seed ${runs.seed[run]}: ${costText(run)}`);
  }
  if (count > MOST_HOVERED) lines.push("Click for more");
  return lines.map(asText).join("<br>");
}

function command(at, seed) {
  const on = instances[cases.instance[at]], how = settings[cases.setting[at]];
  if (!on.words || !how.words) return null;
  if (on.words.solve === null || how.words.solve === null) {
    return `${throughPython} ${on.words.entry} ${how.words.entry} ${seed}`;
  }
  const target = how.stopsAtBest && on.bestKnown !== null ? ` --target ${on.bestKnown}` : "";
  return `wsc solve ${on.words.solve} ${how.words.solve}${target} --seed ${seed}`;
}

async function copy(text, button) {
  const shown = byId("command");
  shown.textContent = text;
  shown.hidden = false;
  getSelection().selectAllChildren(shown);
  try {
    await navigator.clipboard.writeText(text);
    button.textContent = "Copied";
  } catch {
    button.textContent = "Selected above"; // the browser keeps its clipboard from this page
  }
}

function listRuns(members, title) {
  const listed = runsOf(members, MOST_ROWS), count = total(members, "runs");
  byId("heading").textContent = title;
  byId("hint").textContent = (listed.length < count ? `The first ${listed.length} of ` : "") + counted(count, "run")
    + ". Run a command in the config's folder. Under a time limit, a run may not repeat exactly.";
  byId("command").hidden = true;
  byId("runs").replaceChildren();
  const headings = byId("selection").querySelectorAll("th");
  for (const { at, run } of listed) {
    const row = element("tr", "", byId("runs")), text = command(at, runs.seed[run]);
    const time = runs.seconds[run] === null ? "" : short(runs.seconds[run]);
    const texts = [...namesOf([at]), runs.seed[run], costText(run), time, text ? "" : "no command is known"];
    texts.forEach((words, column) => {
      const cell = element("td", words, row);
      cell.className = headings[column].className;
      cell.dataset.h = headings[column].textContent;
    });
    if (text) {
      const button = element("button", "Copy command", row.lastChild);
      button.addEventListener("click", () => copy(text, button));
    }
  }
}

function drawLegend(colour, colours, levels) {
  byId("legend").replaceChildren();
  element("strong", colour.name, byId("legend"));
  for (const level of everyFew(levels, MOST_COLOURS)) {
    const entry = element("span", "", byId("legend"));
    element("i", "", entry).style.background = colours[level];
    entry.append(colour.values[level]);
  }
}

const everyFew = (items, most) => items.filter((_, position) => position % Math.ceil(items.length / most) === 0);
const levelsOf = (facet, chosen) => [...new Set(chosen.map(facet.level))].sort((a, b) => a - b);

function axisOf(x, chosen) {
  const axis = { title: { text: asText(cut(x.name, 40)) }, automargin: true, zeroline: false };
  if (x === TIME) return { ...axis, type: "log" };
  const ticks = everyFew(levelsOf(x, chosen), Math.min(MOST_TICKS, byId("plot").clientWidth / 30));
  return { ...axis, type: "linear", showgrid: false, tickvals: ticks, ticktext: ticks.map(level => asText(cut(x.values[level], 28))) };
}

function draw() {
  const active = filters.filter(({ select }) => select.selectedIndex > 0);
  const chosen = allCases.filter(at => active.every(({ facet, select }) => facet.level(at) === select.selectedIndex - 1));
  const x = axes[across.selectedIndex], colour = colourings[colouring.selectedIndex], colours = coloursOf(colour);
  const { points, isCoarsened } = pointsOf(chosen, x, colour);
  const trace = {
    type: "scatter",
    mode: "markers",
    x: points.map(point => point.x),
    y: points.map(point => point.y),
    hovertext: points.map(hoverText),
    hoverinfo: "text",
    marker: { color: points.map(point => colours[colour.level(point.members[0])]), size: 8, opacity: 0.75 },
  };
  const layout = {
    xaxis: axisOf(x, chosen),
    yaxis: { title: { text: up.value }, automargin: true },
    margin: { l: 50, r: 10, t: 30, b: 50 },
    hovermode: "closest",
    hoverlabel: { align: "left", bgcolor: "white" },
  };
  const buttons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  Plotly.react(byId("plot"), [trace], layout, { responsive: true, displaylogo: false, modeBarButtons: buttons });
  byId("plot").removeAllListeners("plotly_click");
  byId("plot").on("plotly_click", event => {
    const { members } = points[event.points[0].pointIndex];
    listRuns(members, namesOf(members).join(", "));
  });
  drawLegend(colour, colours, levelsOf(colour, chosen));
  const failed = total(chosen, "failed");
  byId("status").textContent = `${counted(total(chosen, "runs"), "run")} in ${counted(points.length, "point")}.`
    + (failed ? ` ${failed} failed, and are in no mean.` : "")
    + (isCoarsened ? " There are too many to draw one by one, so a point is a mean; filter to see them apart." : "")
    + " Hover over a point for its runs, and click it to list them.";
  listRuns(chosen, "Runs");
}

draw();
