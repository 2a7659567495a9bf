import { Refusal } from '../../../repository/store/refusal.js';
import type { Ordering, Position, Row } from '../../../repository/store/store.js';
import { areNullsLast } from '../../sql/dialect.js';
import type { Where } from '../model/client.js';
import type { Model } from '../model/model.js';
import { allBut } from './negation.js';
import { type Step, stepsOf, through } from './paths.js';
import { placesOf, rowsAround } from './places.js';
import { targetsOf } from './related-rows.js';
import { allOf, anyOf, isEmpty, isNotNull, isNull } from '../model/where.js';

/** One term of an order. */
export class Term {
  /** The model that has the field. */
  readonly holder: Model;

  /** @param proven how many of the steps are known to lead to a row that fits */
  private constructor(
    private readonly model: Model,
    private readonly steps: readonly Step[],
    readonly field: string,
    readonly direction: Ordering['direction'],
    private readonly proven = 0,
  ) {
    this.holder = steps.at(-1)?.link.target ?? model;
  }

  static async allOf(order: readonly Ordering[], model: Model): Promise<Term[]> {
    const terms: Term[] = [];
    for (const { via, field, direction } of order)
      terms.push(new Term(model, via.length > 0 ? await stepsOf(via) : [], field, direction));
    return terms;
  }

  get isOwn(): boolean {
    return this.steps.length === 0;
  }

  /** Whether Prisma would sort by the values of rows that count as absent. */
  get isScoped(): boolean {
    return this.steps.slice(this.proven).some(({ where }) => !isEmpty(where));
  }

  get endsInNulls(): boolean {
    return areNullsLast(this.model.dialect, this.direction);
  }

  get orderBy(): Row {
    const last: Row = { [this.field]: this.direction };
    return this.steps.reduceRight((inner, { link }) => ({ [link.name]: inner }), last);
  }

  get hasValue(): Where {
    return through(this.steps, isNotNull(this.holder, this.field));
  }

  /** None where each row has a value. */
  get lacksValue(): Where | undefined {
    if (!this.isOwn) return allBut(this.hasValue, this.model);
    return this.holder.field(this.field).isOptional ? isNull(this.model, this.field) : undefined;
  }

  get reversed(): Term {
    const { model, steps, field, direction, proven } = this;
    return new Term(model, steps, field, direction === 'asc' ? 'desc' : 'asc', proven);
  }

  /** The term among rows that have a value for another. */
  given(other: Term): Term {
    const { model, steps, field, direction, proven } = this;
    const differs = steps.findIndex(({ link }, at) => link !== other.steps[at]?.link);
    return new Term(model, steps, field, direction, Math.max(proven, differs < 0 ? steps.length : differs));
  }

  /** For each row, the one that has the field. */
  async holdersOf(rows: readonly Row[]): Promise<readonly (Row | undefined)[]> {
    let reached: readonly (Row | undefined)[] = rows;
    for (const { link, where } of this.steps) reached = await targetsOf(link, reached, where);
    return reached;
  }

  async placesOf(rows: readonly Row[]): Promise<Position> {
    return placesOf(await this.holdersOf(rows), this.holder, this.field);
  }

  /**
   * The rows that tie with a place, and in their order the parts of those that follow it.
   * `from` has the tied rows and the first part, in a form for which an index finds the start.
   */
  async around(place: Position[number]): Promise<{ tied: Where; beyond: Where[]; from?: Where }> {
    const { steps, endsInNulls, lacksValue } = this;
    if (place === null) {
      if (!lacksValue) throw new Refusal('value', []);
      return { tied: lacksValue, beyond: endsInNulls ? [] : [this.hasValue] };
    }
    const { tied, beyond, from } = await rowsAround(place, this.holder, this.field, this.direction);
    return {
      tied: through(steps, tied),
      beyond: [through(steps, beyond), ...(endsInNulls && lacksValue ? [lacksValue] : [])],
      from: from && through(steps, from),
    };
  }
}

/**
 * The rows that follow a position, as parts in their order. An index finds the start of each part at once,
 * where their union would have it read all the rows that tie with the position, or all before it.
 */
export async function partsAfter(
  [term, ...others]: readonly Term[],
  [place, ...rest]: Position,
  model: Model,
  hasFewTies = false,
): Promise<Where[]> {
  if (!term) return [];
  const { tied, beyond, from } = await term.around(place!);
  const later = others.length > 0 ? [allOf([tied, anyOf(model, await partsAfter(others, rest, model))])] : [];
  const parts = [...later, ...beyond];
  if (!term.isOwn) return [anyOf(model, parts)];
  if (from && hasFewTies) parts.unshift(allOf([from, anyOf(model, parts.splice(0, later.length + 1))]));
  return parts;
}
