import { memoize } from '../../core/memoize.js';
import { copyInstance, setField } from '../../core/model/type.js';
import type { Row, Store } from '../store/store.js';

/** What a view throws for an eager relation until `load`. Most rules read none, and so cost no query. */
export const NOT_LOADED = new Error('An eager relation is not loaded.');

/** Rows as a `when` sees them. What only some reads load must not decide, or the offer and the write would disagree. */
export class RuleViews {
  private readonly prototypeFor: (prototype: object) => object;
  private readonly unloaded: { view: Row; row: Row }[] | undefined;
  private loading = Promise.resolve();

  constructor(private readonly store: Store) {
    this.prototypeFor = prototypesOf(store);
    this.unloaded = store.relations.some(({ isEager }) => isEager) ? [] : undefined;
  }

  of(row: Row): Row {
    const view = Object.assign(Object.create(this.prototypeFor(Reflect.getPrototypeOf(row)!)) as Row, row);
    this.unloaded?.push({ view, row });
    return view;
  }

  /** Gives all views so far their eager relations, with one query. */
  load(): Promise<void> {
    return (this.loading = this.loading.then(async () => {
      const waiting = this.unloaded?.splice(0) ?? [];
      const copies = waiting.map(({ row }) => copyInstance(row));
      if (copies.length > 0) await this.store.loadEagerRelations(copies);
      waiting.forEach(({ view }, at) => Object.assign(view, copies[at]));
    }));
  }
}

const prototypesOf = memoize(({ type, columns, relations }: Store) => {
  const descriptors: PropertyDescriptorMap = {};
  for (const { name } of [...columns, ...relations]) {
    if (columns.some((each) => each.name === name && each.isSelected)) continue;
    const isEager = relations.some((each) => each.name === name && each.isEager);
    descriptors[name] = {
      set(this: Row, value: unknown) {
        if (isEager && value !== undefined) setField(this, name, value);
      },
      get() {
        if (isEager) throw NOT_LOADED;
        throw new Error(
          `A "when" cannot read ${type.name}.${name}, which is not loaded with each row. Keep what it needs in a column that is selected, such as a relation's foreign key.`,
        );
      },
    };
  }
  return memoize((prototype: object) => Object.create(prototype, descriptors) as object);
});
