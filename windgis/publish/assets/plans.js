// The portfolio on the map, and the frontier's chart and slider that move it.
"use strict";

// Sites with less than this share are drawn but not counted, as in the tables.
const LEAST_COUNTED_SHARE = 0.001;

function svg(parent, tag, attributes, text = "") {
  const made = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

// A linear axis over these values, from pixel `from` to pixel `to`, with round ticks.
function axis(values, from, to) {
  const span = Math.max(Math.max(...values) - Math.min(...values), 1e-4);
  const [low, high] = [Math.min(...values) - 0.08 * span, Math.min(...values) + 1.08 * span];
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= (high - low) / 5);
  const ticks = [];
  for (let count = Math.ceil(low / step); count * step <= high; count++) ticks.push(count * step + 0);
  const decimals = Math.max(0, Math.ceil(-Math.log10(100 * step) - 1e-9));
  return { ticks, label: (value) => percent(value, decimals), at: (value) => from + ((value - low) / (high - low)) * (to - from) };
}

// Draws the frontier, calls `pick` with the stop under a dragging pointer, and returns a function that moves its dot.
function frontierChart(chart, data, pick) {
  const { stops, equal } = data.frontier;
  const others = [["Equal shares", equal], ["Chosen", data.chosen]].filter(([, plan]) => plan && plan.sigma !== null);
  const all = [...stops, ...others.map(([, plan]) => plan)];
  const x = axis(all.map((plan) => plan.sigma), 54, 338);
  const y = axis(all.map((plan) => plan.mean), 144, 4);
  for (const tick of x.ticks) {
    svg(chart, "path", { class: "grid", d: `M${x.at(tick)} 4V144` });
    svg(chart, "text", { x: Math.min(x.at(tick), 324), y: 158, "text-anchor": "middle" }, x.label(tick));
  }
  for (const tick of y.ticks) {
    svg(chart, "path", { class: "grid", d: `M54 ${y.at(tick)}H338` });
    svg(chart, "text", { x: 50, y: y.at(tick) + 4, "text-anchor": "end" }, y.label(tick));
  }
  svg(chart, "text", { x: 196, y: 175, "text-anchor": "middle" }, "Swing of output (σ), share of capacity");
  svg(chart, "text", { transform: "translate(9 74) rotate(-90)", "text-anchor": "middle" }, "Mean output");
  svg(chart, "polyline", { class: "curve", points: stops.map((stop) => `${x.at(stop.sigma)},${y.at(stop.mean)}`).join(" ") });
  others.forEach(([name, plan]) => {
    const [left, top] = [x.at(plan.sigma), y.at(plan.mean)];
    const side = left > 255 ? -1 : 1;
    svg(chart, "circle", { class: "other", cx: left, cy: top, r: 3.5 });
    const place = { x: left + 9 * side, y: top + (plan === equal ? 4 : 12), "text-anchor": side > 0 ? "start" : "end" };
    svg(chart, "text", { class: "name", ...place }, name);
  });
  const dot = svg(chart, "circle", { class: "current", r: 6 });

  const follow = (event) => {
    if (!event.buttons) return;
    const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(chart.getScreenCTM().inverse());
    const distances = stops.map((stop) => Math.hypot(x.at(stop.sigma) - pointer.x, y.at(stop.mean) - pointer.y));
    pick(distances.indexOf(Math.min(...distances)));
  };
  chart.addEventListener("pointerdown", follow);
  chart.addEventListener("pointermove", follow);
  return (plan) => {
    dot.setAttribute("cx", x.at(plan.sigma));
    dot.setAttribute("cy", y.at(plan.mean));
  };
}

function stopPlan({ stops, sites, capacity }, number) {
  const { mean, sigma, shares } = stops[number];
  const held = stops[number].sites.map((site, i) => ({ ...sites[site], share: shares[i], mw: capacity && capacity * shares[i] }));
  return { mean, sigma, capacity, sites: held.sort((a, b) => b.share - a.share) };
}

function technologyOf(site, data) {
  const name = site.technology || "wind";
  const known = Object.keys(data.technologyTitles).includes(name);
  return { title: known ? data.technologyTitles[name] : name, colour: data.technologyColours[known ? name : "csp"] };
}

