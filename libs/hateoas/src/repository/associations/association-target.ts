import type { Type } from '../../core/model/type.js';
import { collectionRouteOf, itemRoutesOf, keyNamesOf } from '../../linking/exposed-resources.js';
import { RouteLinkBuilder } from '../../linking/link-builder.js';
import { toLimits } from '../../paging/page-param.decorator.js';
import type { PageLimits } from '../../paging/parse-pageable.js';
import type { RequestContext } from '../../request/request-context.js';
import type { Route } from '../../routes/route.js';
import { EntityView } from '../shape/entity-view.js';
import { ItemAddress } from '../shape/item-address.js';
import type { Column } from '../store/column.js';
import type { Condition, Row, Store } from '../store/store.js';
import { UNEMBEDDED } from './asking.js';
import { outOfScope } from './in-scope.js';
import { reveals } from './revealed.js';
import { type Outcome, valueOf, type Visit } from './route-inquiry.js';
import type { Shared, TargetRepository } from './target-repository.js';
import { TargetRows } from './target-rows.js';

/** How far one caller may reach into a target's rows. */
export interface Reach {
  /** With `each`, the rows that fit the conditions have yet to pass `readable`. */
  readonly verdict: 'all' | 'none' | 'each';
  readonly conditions: readonly Condition[];
}

/** What is worked out once for each request. */
interface Known {
  isOpen?: boolean;
  reach?: Promise<Reach>;
  listing?: Promise<Outcome<Condition | undefined>[]>;
  /** Set where the guards had to be cut short, so that each row has its own scope. */
  isScopedByRow?: boolean;
  readonly rows: TargetRows;
}

const NONE: Reach = { verdict: 'none', conditions: [] };

/** The far side of an association: a repository, a controller written by hand, or an entity with no controller. */
export class AssociationTarget {
  readonly view: EntityView;
  /** None where no controller serves its items. */
  readonly address: ItemAddress | undefined;
  readonly key: readonly Column[];
  readonly limits: PageLimits;
  readonly collectionRoute: Route | undefined;

  constructor(
    readonly store: Store,
    controller: Type | undefined,
    readonly repository: TargetRepository | undefined,
    private readonly shared: Shared,
  ) {
    const { application, hiddenOf } = shared;
    const routes = controller ? application.routes.of(controller) : [];
    const [route] = itemRoutesOf(routes);
    this.view = repository?.shape.view ?? new EntityView(store, hiddenOf);
    this.key = repository?.shape.key ?? keyOf(store, route);
    this.address = repository?.address ?? (route && new ItemAddress(route, this.key, application));
    this.collectionRoute = collectionRouteOf(routes);
    this.limits = repository?.definition.limits ?? toLimits({});
  }

  /** Whether a foreign key alone proves that the caller can read the row. */
  isOpen(request: RequestContext): boolean {
    return (this.knownTo(request).isOpen ??= !this.store.hidesRows && !this.hasRules(request, false));
  }

  /** Whether callers may differ in what they can read. */
  hasRules(request: RequestContext, asList: boolean): boolean {
    const { address, repository, collectionRoute, shared } = this;
    return (
      [address?.route, asList && collectionRoute].some(
        (route) => route && shared.inquiry.hasGuards(route, request),
      ) || (['scope', 'findOne'] as const).some((name) => repository?.overrides(name))
    );
  }

  /** @param asList whether the rows are read as a list, which also needs the guards of their collection */
  async reach(request: RequestContext, asList: boolean): Promise<Reach> {
    const known = this.knownTo(request);
    const reach = await (known.reach ??= this.findReach(request, known));
    const route = this.collectionRoute;
    if (!asList || !route || reach === NONE) return reach;
    const step = known.isScopedByRow ? this.scopeStep : undefined;
    const link = new RouteLinkBuilder(request, route, []).withSelfRel();
    const [outcome] = await (known.listing ??= this.shared.inquiry.each({ route, request, step }, [link]));
    // The list's scope only spares pages of rows that would all be refused, so its failure is no verdict.
    if (!('value' in outcome!)) return outcome!.error === undefined ? NONE : reach;
    return outcome.value ? { ...reach, conditions: [outcome.value] } : reach;
  }

