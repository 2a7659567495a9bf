import { isSearchable } from '../../core/model/model-search.js';
import type { PayloadSerializer } from '../../core/model/model-state.js';
import type { Fields } from '../../core/model/plain-data.js';
import type { Projection } from '../projection/projection.js';

/** One way of a projection through the interceptors, with what Nest's serializers were seen to do on it. */
export class Passage {
  constructor(
    readonly projection: Projection,
    readonly serializers: PayloadSerializer[] = [],
    /** Added fields that a schema names, and whose values it refuses. */
    readonly refused = new Set<string>(),
    private readonly originals = new Map<unknown, unknown>(),
  ) {}

  get data(): object {
    return this.projection.root.value;
  }

  get hasClassSerializer(): boolean {
    return this.serializers.some(({ byOwnClass }) => byOwnClass);
  }

  /** Whether a type or a schema has said which fields a payload has. */
  get isDescribed(): boolean {
    return this.serializers.some(({ isDescribed }) => isDescribed);
  }

  /** The way so far, for a request that a cache answers. */
  fork(): Passage {
    return new Passage(
      this.projection,
      [...this.serializers],
      new Set(this.refused),
      new Map(this.originals),
    );
  }

  sawSerializer(serializer: PayloadSerializer): void {
    if (!this.serializers.some(({ interceptor }) => interceptor === serializer.interceptor))
      this.serializers.push(serializer);
  }

  /** A serializer keeps the order of a list, so the original of each row is certain, even with no key left. */
  sawCopy(given: unknown, copy: unknown, isListed = false, depth = 0): void {
    if (!isSearchable(given) || !isSearchable(copy) || given === copy) return;
    // Further in, a `@Transform` may have sorted or filtered.
    if (depth > 1 && isListed && 'id' in copy && copy.id !== (given as Fields).id) return;
    this.originals.set(copy, this.originalOf(given));
    if (isListed && this.projection.isLinksOnly) return;
    if (!Array.isArray(copy))
      for (const [name, field] of Object.entries(copy))
        this.sawCopy(Reflect.getOwnPropertyDescriptor(given, name)?.value, field, false, depth + 1);
    else if (Array.isArray(given) && given.length === copy.length)
      copy.forEach((row, at) => this.sawCopy(given[at], row, true, depth + 1));
  }

  readonly originalOf = (value: unknown): unknown => this.originals.get(value) ?? value;

  /** Puts what no interceptor has kept through the route's class serializers. */
  readonly byOwnClass = (value: unknown): unknown =>
    this.serializers.reduce(
      (each, { byOwnClass }) => (byOwnClass ? byOwnClass(each as object) : each),
      value,
    );
}