function siteCard(site, data) {
  const money = (value) => `${shortAmount(value)} ${data.currency}`;
  const valued = site.npv_per_mw !== null;
  return card(String(site.name || position(L.latLng(site.lat, site.lon))), site.zone, [
    ["Capacity", site.mw && megawatts(site.mw)],
    ["Share", site.share && percent(site.share)],
    ["Technology", site.technology && technologyOf(site, data).title],
    ["Capacity factor", site.cf !== null && percent(site.cf)],
    ["Swing (σ)", site.sigma !== null && percent(site.sigma)],
    ["NPV", valued && site.mw && money(site.npv_per_mw * site.mw)],
    ["NPV per MW", valued && money(site.npv_per_mw)],
  ]);
}

function showFigures(plan, data) {
  const npv = plan.sites.reduce((sum, site) => sum + site.share * (site.npv_per_mw === null ? NaN : site.npv_per_mw), 0);
  const figures = [
    ["sites", "Sites", String(plan.sites.filter((site) => site.share > LEAST_COUNTED_SHARE).length || plan.sites.length)],
    ["mean", "Mean output", plan.mean !== null && percent(plan.mean)],
    ["sigma", "Swing (σ)", plan.sigma !== null && percent(plan.sigma)],
    ["npv", `NPV, ${data.currency}${plan.capacity ? "" : "/MW"}`, !Number.isNaN(npv) && shortAmount(npv * (plan.capacity || 1))],
  ];
  const shown = figures.filter((figure) => figure[2]).map(([name, label, text]) =>
    Object.assign(element("div", element("dt", label), element("dd", text)), { id: `figure-${name}` }));
  document.getElementById("figures").replaceChildren(...shown);

  const totals = new Map();
  for (const site of plan.sites) {
    const { title, colour } = technologyOf(site, data);
    totals.set(title, { colour, share: site.share + (totals.has(title) ? totals.get(title).share : 0) });
  }
  const key = [...totals].map(([title, { colour, share }]) => {
    const swatch = Object.assign(element("span", ""), { className: "swatch round" });
    swatch.style.background = colour;
    return element("li", swatch, `${title} ${plan.capacity ? megawatts(share * plan.capacity) : percent(share, 0)}`);
  });
  document.getElementById("plan-key").replaceChildren(...key, element("li", "A circle's area shows its size."));
}

// Returns the map layer that holds the circles of the plan on show.
function startPlans(data) {
  const circles = L.layerGroup();
  const [slider, reset] = [document.getElementById("slider"), document.getElementById("reset")];
  const first = data.chosen || stopPlan(data.frontier, 0);
  const usualShare = first.sites[0].share;
  let moveDot = () => {};

  function show(plan) {
    circles.clearLayers();
    for (const site of plan.sites.filter((site) => site.lon !== null && site.lat !== null)) {
      const radius = Math.min(Math.max(13 * Math.sqrt(site.share / usualShare), 2.5), 42);
      const look = { radius, color: "#fff", weight: 1.5, fillColor: technologyOf(site, data).colour, fillOpacity: 0.85 };
      L.circleMarker([site.lat, site.lon], { ...look, pane: "sites", className: "site", bubblingMouseEvents: false })
        .bindPopup(() => siteCard(site, data), { minWidth: 190 })
        .addTo(circles);
    }
    showFigures(plan, data);
    if (plan.sigma !== null) moveDot(plan);
    document.getElementById("plan-title").textContent = plan === data.chosen ? "The chosen plan" : "Another mix";
    reset.hidden = !data.chosen || plan === data.chosen;
  }

  function pick(number) {
    slider.value = number;
    show(stopPlan(data.frontier, number));
  }

  function showFirst() {
    if (slider) {
      const gaps = data.frontier.stops.map((stop) => Math.abs(stop.mean - first.mean));
      slider.value = gaps.indexOf(Math.min(...gaps));
    }
    show(first);
  }

  if (slider) {
    slider.max = data.frontier.stops.length - 1;
    slider.addEventListener("input", () => pick(Number(slider.value)));
    moveDot = frontierChart(document.getElementById("frontier"), data, pick);
  }
  reset.addEventListener("click", showFirst);
  showFirst();
  return circles;
}
