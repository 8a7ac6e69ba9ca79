// The streets that a vehicle took between two rows of its route. All paths of a large fleet would not fit into a page,
// so they are found here, by the model's rule: at each node, the first arc that lies on a shortest path.

class Heap {
  entries = [];

  push(entry) {
    let place = this.entries.length;
    while (place > 0 && this.entries[(place - 1) >> 1].ticks > entry.ticks) {
      this.entries[place] = this.entries[(place - 1) >> 1];
      place = (place - 1) >> 1;
    }
    this.entries[place] = entry;
  }

  pop() {
    const { entries } = this;
    const least = entries[0];
    const last = entries.pop();
    let place = 0;
    for (let child = 1; child < entries.length; child = 2 * place + 1) {
      if (child + 1 < entries.length && entries[child + 1].ticks < entries[child].ticks) child++;
      if (entries[child].ticks >= last.ticks) break;
      entries[place] = entries[child];
      place = child;
    }
    if (entries.length) entries[place] = last;
    return least;
  }
}

class Paths {
  constructor(city, traffic) {
    this.city = city;
    this.traffic = traffic;
    this.arcsInto = city.ids.map(() => []);
    city.head.forEach((head, arc) => this.arcsInto[head].push(arc));
    this.toGoal = new Float64Array(city.ids.length);
    this.applied = Infinity;
  }

  // Sets the driving times to those after the first `count` changes of traffic.
  applyChanges(count) {
    if (count < this.applied) {
      this.ownTicks = Int32Array.from(this.city.ticks);
      this.hundredths = 100;
      this.applied = 0;
    }
    for (const { hundredths, arcs, ticks } of this.traffic.slice(this.applied, count)) {
      arcs.forEach((arc, index) => (this.ownTicks[arc] = ticks[index]));
      this.hundredths = hundredths;
    }
    this.applied = count;
  }

  ticksOf(arc) {
    return Math.max(1, Math.floor((this.ownTicks[arc] * this.hundredths + 50) / 100));
  }

  // The nodes from start to goal, each with the ticks to it.
  shortest(start, goal) {
    const { city, toGoal } = this;
    const heap = new Heap();
    toGoal.fill(Infinity);
    toGoal[goal] = 0;
    heap.push({ node: goal, ticks: 0 });
    while (heap.entries.length) {
      const { node, ticks } = heap.pop();
      if (node === start) break;
      if (ticks > toGoal[node]) continue;
      for (const arc of this.arcsInto[node]) {
        const farther = { node: city.tail[arc], ticks: ticks + this.ticksOf(arc) };
        if (farther.ticks < toGoal[farther.node]) {
          toGoal[farther.node] = farther.ticks;
          heap.push(farther);
        }
      }
    }
    const path = [{ node: start, ticks: 0 }];
    if (toGoal[start] === Infinity) return [...path, { node: goal, ticks: Infinity }];
    for (let node = start; node !== goal; ) {
      let arc = city.firstOut[node];
      while (this.ticksOf(arc) + toGoal[city.head[arc]] !== toGoal[node]) arc++;
      node = city.head[arc];
      path.push({ node, ticks: toGoal[start] - toGoal[node] });
    }
    return path;
  }

  // A drive follows the traffic in force when it was planned: at its start, or up to a few changes earlier for a
  // moving vehicle. The path is exact if it takes just the time that the run recorded.
  driven(start, goal, setsOff, drive) {
    const EARLIER_CHANGES = 3;
    const latest = this.traffic.filter(({ time }) => time <= setsOff).length;
    let likeliest = null;
    for (let count = latest; count >= Math.max(0, latest - EARLIER_CHANGES); count--) {
      this.applyChanges(count);
      const path = this.shortest(start, goal);
      if (path.at(-1).ticks === drive) return { path, isExact: true };
      likeliest ??= path;
    }
    const stretch = drive / likeliest.at(-1).ticks;
    const path = likeliest.map(({ node, ticks }) => ({ node, ticks: node === goal ? drive : ticks * stretch }));
    return { path, isExact: false };
  }
}
