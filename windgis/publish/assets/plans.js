// The portfolio on the map, and the frontier's chart and slider that move it.
"use strict";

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
function frontierChart(chart, stops, chosen, equal, pick) {
  const others = [[equal && equal.keeps_constraints === false ? "Equal shares (not allowed)" : "Equal shares", equal], ["Chosen", chosen]].filter(([, plan]) => plan && plan.sigma !== null);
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
    const side = left + 6.5 * name.length > 330 ? -1 : 1;
    svg(chart, "circle", { class: "other", cx: left, cy: top, r: 3.5 });
    const place = { x: left + 9 * side, y: top + 11, "text-anchor": side > 0 ? "start" : "end" };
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

// Each plan with its own list of sites, in place of their numbers.
function unpackPlans({ sites, plans }) {
  const holding = (plan, site, i) => ({ ...sites[site], share: plan.shares[i], mw: plan.capacity_mw * plan.shares[i] });
  return plans.map((plan) => ({ ...plan, sites: plan.sites.map((site, i) => holding(plan, site, i)) }));
}

function technologyOf(technology, data) {
  const name = technology || "wind";
  const known = Object.keys(data.technologyTitles).includes(name);
  return { title: known ? data.technologyTitles[name] : name, colour: data.technologyColours[known ? name : "csp"] };
}

function siteCard(site, data) {
  const money = (value) => `${shortAmount(value)} ${data.currency}`;
  const valued = Number.isFinite(site.npv_per_mw);
  return card(String(site.name || position(L.latLng(site.lat, site.lon))), site.zone, [
    ["Capacity", site.mw && megawatts(site.mw)],
    ["Share", site.share && percent(site.share)],
    ["Technology", site.technology && technologyOf(site.technology, data).title],
    ["Capacity factor", Number.isFinite(site.cf) && percent(site.cf)],
    ["Swing (σ)", Number.isFinite(site.sigma) && percent(site.sigma)],
    ["NPV", valued && site.mw && money(site.npv_per_mw * site.mw)],
    ["NPV per MW", valued && money(site.npv_per_mw)],
  ]);
}

function showFigures(plan, data) {
  const capacity = plan.capacity_mw;
  const figures = [
    ["sites", "Sites", formatNumber(plan.count)],
    ["mean", "Mean output", percent(plan.mean)],
    ["sigma", "Swing (σ)", percent(plan.sigma)],
    ["npv", `NPV, ${data.currency}${capacity ? "" : "/MW"}`, plan.npv_per_mw !== null && shortAmount(plan.npv_per_mw * (capacity || 1))],
  ];
  const shown = figures.filter((figure) => figure[2]).map(([name, label, text]) =>
    Object.assign(element("div", element("dt", label), element("dd", text)), { id: `figure-${name}` }));
  document.getElementById("figures").replaceChildren(...shown);

  const key = Object.entries(plan.mix).sort(([a], [b]) => b.localeCompare(a)).map(([technology, share]) => {
    const { title, colour } = technologyOf(technology, data);
    const swatch = Object.assign(element("span", ""), { className: "swatch round" });
    swatch.style.background = colour;
    return element("li", swatch, `${title} ${capacity ? megawatts(share * capacity) : percent(share, 0)}`);
  });
  if (plan.sites.length < plan.count) key.push(element("li", `${formatNumber(plan.sites.length)} of them are on the map`));
  document.getElementById("plan-key").replaceChildren(...key);
}

// Returns the map layer that holds the circles of the plan on show. A circle's area is in proportion to its share.
function startPlans(map, data) {
  const circles = L.layerGroup();
  const [slider, reset] = [document.getElementById("slider"), document.getElementById("reset")];
  const [chosen] = unpackPlans(data.chosen);
  const stops = slider ? unpackPlans(data.frontier) : [];
  const usualShare = Math.max(chosen.shares[0] || 0, 0.01);
  const usualRadius = Math.min(Math.max(Math.min(map.getSize().x, map.getSize().y) / 65, 8), 13);
  // Where sites are points, each one's own dot covers the middle, so the ring around it has that area.
  const covered = data.surfaces.every((surface) => surface.kind === "points") ? DOT_RADIUS + 1.5 : 0;

  function pick(number) {
    slider.value = number;
    show(stops[number]);
  }
  const moveDot = slider ? frontierChart(document.getElementById("frontier"), stops, chosen, data.equal, pick) : () => {};

  function show(plan) {
    circles.clearLayers();
    for (const site of plan.sites) {
      const radius = Math.hypot(covered, Math.min(Math.max(usualRadius * Math.sqrt(site.share / usualShare), 2.5), 42));
      const look = { radius, color: "#fff", weight: 1.2, fillColor: technologyOf(site.technology, data).colour, fillOpacity: 0.85 };
      L.circleMarker([site.lat, site.lon], { ...look, pane: "sites", className: "site", bubblingMouseEvents: false })
        .bindPopup(() => siteCard(site, data), { minWidth: 190 })
        .addTo(circles);
    }
    showFigures(plan, data);
    moveDot(plan);
    document.getElementById("plan-title").textContent = plan === chosen ? "The chosen plan" : "Another mix";
    reset.hidden = plan === chosen;
  }

  function showChosen() {
    const gaps = stops.map((stop) => Math.abs(stop.mean - chosen.mean));
    if (slider) slider.value = gaps.indexOf(Math.min(...gaps));
    show(chosen);
  }

  if (slider) {
    slider.max = stops.length - 1;
    slider.addEventListener("input", () => pick(Number(slider.value)));
  }
  reset.addEventListener("click", showChosen);
  showChosen();
  return circles;
}
