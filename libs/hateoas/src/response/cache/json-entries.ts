import { inTurn, type MaybePromise } from '../../core/concurrency/maybe-async.js';
import { isSearchable, jsonView } from '../../core/model/model-search.js';
import { serializerBaseOf } from '../../nest/hooks/serializers.js';
import type { RequestContext } from '../../request/request-context.js';
import { Processing } from '../completion/processors.js';
import { Part } from '../projection/part.js';
import { Snapshot } from '../projection/snapshot.js';
import { mayShowForms } from '../rendering/negotiation.js';
import { requestedExpansions } from '../completion/expand-parameter.js';
import type { Endpoint } from '../handling/endpoints.js';
import type { Handling } from '../handling/handling.js';
import { settlePromises } from '../serialization/settle-promises.js';
import { serializeModels } from '../serialization/serialize-model.js';
import { looksLikeFormat1, readFormat1 } from './format-1.js';
import { type KnownClasses, type StoredValue, Unstorable } from './stored-tree.js';
import { TreeReader } from './tree-reader.js';
import { TreeWriter } from './tree-writer.js';

const FORMAT = 'nestjs-hateoas';

/** Format 2. `data` is a plain result: that of a `@Represent` route, or one that would look like an entry. */
interface Entry {
  readonly [FORMAT]: 2;
  readonly tree?: StoredValue;
  readonly omits?: TreeWriter['omits'];
  readonly data?: unknown;
  /** The same data with its classes, where a class serializer will read it. */
  readonly dataTree?: StoredValue;
  /** For the ETag, which the handler is not there to set on a hit. */
  readonly stateTag?: string;
}

const classesByEndpoint = new WeakMap<Endpoint, KnownClasses>();

/** What a cache stands for: a result with models, its plain data, or both. */
export interface Cached {
  readonly models?: unknown;
  readonly data?: unknown;
  /** That data before its added fields were taken out, which holds the rows that the models name. */
  readonly sources?: object;
}

/** What to keep in a store that holds JSON. It throws `Unstorable` rather than lose something. */
export function toEntry(
  { models, data: value, sources }: Cached,
  handling: Handling,
  cache: object,
): MaybePromise<unknown> {
  const { request, stateTag } = handling;
  if (models === undefined)
    return stateTag || isEntry(value) || looksLikeFormat1(value)
      ? { [FORMAT]: 2, data: value, stateTag }
      : value;
  // A hit has no real entities to give the processors, so their work is stored.
  const write = (finished: unknown): Entry => {
    if (handling.isPersonal) throw new Unstorable();
    const classes = serializersOutside(cache, handling).length > 0 ? classesOf(handling) : undefined;
    const writer = new TreeWriter(
      request.application.names,
      classes,
      sources && new Part(new Snapshot(), sources, 'result'),
    );
    const dataTree = classes && value !== undefined ? writer.value(value) : undefined;
    return {
      [FORMAT]: 2,
      tree: writer.value(finished),
      omits: writer.omits,
      data: asItIsNow(value),
      dataTree,
      stateTag,
    };
  };
  // Without a pause, if possible: an interceptor further out is about to change the same objects.
  return inTurn(models, [
    (each) => new Processing(request).run(each),
    (each) => serializeModels(each, false),
    (each) => (handling.passage ? settlePromises(each) : each),
    write,
  ]);
}

/** A store writes its JSON a moment later. */
function asItIsNow(value: unknown): unknown {
  const data = isSearchable(value) ? jsonView(value) : value;
  if (!isSearchable(data)) return data;
  if (Array.isArray(data)) return data.map(asItIsNow);
  return Object.fromEntries(Object.entries(data).map(([name, field]) => [name, asItIsNow(field)]));
}

/** What a stored value stands for. It throws `Unstorable` if the entry cannot answer this request. */
export function fromEntry(stored: unknown, handling: Handling, cache: object): Cached {
  const { application } = handling.request;
  if (isEntry(stored)) {
    if (stored[FORMAT] !== 2) throw new Unstorable();
    const { tree, data, dataTree } = stored;
    if (!tree || (data !== undefined && !handling.represents)) return { data };
    if (needsOmitted(stored, handling.request)) throw new Unstorable();
    const classes = classesOf(handling);
    const source = dataTree ? new TreeReader(application, classes, undefined).value(dataTree) : data;
    return { data: source, models: new TreeReader(application, classes, source).value(tree) };
  }
  if (!looksLikeFormat1(stored)) return { data: stored };
  // Format 1 holds the fields of the first caller, and only Nest's own serializer gives everyone the same.
  const isSameForAll = (serializer: object): boolean =>
    Object.getPrototypeOf(serializer) === serializerBaseOf(serializer)!.prototype;
  if (!serializersOutside(cache, handling).every(isSameForAll)) throw new Unstorable();
  return { models: readFormat1(stored, application) };
}

export function stateTagIn(stored: unknown): string | undefined {
  return isEntry(stored) ? stored.stateTag : undefined;
}

function isEntry(value: unknown): value is Entry {
  const data = typeof value === 'object' && value !== null ? jsonView(value) : undefined;
  return typeof data === 'object' && data !== null && FORMAT in data;
}

function needsOmitted({ omits }: Entry, request: RequestContext): boolean {
  if (omits?.forms && mayShowForms(request)) return true;
  return Boolean(omits?.expansions) && requestedExpansions(request.query).length > 0;
}

function serializersOutside(cache: object, { interceptors }: Handling): object[] {
  return interceptors
    .slice(0, interceptors.indexOf(cache))
    .filter((each) => serializerBaseOf(each)?.kind === 'class');
}

function classesOf({ endpoint }: Handling): KnownClasses {
  if (!classesByEndpoint.has(endpoint)) classesByEndpoint.set(endpoint, new Map());
  return classesByEndpoint.get(endpoint)!;
}
