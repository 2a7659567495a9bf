import { GCProfiler } from 'node:v8';
import { itemsOf } from './by-hand.mjs';
import { createRenderer } from './renderer.mjs';
import { toCollection } from './with-models.mjs';

const count = Number(process.argv[2]);
const render = await createRenderer();
const write = async (items) => Buffer.from(await render(() => toCollection(items)));
const few = itemsOf(100);
for (let warming = 0; warming < 500; warming++) await write(few);

const items = itemsOf(count);
globalThis.gc();
// The heap is fullest just before a collection, or at the end.
const profiler = new GCProfiler();
const before = process.memoryUsage().heapUsed;
profiler.start();
const { length } = await write(items);
const peaks = profiler.stop().statistics.map(({ beforeGC }) => beforeGC.heapStatistics.usedHeapSize);
const bytes = (Math.max(process.memoryUsage().heapUsed, ...peaks) - before + length) / count;

// Both sizes write the same number of items, so that each pays for its own garbage.
const total = 300_000;
const start = performance.now();
for (let written = 0; written < total; written += count) await write(items);
process.send({ bytes, nanoseconds: ((performance.now() - start) * 1e6) / total });