  /** The rows that the target's own route would give this caller. */
  async readable(rows: readonly Row[], request: RequestContext, presentation = UNEMBEDDED): Promise<Row[]> {
    const { verdict } = await this.reach(request, false);
    if (verdict !== 'each') return verdict === 'all' ? [...rows] : [];
    const { address, repository, store } = this;
    const { rows: shown, isScopedByRow } = this.knownTo(request);
    // Nothing can be asked about a row that has no URI.
    const distinct = [...new Set(rows)].filter((row) => !address!.unfitColumn(row));
    const step = async (visit: Visit, index: number): Promise<Condition | undefined> => {
      const scope = isScopedByRow ? await this.scopeStep?.(visit) : undefined;
      if (isScopedByRow) await shown.noteSerializers(visit, distinct[index]);
      if (repository?.overrides('findOne')) await shown.askFindOne(visit, distinct[index]!, presentation);
      return scope;
    };
    const links = distinct.map((row) => address!.link(row));
    const outcomes = await this.shared.inquiry.each({ route: address!.route, request, step }, links);
    const admitted = distinct.flatMap((row, index) => {
      const scope = valueOf(outcomes[index]!);
      return scope && shown.errorFor(row) === undefined ? [{ row, scope: scope.value }] : [];
    });
    const outside = await outOfScope(store, admitted);
    const readable = new Set(admitted.map(({ row }) => row).filter((row) => !outside.has(row)));
    return rows.filter((row) => readable.has(row));
  }

  /** What an overridden `findOne` threw for a row that is not readable. */
  errorFor(row: Row, request: RequestContext): unknown {
    return this.knownTo(request).rows.errorFor(row);
  }

  /** How this request is shown the rows that are readable. */
  rowsFor(request: RequestContext): TargetRows {
    return this.knownTo(request).rows;
  }

  /** Whether any of the application's code stands between its rows and this caller. Ask `reach` first. */
  mayMask(request: RequestContext): boolean {
    return this.knownTo(request).rows.mayMask;
  }

  /** Whether this caller's documents of these rows have a column as it is stored. */
  async reveals(rows: readonly Row[], columns: readonly Column[], request: RequestContext): Promise<boolean> {
    const { rows: shown } = this.knownTo(request);
    const stored = await this.store.unextended(rows);
    for (const [index, row] of rows.entries())
      if (!reveals(await shown.payload(row), stored[index]!, columns, this.view)) return false;
    return true;
  }

  private async findReach(request: RequestContext, known: Known): Promise<Reach> {
    const { address, repository, shared } = this;
    if (!address) return { verdict: 'all', conditions: [] };
    const { route } = address;
    const scopeOf = this.scopeStep;
    const step = async (visit: Visit): Promise<Condition | undefined> => {
      await known.rows.noteSerializers(visit);
      return scopeOf?.(visit);
    };
    const isAsked = scopeOf ?? shared.inquiry.hasGuards(route, request);
    if (!isAsked) await known.rows.noteSerializers(request);
    const outcome = isAsked ? await shared.inquiry.once({ route, request, step }) : { value: undefined };
    if (outcome && !valueOf(outcome)) return NONE;
    known.isScopedByRow = !outcome;
    const scope = outcome && valueOf(outcome)!.value;
    return {
      verdict: !outcome || repository?.overrides('findOne') ? 'each' : 'all',
      conditions: scope ? [scope] : [],
    };
  }

  private get scopeStep(): ((visit: Visit) => Promise<Condition | undefined>) | undefined {
    const { repository } = this;
    return repository?.overrides('scope') ? (visit) => repository.scopeFor(visit) : undefined;
  }

  private knownTo(request: RequestContext): Known {
    return request.noteOf(this, () => ({ rows: new TargetRows(this, this.shared, request) }));
  }
}

/** A path variable names its column. A single one with another name stands for a single primary column. */
function keyOf(store: Store, route: Route | undefined): Column[] {
  const columnOf = (name: string): Column | undefined => store.columns.find((each) => each.name === name);
  const variables = route ? keyNamesOf(route) : store.primaryKey;
  if (variables.every(columnOf)) return variables.map((name) => columnOf(name)!);
  if (variables.length === 1 && store.primaryKey.length === 1) return [columnOf(store.primaryKey[0]!)!];
  throw new Error(
    `An association leads to ${route!.name}, whose path does not say which row is meant. Name its variables after the columns ${store.primaryKey.join(', ')}.`,
  );
}
