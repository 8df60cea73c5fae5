// Long work in slices, between which the page takes typing. Browsers refuse a worker's script on a
// page opened from a file, so the work is a generator, which yields wherever it can be left.
const Slices = (() => {
  const SLICE_MS = 40;
  let current = null;

  // Run `steps` in place of any unfinished work. The first slice runs at once, so a quick answer
  // needs no sign. After each slice, `report` is told whether there is more to do.
  function run(steps, report) {
    current = steps;
    function slice() {
      if (current !== steps) return;
      let unfinished = false;
      try {
        unfinished = advance(steps, performance.now() + SLICE_MS);
      } finally {
        report(unfinished);
      }
      if (unfinished) setTimeout(slice);
    }
    slice();
  }

  // Whether any steps are left at the deadline.
  function advance(steps, deadline) {
    while (!steps.next().done) if (performance.now() >= deadline) return true;
    return false;
  }

  return { run };
})();
