import { HttpException, Logger } from '@nestjs/common';
import { EntityModel } from '../../core/model/entity-model.js';
import type { RequestContext } from '../../request/request-context.js';
import { processorsOf } from '../../response/completion/processor-list.js';
import type { EntityView } from '../shape/entity-view.js';
import type { ItemAddress } from '../shape/item-address.js';
import type { Row } from '../store/store.js';
import { type Presentation, UNEMBEDDED } from './asking.js';
import { narrowed } from './narrowed.js';
import { processedPayload } from './processed.js';
import type { Outcome, Visit } from './route-inquiry.js';
import { RouteSerializers } from './route-serializers.js';
import type { Answer, Shared, TargetRepository } from './target-repository.js';

interface Target {
  readonly view: EntityView;
  readonly address: ItemAddress | undefined;
  readonly repository: TargetRepository | undefined;
}

/** Shows one request the rows of a target as their own route would. */
export class TargetRows {
  /** What an overridden `findOne` gave for a row, or threw. */
  private readonly answers = new Map<Row, Outcome<Answer>>();
  /** By row, or under `undefined` for all. A serializer may go by what the guards have learnt. */
  private readonly serializers = new Map<Row | undefined, RouteSerializers>();
  private knownAssembler: [ReturnType<Shared['assemblerFor']>] | undefined;

  constructor(
    private readonly target: Target,
    private readonly shared: Shared,
    private readonly request: RequestContext,
  ) {}

  /** @param row none where the guards have agreed to all */
  async noteSerializers({ http }: Pick<Visit, 'http'>, row?: Row): Promise<void> {
    this.serializers.set(row, await RouteSerializers.of(this.target.address!.route, this.request, http));
  }

  /** A row for which the method fails is not shown. An exception filter may be what makes its error a 404. */
  async askFindOne(visit: Visit, row: Row, presentation: Presentation): Promise<void> {
    const repository = this.target.repository!;
    try {
      this.answers.set(row, { value: await repository.askFindOne(visit, row, presentation) });
    } catch (error) {
      if (!(error instanceof HttpException))
        new Logger('RepositoryController').error(
          `${repository.address.route.name} failed, so its row is left out of an association: ${String(error)}`,
        );
      this.answers.set(row, { error });
    }
  }

  /** What `findOne` threw for the row. */
  errorFor(row: Row): unknown {
    const answer = this.answers.get(row);
    return answer && 'error' in answer ? answer.error : undefined;
  }

  /** @param fields the only ones to show */
  model(row: Row, presentation: Presentation, fields?: readonly string[]): object {
    const answer = this.answers.get(row);
    if (answer && 'value' in answer) answer.value.start();
    const model = this.unserialized(row, presentation, fields);
    return this.serializersFor(row)?.model(model) ?? model;
  }

  /** Its data alone, for a projection. */
  async payload(row: Row, fields?: readonly string[]): Promise<object> {
    const payload = await processedPayload(() => this.unserialized(row, UNEMBEDDED, fields), this.request);
    return this.serializersFor(row)?.data(payload) ?? payload;
  }

  get mayMask(): boolean {
    const { request, target } = this;
    const { store } = target.view;
    return (
      this.serializers.get(undefined)?.isEmpty === false ||
      (!target.repository && !!this.assembler) ||
      processorsOf(request.application).current().length > 0 ||
      store.mayMask ||
      'toJSON' in store.type.prototype
    );
  }

  /** Where there is none, each search would go through all providers. */
  private get assembler(): ReturnType<Shared['assemblerFor']> {
    return (this.knownAssembler ??= [this.shared.assemblerFor(this.target.view.store.type)])[0];
  }

  private serializersFor(row: Row): RouteSerializers | undefined {
    return this.serializers.get(row) ?? this.serializers.get(undefined);
  }

  private unserialized(row: Row, presentation: Presentation, fields: readonly string[] | undefined): object {
    const model = this.whole(row, presentation);
    return fields ? narrowed(model, fields) : model;
  }

  private whole(row: Row, presentation: Presentation): object {
    const { view, address, repository } = this.target;
    const answer = this.answers.get(row);
    if (answer && 'value' in answer) return answer.value.model;
    if (repository) return repository.items.model(row, presentation);
    const payload = view.payload(row);
    return (
      this.assembler?.toModel(payload) ??
      new EntityModel(payload, address && !address.unfitColumn(row) ? [address.link(row)] : [])
    );
  }
}
