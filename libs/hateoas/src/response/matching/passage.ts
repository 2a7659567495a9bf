import { isSearchable } from '../../core/model/model-search.js';
import type { PayloadSerializer } from '../../core/model/model-state.js';
import type { Fields } from '../../core/model/plain-data.js';
import { dataField, isPromiseLike } from '../../core/model/type.js';
import { keepUnlisted } from '../../core/model/unlisted-fields.js';
import type { Projection } from '../projection/projection.js';

/** What one interceptor was given. */
export interface Stage {
  readonly data: object;
  /** How many serializers had run by then. */
  readonly serializers: number;
}

/** One way of a projection through the interceptors: what each was given, and what Nest's serializers did. */
export class Passage {
  constructor(
    readonly projection: Projection,
    readonly stages: Stage[] = [{ data: projection.root.value, serializers: 0 }],
    readonly serializers: PayloadSerializer[] = [],
    /** Added fields that a schema names, and whose values it refuses. */
    readonly refused = new Set<string>(),
    private readonly originals = new Map<unknown, unknown>(),
    /** The objects of the later stages, with the added fields that they came with. */
    private readonly carriers = new Map<object, string[]>(),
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
    const { projection, stages, serializers, refused, originals, carriers } = this;
    return new Passage(
      projection,
      [...stages],
      [...serializers],
      new Set(refused),
      new Map(originals),
      new Map(carriers),
    );
  }

  /** Notes what an interceptor gave to the next one. Only embedded resources need that. */
  sawStage(data: unknown): void {
    const { stages, projection, carriers } = this;
    if (
      projection.embedded.size === 0 ||
      !isSearchable(data) ||
      isPromiseLike(data) ||
      data === stages.at(-1)!.data
    )
      return;
    stages.push({ data, serializers: this.serializers.length });
    const found = new Set([data]);
    for (const object of found) {
      const names = Object.keys(object);
      const added = names.filter((name) => projection.addedNames.has(name));
      if (added.length > 0 && !carriers.has(object)) carriers.set(object, added);
      // An ORM's document leads to its internals.
      for (const name of 'toJSON' in object ? [] : names) {
        const field = dataField(object, name);
        if (isSearchable(field)) found.add(field);
      }
    }
  }

  hasCarried(object: object, name: string): boolean {
    return this.carriers.get(object)?.includes(name) ?? false;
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
    keepUnlisted(given, copy);
    if (isListed && this.projection.isLinksOnly) return;
    if (!Array.isArray(copy))
      for (const [name, field] of Object.entries(copy))
        this.sawCopy(dataField(given, name), field, false, depth + 1);
    else if (Array.isArray(given) && given.length === copy.length)
      copy.forEach((row, at) => this.sawCopy(given[at], row, true, depth + 1));
  }

  readonly originalOf = (value: unknown): unknown => this.originals.get(value) ?? value;

  /** Puts what no interceptor has kept through the route's class serializers, or through those between two stages. */
  byOwnClass(value: unknown, from?: number, to?: number): unknown {
    return this.serializers
      .slice(from, to)
      .reduce((each, { byOwnClass }) => (byOwnClass ? byOwnClass(each as object) : each), value);
  }
}
