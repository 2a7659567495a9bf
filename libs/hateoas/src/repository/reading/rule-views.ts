import { memoize } from '../../core/memoize.js';
import { copyInstance, setField } from '../../core/model/type.js';
import type { Relation, Row, Store } from '../store/store.js';

/** What a view throws for an eager relation that it lacks. Most rules read none, and so cost no query. */
export class NotLoaded extends Error {
  constructor(readonly relation: Relation) {
    super(`${relation.name} is not loaded.`);
  }
}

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
    const eager = relations.find((each) => each.name === name && each.isEager);
    const notLoaded = eager && new NotLoaded(eager);
    descriptors[name] = {
      set(this: Row, value: unknown) {
        if (eager && value !== undefined) setField(this, name, value);
      },
      get() {
        if (notLoaded) throw notLoaded;
        throw new Error(
          `A "when" cannot read ${type.name}.${name}, which is not loaded with each row. Keep what it needs in a column that is selected, such as a relation's foreign key.`,
        );
      },
    };
  }
  return memoize((prototype: object) => Object.create(prototype, descriptors) as object);
});
