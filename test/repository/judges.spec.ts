import { describe, it } from 'vitest';
import { samplesFor } from './column-samples.js';
import { DATABASES } from './databases.js';
import { judgeRows, judgeTree } from './judges/database-judge.js';
import { judgeLists, judgeSecrecy } from './judges/list-judge.js';
import { judgeRoutes } from './judges/route-judge.js';
import { judgeSecondWays } from './judges/second-way-judge.js';
import { judgeOrders, judgeValues } from './judges/value-judge.js';
import { listTypes } from './list-entities.js';
import { isPrisma } from './orm.js';
import { LINKED, ROWS, TREES } from './real-entities.js';
import { useWorld } from './world.js';

describe.each(DATABASES)('the judges on %s', { timeout: 300_000 }, (type) => {
  describe('by the database', () => {
    const world = useWorld(type, 'express', ROWS);
    it('changes only the cells that a request names', () => judgeRows(world));
  });

  describe.each(Object.entries(isPrisma ? { chain: TREES.chain } : TREES))(
    'by the database, for the tree %s',
    (name, tree) => {
      const world = useWorld(type, 'fastify', { [name]: tree });
      it('keeps it whole', () => judgeTree(world, name));
    },
  );

  // Prisma has types of its own, and a test for them.
  describe.skipIf(isPrisma)('by its values', () => {
    const { Sample, samples } = samplesFor(type);
    const world = useWorld(type, 'fastify', { Sample });
    it('stores and finds what a GET gave', () => judgeValues(world, samples));
    it('walks each type by cursor, and takes it as a bound', () => judgeOrders(world, samples));
  });

  describe('by arrays in memory', () => {
    const world = useWorld(type, 'fastify', listTypes(type));
    it('filters, sorts and walks lists', () => judgeLists(world));
    it('tells nothing about what is hidden', () => judgeSecrecy(world));
  });

  describe("by the target's own route", () => {
    const world = useWorld(type, 'express', LINKED);
    it('shows and changes no more', () => judgeRoutes(world));
    it('does not start, or has no second way past a check', () => judgeSecondWays(world));
  });
});
