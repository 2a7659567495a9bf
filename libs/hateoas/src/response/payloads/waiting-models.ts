import { toBare } from '../../core/model/bare-data.js';
import { holdsModel, isSearchable } from '../../core/model/model-search.js';
import type { PayloadSerializer } from '../../core/model/model-state.js';
import { type Fields, viewOf } from '../../core/model/plain-data.js';
import { Changes } from '../changes/changes.js';
import { HandlerResult } from '../changes/handler-result.js';
import { Outcome } from '../changes/outcome.js';
import type { PayloadWatcher } from '../handling/handling.js';
import { byOwnClasses } from '../serialization/serialize-model.js';
import { areSameRows, isSimpleEntity, PutBack, simpleRowsOf } from './put-back.js';

/** The models of one result, which wait here while the interceptors see plain data. */
export class WaitingModels implements PayloadWatcher {
  private constructor(
    private readonly models: object,
    private readonly result: HandlerResult,
    /** How the models stand to the data: it is their payloads, simple ones or any, or they were assembled from it. */
    private readonly kind: 'simple' | 'payloads' | 'assembled',
    /** Whether a request-scoped processor worked on the models. */
    readonly isPersonal: boolean,
    private readonly serializers: PayloadSerializer[] = [],
    private readonly originals = new Map<unknown, unknown>(),
  ) {}

  /** @param source the plain result that the models were made from; without it, the interceptors see their payloads */
  static of(models: object, source: object | undefined, isPersonal: boolean): WaitingModels {
    const simple =
      isSimpleEntity(models) && !holdsModel(models.content) ? models.content : simpleRowsOf(models);
    if (simple && (!source || isSameResult(simple, source)))
      return new WaitingModels(models, new HandlerResult(source ?? simple, false), 'simple', isPersonal);
    const result = new HandlerResult(source ?? (toBare(models) as object));
    return new WaitingModels(models, result, source ? 'assembled' : 'payloads', isPersonal);
  }

  /** What the interceptors are to see. */
  get data(): object {
    return this.result.root.value;
  }

  get hasSeenSerializer(): boolean {
    return this.serializers.length > 0;
  }

  /** The same models with what has happened so far, for a request that a cache answers. */
  fork(): WaitingModels {
    const { models, result, kind, isPersonal } = this;
    return new WaitingModels(
      models,
      result,
      kind,
      isPersonal,
      [...this.serializers],
      new Map(this.originals),
    );
  }

  sawSerializer(serializer: PayloadSerializer): void {
    if (
      serializer.byOwnClass &&
      !this.serializers.some(({ interceptor }) => interceptor === serializer.interceptor)
    )
      this.serializers.push(serializer);
  }

  sawCopy(given: unknown, copy: unknown, isDeep = false): void {
    // A class serializer calls no `toJSON`, which may be as costly as the serializer itself.
    const view = isDeep ? viewOf(given) : given;
    if (!isSearchable(view) || !isSearchable(copy) || given === copy) return;
    this.originals.set(copy, this.originals.get(given) ?? given);
    if (!isDeep && !(Array.isArray(view) && Array.isArray(copy))) return;
    for (const [name, field] of Object.entries(copy))
      if (isSearchable(field)) this.sawCopy((view as Fields)[name], field, isDeep);
  }

  /**
   * The models as the interceptors' data allows them to be sent. It throws `Doubt` rather than guess.
   * @param keepsEnvelope whether to give that data with the models in it, and not only the outermost model
   */
  show(data: object, keepsEnvelope: boolean): unknown {
    const { models, serializers, kind } = this;
    const { value, level } = this.result.root;
    if (kind === 'simple' && data === value && (!level.isList || areSameRows(data as unknown[], level.rows)))
      return models;
    const route = { serializers, byOwnClass: byOwnClasses(serializers) };
    const changes = new Changes(new Outcome(this.result, data, this.originals, kind === 'assembled'), route);
    if (kind === 'assembled') return changes.outermost(models);
    const putBack = new PutBack(changes, kind === 'simple');
    return keepsEnvelope ? putBack.everywhere(models) : putBack.alone(models);
  }
}

function isSameResult(payloads: object, source: object): boolean {
  if (!Array.isArray(payloads) || !Array.isArray(source)) return payloads === source;
  return areSameRows(payloads, source);
}
