// The page: outlines, one layer at a time, and the values under the pointer.
"use strict";

// Panes from the bottom up, between Leaflet's tiles (200) and its pop-ups (700).
const PANES = { ground: 250, cells: 300, lines: 350, sites: 400, points: 450 };

function outline(polygons, pane, look) {
  const pairs = (ring) => Array.from({ length: ring.length / 2 }, (_, i) => [ring[2 * i], ring[2 * i + 1]]);
  return L.polygon((polygons || []).map((polygon) => polygon.map(pairs)), { pane, interactive: false, smoothFactor: 0.5, ...look });
}

// Adds what is always drawn, and returns what the reader can turn off.
function drawOutlines(map, data) {
  const { land, region, zones, exclusions } = data.outlines;
  const line = { color: "#37424d", fill: false };
  outline(land, "ground", { color: "#cfd3d6", weight: 0.8, fillColor: "#f4f2ed", fillOpacity: 1 }).addTo(map);
  if (land) outline(region, "ground", { stroke: false, fillColor: "#fff", fillOpacity: 0.6 }).addTo(map);
  outline(region || land, "lines", { ...line, weight: 0.8, opacity: region ? 0.6 : 0.5 }).addTo(map);
  const fleet = data.fleet.map((plant) =>
    L.circleMarker([plant.lat, plant.lon], { pane: "sites", radius: 3, color: "#1d2733", weight: 1.2, fillOpacity: 0, bubblingMouseEvents: false })
      .bindPopup(() => siteCard(plant, data)));
  return {
    zones: outline(zones, "lines", { ...line, weight: 0.7, opacity: 0.45 }),
    exclusions: outline(exclusions, "lines", { color: "#4b5560", weight: 0.5, opacity: 0.7, fillColor: "url(#hatch)", fillOpacity: 0.8, fillRule: "nonzero" }),
    fleet: L.layerGroup(fleet),
  };
}

// Keeps the layer that the menu names painted over the view. Returns a function that says which one that is.
function startLayers(map, data) {
  const surfaces = data.surfaces.map((packed) => (packed.kind === "cells" ? new Cells(packed) : new Points(packed)));
  const menu = document.getElementById("layer");
  const canvas = Object.assign(document.createElement("canvas"), { id: "values" });
  const overlay = L.svgOverlay(canvas, data.view, { pane: "cells", opacity: data.outlines.land ? 1 : 0.8 }).addTo(map);

  function current() {
    const number = Number(menu.value);
    return { number, layer: data.layers[number], surface: surfaces.find((surface) => number in surface.packed.layers) };
  }

  function paint() {
    const { number, layer, surface } = current();
    const view = map.getPixelBounds();
    const margin = view.getSize().multiplyBy(0.15);
    const box = L.bounds(view.min.subtract(margin).floor(), view.max.add(margin).ceil());
    const world = map.getPixelWorldBounds(); // past the poles' edges, Leaflet would squeeze the canvas
    [box.min.y, box.max.y] = [Math.max(box.min.y, Math.ceil(world.min.y)), Math.min(box.max.y, Math.floor(world.max.y))];
    if (!view.getSize().x || box.max.y <= box.min.y) return;
    surface.paint(map, canvas, box, surface.values(number), painter(layer, data.noValue));
    map.getPane(surface.packed.kind).append(canvas);
    overlay.setBounds(L.latLngBounds(map.unproject(box.min), map.unproject(box.max)));
    for (const part of document.querySelectorAll("[data-layer]")) part.hidden = part.dataset.layer !== menu.value;
  }

  map.on("moveend", paint);
  menu.addEventListener("change", () => {
    map.closePopup();
    paint();
  });
  paint();
  return current;
}

function startReadout(map, data, current) {
  const readout = document.getElementById("readout");

  function siteAt(latlng) {
    const { number, layer, surface } = current();
    const found = surface.find(map, latlng);
    const value = found ? surface.values(number)[found.site] : ABSENT;
    return value === ABSENT ? null : { ...found, number, layer, surface, value };
  }

  map.on("mousemove", ({ latlng, containerPoint }) => {
    const found = siteAt(latlng);
    readout.hidden = !found || matchMedia("(hover: none) and (pointer: coarse)").matches;
    if (!found) return;
    Object.assign(readout.dataset, { value: found.value, lon: latlng.lng, lat: latlng.lat });
    readout.children[0].textContent = layerValue(found.layer, found.value);
    readout.children[1].textContent = [found.name, found.surface.zone(found.site)].filter(Boolean).join(" · ");
    const room = map.getSize().subtract([readout.offsetWidth + 16, readout.offsetHeight + 16]);
    readout.style.left = `${containerPoint.x + (containerPoint.x < room.x ? 14 : -readout.offsetWidth - 8)}px`;
    readout.style.top = `${containerPoint.y + (containerPoint.y < room.y ? 14 : -readout.offsetHeight - 8)}px`;
  });
  map.on("mouseout popupopen movestart", () => (readout.hidden = true));

  map.on("click", ({ latlng }) => {
    const found = siteAt(latlng);
    if (!found) return;
    const { surface, site, number } = found;
    const rows = [number, ...surface.layers().filter((other) => other !== number)]
      .filter((other) => surface.values(other)[site] !== ABSENT)
      .map((other) => [data.layers[other].title, layerValue(data.layers[other], surface.values(other)[site])]);
    const size = { minWidth: 230, maxWidth: Math.min(360, map.getSize().x - 90), maxHeight: Math.min(320, map.getSize().y / 2) };
    map.openPopup(card(found.name, surface.zone(site), rows), found.latlng, size);
  });
}

function start(map, data) {
  for (const [name, order] of Object.entries(PANES)) map.createPane(name).style.zIndex = order;
  const fit = () => map.invalidateSize().fitBounds(data.view, { animate: false });
  fit();
  map.options.minZoom = Math.max(map.getZoom() - 1.5, 0);
  map.options.maxZoom = Math.min(map.getMaxZoom(), map.getZoom() + 8);
  map.attributionControl.setPrefix("Leaflet");
  if (data.tilesCredit) map.attributionControl.addAttribution(data.tilesCredit);
  L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);

  const overlays = drawOutlines(map, data);
  if (data.chosen) overlays.portfolio = startPlans(map, data).addTo(map);
  for (const box of document.querySelectorAll("#overlays input")) {
    overlays[box.value].addTo(map);
    box.addEventListener("change", () => (box.checked ? overlays[box.value].addTo(map) : overlays[box.value].remove()));
  }
  startReadout(map, data, startLayers(map, data));
  matchMedia("print").addListener(fit);
}
