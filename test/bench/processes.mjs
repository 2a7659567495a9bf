// What needs a new process for each sample: peak memory and start-up.
import { startChild } from './child.mjs';
import { alternate, report } from './rounds.mjs';

const sample =
  (file, ...args) =>
  async () => {
    const child = await startChild(file, args);
    child.stop();
    return child.first;
  };

const sizes = await alternate(
  { '100,000': sample('scale-child.mjs', '100000'), '10,000': sample('scale-child.mjs', '10000') },
  7,
);
const column = (key) =>
  Object.fromEntries(
    Object.entries(sizes).map(([name, samples]) => [name, samples.map((each) => each[key])]),
  );
report('Time an item, by the size of the collection', 'ns', column('nanoseconds'), { '100,000': '10,000' });
report('Peak memory an item', 'bytes', column('bytes'), { '100,000': '10,000' });

for (const adapter of ['express', 'fastify']) {
  const variants = {
    'with the module': sample('start-up-child.mjs', adapter, 'module'),
    without: sample('start-up-child.mjs', adapter, 'bare'),
  };
  report(`From process start to listening, 1,000 routes, ${adapter}`, 'ms', await alternate(variants, 21), {
    'with the module': 'without',
  });
}
