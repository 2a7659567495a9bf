import { RepresentationModelAssembler } from '../../assemblers/representation-model-assembler.js';
import type { Link } from '../../core/link/link.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { addEmbedding, detailsOf } from '../../core/model/representation-model.js';
import { setField, type Type } from '../../core/model/type.js';
import type { RouteAffordance } from '../../forms/afford.js';
import { currentRequest, type RequestContext } from '../../request/request-context.js';
import type { Route } from '../../routes/route.js';
import { asking, type Presentation } from '../associations/asking.js';
import type { Association } from '../associations/association.js';
import { visibleIds } from '../associations/visible-ids.js';
import type { EntityShape } from '../shape/entity-shape.js';
import { ItemAssociation } from './item-association.js';
import { RelatedRows } from '../associations/related-rows.js';
import type { Definition } from '../shape/repository-options.js';
import type { Row, Store } from '../store/store.js';
import { declareTypes } from '../../core/model/model-types.js';

/** What an item is made from. */
export interface ItemSource {
  readonly definition: Definition;
  readonly shape: EntityShape;
  readonly store: Store;
  readonly associations: ReadonlyMap<string, Association>;
  route(method: string): Route;
  linkTo(method: string, row: Row, rel: string): Link;
}

const WHOLE: Presentation = { embeds: true };

/** A form of an item. Most responses show no forms, so it works out nothing until it is asked. */
class ItemForm implements RouteAffordance {
  constructor(
    readonly name: string,
    readonly method: string,
    private readonly repository: ItemSource,
    private readonly row: Row,
    /** An override or a processor may yet mask a field of it. */
    private readonly payload: Row,
  ) {}

  get route(): Route {
    return this.repository.route(this.name);
  }

  get target(): Link {
    return this.repository.linkTo(this.name, this.row, 'form');
  }

  get details(): RouteAffordance['details'] {
    return this.name === 'remove' ? {} : { values: this.repository.shape.view.values(this.payload) };
  }
}

/** Makes a repository's items. What needs more rows is added before the response's first step. */
export class RepositoryAssembler extends RepresentationModelAssembler<unknown> {
  private readonly forms: [name: string, method: string][] = [];
  private readonly types: readonly Type[];

  constructor(private readonly repository: ItemSource) {
    const { type, options } = repository.definition;
    super(type);
    this.types = [type];
    if (options.update) this.forms.push(['replace', 'PUT'], ['patch', 'PATCH']);
    if (options.remove) this.forms.push(['remove', 'DELETE']);
  }

  toModel(entity: unknown): EntityModel<Row> {
    return this.model(entity as Row, WHOLE);
  }

  model(row: Row, presentation: Presentation): EntityModel<Row> {
    const { repository } = this;
    const { view } = repository.shape;
    const self = repository.linkTo('findOne', row, 'self');
    const { fields } = presentation;
    // Its form would lack values, and a PUT clears what it omits.
    const forms = fields ? this.forms.filter(([name]) => name !== 'replace') : this.forms;
    const payload = fields ? view.projection(row, fields) : view.payload(row);
    const model = EntityModel.of(
      payload,
      forms.length > 0
        ? self.withAffordances(
            forms.map(([name, method]) => new ItemForm(name, method, repository, row, payload)),
          )
        : self,
    );
    for (const association of repository.associations.values())
      this.addAssociation(model, row, association, presentation);
    return declareTypes(model, this.types);
  }

  private addAssociation(
    model: EntityModel<Row>,
    row: Row,
    association: Association,
    { embeds, fields }: Presentation,
  ): void {
    const { name, relation, write } = association;
    const link = this.repository.linkTo(association.handlers.get, row, name);
    const request = currentRequest();
    const mayBeAbsent = !relation.isMany && !write;
    const reference = mayBeAbsent ? this.repository.store.referenceOf(row, relation) : undefined;
    if (reference !== null) model.add(link);
    if (!request) return;

    const isEmbedded = embeds && association.embed;
    const isInline = fields?.includes(name) ?? false;
    const isInDoubt = mayBeAbsent && reference !== null && !(reference && association.isOpen(request));
    const related = RelatedRows.of(this.repository.store, request);
    const item = new ItemAssociation(link, row, association, isEmbedded, related);
    detailsOf(model).expandables.push(item);
    if (relation.idFields.length > 0 && !association.isOpen(request))
      hideIds(model, row, association, related, request);
    const isNeeded = isEmbedded || isInline || isInDoubt;
    // The request keeps an enlisted row alive, which costs the garbage collector time.
    if (isNeeded || related.mayBeExpanded) item.enlist();
    if (!isNeeded) return;

    completeLater(request, async () => {
      const rows = await item.rows();
      if (isInDoubt && !rows?.length) model.removeLinks(name);
      if (isEmbedded) addEmbedding(model, name, item.models(rows), link);
      if (isInline) setField(model.content, name, await item.payloads(rows));
    });
  }
}

/** The keys wait until it is known which of their rows the caller may read. */
function hideIds(
  model: EntityModel<Row>,
  row: Row,
  association: Association,
  related: RelatedRows,
  request: RequestContext,
): void {
  const shown = association.relation.idFields.filter((name) =>
    Object.prototype.propertyIsEnumerable.call(model.content, name),
  );
  if (shown.length === 0) return;
  for (const name of shown) model.content[name] = undefined;
  const load = visibleIds(row, association, related, request);
  completeLater(request, async () => {
    const ids = await load();
    // An override or a serializer may have taken the field away.
    for (const name of shown) if (Object.hasOwn(model.content, name)) model.content[name] ??= ids[name];
  });
}

function completeLater(request: RequestContext, task: () => Promise<void>): void {
  const asked = asking.getStore();
  if (asked) return void asked.tasks.push(() => completeLater(request, task));
  const tasks = request.noteOf(completeLater, (): (typeof task)[] => []);
  tasks.push(task);
  if (request.completeModels) return;
  let running: Promise<void> | undefined;
  const run = async (): Promise<void> => {
    try {
      // Embedded items bring tasks of their own.
      while (tasks.length > 0) await Promise.all(tasks.splice(0).map((each) => each()));
    } finally {
      request.completeModels = undefined;
    }
  };

  request.completeModels = () => (running ??= request.run(run));
}
