import { ConflictException, type Type } from '@nestjs/common';
import { memoize } from '../../core/memoize.js';
import { isPromiseLike } from '../../core/model/type.js';
import type { HttpRequest } from '../../nest/http-request.js';
import { Association } from '../associations/association.js';
import { actionsOf } from '../shape/actions.js';
import type { Definition, RuleOf } from '../shape/repository-options.js';
import type { Row, Store } from '../store/store.js';

/** The `when`s of one controller. */
export interface Rules {
  readonly update: Rule | undefined;
  readonly remove: Rule | undefined;
  readonly actions: ReadonlyMap<string, Rule | undefined>;
}

export function rulesOf(controller: Type, { options: { when } }: Definition, store: Store): Rules {
  const type = store.type.name;
  const rule = (test: RuleOf<Row> | undefined, name: string, refusal: string): Rule | undefined =>
    test && new Rule(test, store, name, refusal);
  return {
    update: rule(when?.update, `when.update of ${controller.name}`, `This ${type} cannot be changed now.`),
    remove: rule(when?.remove, `when.remove of ${controller.name}`, `This ${type} cannot be deleted now.`),
    actions: new Map(
      actionsOf(controller).map(({ name, when: test }) => [
        name,
        rule(
          test,
          `The "when" of ${controller.name}.${name}`,
          `"${name}" is not possible for this ${type} now.`,
        ),
      ]),
    ),
  };
}

/** One `when`, which both offers a write and refuses it. */
export class Rule {
  constructor(
    private readonly test: RuleOf<Row>,
    readonly store: Store,
    readonly name: string,
    private readonly refusal: string,
  ) {}

  get readsRequest(): boolean {
    return this.test.length !== 1;
  }

  /** @param row a complete one */
  check(row: Row, http: HttpRequest): void {
    if (!this.ask(ruleViewOf(row, this.store), http)) throw new ConflictException(this.refusal);
  }

  /** @param view from `ruleViewOf` */
  ask(view: Row, http: HttpRequest | undefined): boolean {
    const { test } = this;
    const verdict: unknown = test(view, http);
    if (!isPromiseLike(verdict)) return !!verdict;
    // Its failure would end the process.
    verdict.then(undefined, () => undefined);
    throw new TypeError(`${this.name} must give true or false, but gave a promise.`);
  }
}

/** The row as every read gives it. What only some reads load must not decide, or the offer and the write would disagree. */
export function ruleViewOf(row: Row, store: Store): Row {
  return Object.assign(Object.create(prototypesOf(store)(Reflect.getPrototypeOf(row)!)) as Row, row);
}

const prototypesOf = memoize(({ type, columns, relations }: Store) => {
  const isLoaded = (name: string): boolean => columns.some((each) => each.name === name && each.isSelected);
  const unloaded = [...columns, ...relations.filter(({ isEager }) => !isEager)].filter(
    ({ name }) => !isLoaded(name),
  );
  const descriptors = unloaded.map(({ name }): [string, PropertyDescriptor] => [
    name,
    {
      set() {},
      get() {
        throw new Error(
          `A "when" cannot read ${type.name}.${name}, which is not loaded with each row. Keep what it needs in a column that is selected, such as a relation's foreign key.`,
        );
      },
    },
  ]);
  return memoize((prototype: object) => Object.create(prototype, Object.fromEntries(descriptors)) as object);
});

/** What `ruleOfTarget` needs of a repository. */
interface Ruling {
  readonly rules: Rules;
  readonly associations: ReadonlyMap<string, Association>;
}

/** The target's `when.update`, if a change of this link changes the target's rows or one of their associations. */
export function ruleOfTarget({
  relation: { holder, inverse },
  target,
  options,
}: Association): Rule | undefined {
  const repository = target.repository as Ruling | undefined;
  const listed = inverse && repository?.associations.get(inverse.name);
  const isChanged = holder === 'target' || (listed && !listed.createsAsTarget);
  return isChanged && options.write !== 'oneSided' ? repository?.rules.update : undefined;
}
