// Numbers and names as text. Users' text only ever becomes a text node, so it cannot be markup.
"use strict";

function element(tag, text, ...children) {
  const made = document.createElement(tag);
  made.append(text, ...children);
  return made;
}

function formatNumber(value, options) {
  return value.toLocaleString("en", options).replace("-", "−");
}

function percent(value, decimals = 1) {
  return formatNumber(100 * value, { minimumFractionDigits: decimals, maximumFractionDigits: decimals }) + "%";
}

function shortAmount(value) {
  const [divisor, suffix] = [[1e9, "bn"], [1e6, "M"], [1e3, "k"]].find(([size]) => Math.abs(value) >= size) || [1, ""];
  return formatNumber(value / divisor, { maximumSignificantDigits: 3 }) + suffix;
}

function megawatts(value) {
  return formatNumber(value, { maximumFractionDigits: value < 100 ? 1 : 0 }) + " MW";
}

function layerValue(layer, value) {
  if (!Number.isFinite(value)) return "No value";
  if (layer.classes) return layer.classes[value - 1] || String(value);
  if (layer.units === "fraction") return percent(value, 2);
  const text = formatNumber(value, Math.abs(value) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 });
  return layer.units === "1" ? text : `${text} ${layer.units}`;
}

function position(latlng) {
  const { lat, lng } = latlng.wrap();
  return `${Math.abs(lat).toFixed(3)}°${lat < 0 ? "S" : "N"} ${Math.abs(lng).toFixed(3)}°${lng < 0 ? "W" : "E"}`;
}

// A pop-up's content. Rows are [label, text], and those with no text are left out.
function card(title, subtitle, rows) {
  const lines = rows.filter((row) => row[1]).map((row) => element("tr", ...row.map((text) => element("td", text))));
  const made = element("div", element("strong", title), element("span", subtitle || ""), element("table", "", ...lines));
  made.className = "card";
  return made;
}
