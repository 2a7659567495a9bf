const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.round((values.length - 1) * share)];

/** Measures every variant once a round, in an order that reverses, so that drift hits all alike. */
export async function alternate(variants, rounds) {
  const names = Object.keys(variants);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const name of round % 2 ? names.toReversed() : names) samples[name].push(await variants[name]());
  }
  return samples;
}

/** The median with the middle half of the rounds. */
export function spread(values, digits = 0) {
  const [low, median, high] = [0.25, 0.5, 0.75].map((share) => quantile(values, share).toFixed(digits));
  return `${median} (${low}–${high})`;
}

/** Prints each variant, and its ratio round by round to the baseline that `against` names for it. */
export function report(title, unit, samples, against, digits = 0) {
  console.log(`\n${title}`);
  for (const [name, values] of Object.entries(samples)) {
    const ratios = [against[name] ?? []]
      .flat()
      .filter((base) => base in samples)
      .map(
        (base) =>
          `${spread(
            values.map((value, round) => value / samples[base][round]),
            2,
          )} × ${base}`,
      );
    console.log(`  ${name.padEnd(24)}${`${spread(values, digits)} ${unit}`.padEnd(30)}${ratios.join(';  ')}`);
  }
}
