// Values in cells or at points. A surface paints a layer on a canvas, and finds the site at a position.
"use strict";

// Marks a site that a layer does not cover. NaN is a site with no value.
const ABSENT = -Infinity;
const DOT_RADIUS = 6;

function unpack(text, Type) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Type(bytes.buffer);
}

// A function from a value to its red, green and blue.
function painter(layer, noValue) {
  const channels = (colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  const colours = layer.colours.map(channels);
  return (value) => {
    if (!Number.isFinite(value)) return channels(noValue);
    const above = layer.stops.findIndex((stop) => stop > value);
    if (above <= 0) return colours[above < 0 ? colours.length - 1 : 0];
    const t = (value - layer.stops[above - 1]) / (layer.stops[above] - layer.stops[above - 1]);
    return colours[above].map((channel, i) => Math.round(t * channel + (1 - t) * colours[above - 1][i]));
  };
}

class Surface {
  constructor(packed) {
    this.packed = packed;
    this.zones = unpack(packed.zones, Int32Array);
    this.unpacked = {};
  }

  layers() {
    return Object.keys(this.packed.layers).map(Number);
  }

  values(layer) {
    if (!this.unpacked[layer]) this.unpacked[layer] = unpack(this.packed.layers[layer], Float32Array);
    return this.unpacked[layer];
  }

  zone(site) {
    return this.packed.zoneNames[this.zones[site]];
  }
}

class Cells extends Surface {
  constructor(packed) {
    super(packed);
    this.columns = unpack(packed.lattice.columns, Float64Array);
    this.rows = unpack(packed.lattice.rows, Float64Array);
    this.sites = new Map(Array.from(unpack(packed.blocks, Uint32Array), (block, site) => [block, site]));
  }

  // The first of the four lattice nodes around a coordinate, and their cubic Lagrange weights; null outside.
  stencil(value, low, high) {
    const nodes = this.packed.lattice.nodes;
    const at = ((value - low) / (high - low)) * (nodes - 1);
    if (!(at >= 0 && at <= nodes - 1)) return null;
    const first = Math.min(Math.max(Math.floor(at) - 1, 0), nodes - 4);
    const t = at - first;
    const weights = [-(t - 1) * (t - 2) * (t - 3) / 6, t * (t - 2) * (t - 3) / 2, -t * (t - 1) * (t - 3) / 2, t * (t - 1) * (t - 2) / 6];
    return { first, weights };
  }

  // The site at each of these latitudes by each of these longitudes, or -1.
  locate(lons, lats) {
    const { width, height, stride, lattice: { box, nodes } } = this.packed;
    const blocksAcross = Math.ceil(width / stride);
    const across = lons.map((lon) => this.stencil(lon - 360 * Math.floor((lon - box[0]) / 360), box[0], box[2]));
    const found = new Int32Array(lons.length * lats.length).fill(-1);
    const [columns, rows] = [new Float64Array(nodes), new Float64Array(nodes)];
    const weighted = (values, { first, weights: w }, step, offset) => {
      const at = first * step + offset;
      return w[0] * values[at] + w[1] * values[at + step] + w[2] * values[at + 2 * step] + w[3] * values[at + 3 * step];
    };
    let [lastBlock, site] = [-1, -1];
    lats.forEach((lat, y) => {
      const down = this.stencil(lat, box[1], box[3]);
      if (!down) return;
      for (let node = 0; node < nodes; node++) {
        columns[node] = weighted(this.columns, down, nodes, node);
        rows[node] = weighted(this.rows, down, nodes, node);
      }
      for (let x = 0; x < across.length; x++) {
        if (!across[x]) continue;
        const column = weighted(columns, across[x], 1, 0);
        const row = weighted(rows, across[x], 1, 0);
        if (!(column >= 0 && column < width && row >= 0 && row < height)) continue;
        const block = Math.floor(row / stride) * blocksAcross + Math.floor(column / stride);
        if (block !== lastBlock) [lastBlock, site] = [block, this.sites.has(block) ? this.sites.get(block) : -1];
        found[y * across.length + x] = site;
      }
    });
    return found;
  }

  find(map, latlng) {
    const site = this.locate([latlng.lng], [latlng.lat])[0];
    return site < 0 ? null : { site, latlng, name: position(latlng) };
  }

  paint(map, canvas, box, values, colourOf) {
    const size = box.getSize();
    [canvas.width, canvas.height] = [size.x, size.y];
    const at = (x, y) => map.unproject([box.min.x + x + 0.5, box.min.y + y + 0.5]);
    const sites = this.locate(
      Array.from({ length: size.x }, (_, x) => at(x, 0).lng),
      Array.from({ length: size.y }, (_, y) => at(0, y).lat),
    );
    const colours = new Uint8Array(4 * values.length);
    values.forEach((value, site) => value !== ABSENT && colours.set([...colourOf(value), 255], 4 * site));
    const image = new ImageData(size.x, size.y);
    const [pixels, palette] = [new Uint32Array(image.data.buffer), new Uint32Array(colours.buffer)];
    for (let i = 0; i < sites.length; i++) if (sites[i] >= 0) pixels[i] = palette[sites[i]];
    canvas.getContext("2d").putImageData(image, 0, 0);
  }
}

class Points extends Surface {
  constructor(packed) {
    super(packed);
    const lats = unpack(packed.lat, Float64Array);
    this.positions = Array.from(unpack(packed.lon, Float64Array), (lon, site) => L.latLng(lats[site], lon));
    this.radius = Math.min(Math.max(90 / Math.sqrt(lats.length), 3), DOT_RADIUS);
  }

  find(map, latlng) {
    const pointer = map.project(latlng);
    const distances = this.positions.map((at) => map.project(at).distanceTo(pointer));
    const nearest = Math.min(...distances);
    const site = distances.lastIndexOf(nearest); // of two at one place, the one drawn on top
    return nearest > this.radius + 8 ? null : { site, latlng: this.positions[site], name: this.packed.names[site] };
  }

  paint(map, canvas, box, values, colourOf) {
    const [size, sharpness] = [box.getSize(), 2];
    [canvas.width, canvas.height] = [sharpness * size.x, sharpness * size.y];
    const pen = canvas.getContext("2d");
    pen.scale(sharpness, sharpness);
    pen.strokeStyle = "#37424d";
    this.positions.forEach((latlng, site) => {
      const at = map.project(latlng).subtract(box.min);
      pen.fillStyle = `rgb(${colourOf(values[site])})`;
      pen.beginPath();
      pen.arc(at.x, at.y, this.radius, 0, 2 * Math.PI);
      pen.fill();
      pen.stroke();
    });
  }
}
