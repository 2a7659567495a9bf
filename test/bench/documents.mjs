import { alternate } from './rounds.mjs';

/** Microseconds for one document, up to its bytes: text that is built in pieces still has to be joined. */
export async function measure(variants, repeats, rounds = 101) {
  const timed = (write) => async () => {
    const start = performance.now();
    for (let count = 0; count < repeats; count++) {
      const text = write();
      Buffer.from(typeof text === 'string' ? text : await text);
    }
    return ((performance.now() - start) * 1000) / repeats;
  };
  const timers = Object.fromEntries(Object.entries(variants).map(([name, write]) => [name, timed(write)]));
  await alternate(timers, Math.ceil(rounds / 5) - 1);
  return alternate(timers, rounds);
}
