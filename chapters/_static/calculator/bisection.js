// Bisection on whole numbers.
const Bisection = (() => {
  // The range grows from the low end, so a small answer takes few trials.
  const nextTrial = (low, high) => Math.min(Math.floor((low + high) / 2), 4 * low);

  // The first n from `low` at which `holds` turns true, or else `high`, which is never tried.
  function first(holds, low, high) {
    while (low < high) {
      const middle = nextTrial(low, high);
      if (holds(middle)) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  // The same for costly trials, as a generator that yields before each (see slices.js).
  function* firstInSteps(holds, low, high) {
    while (low < high) {
      yield;
      const middle = nextTrial(low, high);
      if (holds(middle)) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  return { first, firstInSteps };
})();
