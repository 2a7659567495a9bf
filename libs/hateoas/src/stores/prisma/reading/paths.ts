import type { Hop, Relation } from '../../../repository/store/store.js';
import type { Where } from '../model/client.js';
import type { Link, Model } from '../model/model.js';
import { allOf, isEmpty, noRow } from '../model/where.js';
import { checkWhere } from './where-checks.js';

export interface PrismaRelation extends Relation {
  readonly link: Link;
}

/** A step to the rows of a relation. Those that do not fit `where` count as absent. */
export interface Step {
  readonly link: Link;
  readonly where: Where;
}

/** The condition that extensions put on a model's own `findMany`, for the queries that Prisma runs without them. */
export async function extendedWhere(model: Model): Promise<Where | undefined> {
  return checkWhere((await model.extensions.habits()).where, model, 'extension');
}

export async function stepsOf(via: readonly Hop[]): Promise<Step[]> {
  const steps: Step[] = [];
  for (const { relation, conditions } of via) {
    const { link } = relation as PrismaRelation;
    steps.push({ link, where: allOf([...(conditions as Where[]), await extendedWhere(link.target)]) });
  }
  return steps;
}

/** The rows from which the steps lead to one that fits. */
export function through(steps: readonly Step[], last: Where): Where {
  return steps.reduceRight((inner, { link, where }) => {
    const all = allOf([where, inner]);
    // Prisma would pass over an empty `is`.
    const test = link.isMany ? { some: all } : { is: isEmpty(all) ? { NOT: noRow(link.target) } : all };
    return { [link.name]: test };
  }, last);
}
