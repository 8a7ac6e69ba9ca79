// Unpacking what map_data.py packed. On the map, a latitude is metres north, and a longitude metres east.

async function unpack(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = letters.charCodeAt(index);
  const packed = new Response(bytes).body;
  return new Response(packed.pipeThrough(new DecompressionStream("deflate"))).json();
}

function runningSums(values) {
  let sum = 0;
  return Float64Array.from(values, (value) => (sum += value));
}

class City {
  constructor({ ids, nodes, arcs }) {
    this.ids = ids;
    this.east = runningSums(nodes.east);
    this.north = runningSums(nodes.north);
    this.firstOut = Int32Array.from(runningSums([0].concat(nodes.arcs)));
    this.tail = new Int32Array(arcs.ahead.length);
    ids.forEach((_, node) => this.tail.fill(node, this.firstOut[node], this.firstOut[node + 1]));
    this.head = this.tail.map((tail, arc) => tail + arcs.ahead[arc]);
    this.ticks = arcs.ticks;
    this.isMain = arcs.isMain;
  }

  place(node) {
    return L.latLng(this.north[node], this.east[node]);
  }

  // With `outliers`, that share of the nodes may lie beyond each side.
  boundsOf(nodes, outliers = 0) {
    const [south, north, west, east] = [this.north, this.east].flatMap((coordinates) => {
      const sorted = Float64Array.from(nodes, (node) => coordinates[node]).sort();
      const skipped = Math.floor(sorted.length * outliers);
      return [sorted[skipped], sorted[sorted.length - 1 - skipped]];
    });
    return L.latLngBounds([south, west], [north, east]);
  }
}
