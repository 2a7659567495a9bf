import { ConflictException } from '@nestjs/common';
import { copyInstance, setField } from '../../core/model/type.js';
import type { HttpRequest } from '../../nest/http-request.js';
import { RuleViews } from '../reading/rule-views.js';
import { Rule } from '../reading/rules.js';
import type { Relation, Row } from '../store/store.js';
import { RowLocks } from './row-locks.js';

/** Throws unless a `when` holds for a complete row. The rows of each relation that it reads are locked first. */
export async function checkRule(rule: Rule, row: Row, http: HttpRequest): Promise<void> {
  const { store } = rule;
  const view = new RuleViews(store).of(row);
  for (const { name, isEager } of store.relations) if (isEager) delete view[name];
  let verdict: boolean | Relation;
  while (typeof (verdict = rule.ask(view, http)) !== 'boolean') {
    if (store.isInTransaction) await lockRelated(row, verdict);
    const fresh = copyInstance(row);
    await store.loadEagerRelations([fresh]);
    setField(view, verdict.name, fresh[verdict.name]);
  }
  if (!verdict) throw new ConflictException(rule.refusal);
}

/** Only running the rule tells what it reads, so these locks are out of turn. A deadlock here comes before any hook. */
async function lockRelated(owner: Row, relation: Relation): Promise<void> {
  const { target } = relation;
  const locks = new RowLocks(target.keepsSnapshot);
  locks.claim(target, await target.find({ relatedTo: { relation, owner }, isBare: true }));
  await locks.acquire();
}
