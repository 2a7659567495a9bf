import type { Type } from '@nestjs/common';
import { isPromiseLike } from '../../core/model/type.js';
import type { HttpRequest } from '../../nest/http-request.js';
import { Association } from '../associations/association.js';
import { actionsOf } from '../shape/actions.js';
import type { Definition, RuleOf } from '../shape/repository-options.js';
import type { Relation, Row, Store } from '../store/store.js';
import { NotLoaded } from './rule-views.js';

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
    readonly refusal: string,
  ) {}

  get readsRequest(): boolean {
    return this.test.length !== 1;
  }

  /** Gives the relation instead, where it reads an eager one that the view does not have yet. */
  ask(view: Row, http: HttpRequest | undefined): boolean | Relation {
    const { test } = this;
    try {
      const verdict: unknown = test(view, http);
      if (!isPromiseLike(verdict)) return !!verdict;
      // Its failure would end the process.
      verdict.then(undefined, () => undefined);
      throw new TypeError(`${this.name} must give true or false, but gave a promise.`);
    } catch (error) {
      if (error instanceof NotLoaded) return error.relation;
      throw error;
    }
  }
}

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
