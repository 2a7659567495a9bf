import { type NestInterceptor, StreamableFile } from '@nestjs/common';
import { tap } from 'rxjs';
import { represent } from '../../assemblers/represent.js';
import { after, type MaybePromise } from '../../core/concurrency/maybe-async.js';
import { holdsModel, isSearchable } from '../../core/model/model-search.js';
import { isModel } from '../../core/model/model-state.js';
import { dataField } from '../../core/model/type.js';
import { complete } from '../completion/complete.js';
import { linkVerdictsOf } from '../guards/link-verdicts.js';
import type { Handling } from '../handling/handling.js';
import { refuseSpreadModel } from '../handling/mistakes.js';
import { warnOnce } from '../handling/warnings.js';
import { Doubt } from '../matching/doubt.js';
import { Passage } from '../matching/passage.js';
import { project } from '../projection/project.js';
import type { Projection } from '../projection/projection.js';
import { searchFor } from '../rendering/late-models.js';
import { mayShowForms } from '../rendering/negotiation.js';
import type { Sendable } from '../rendering/rendering.js';
import { restore } from '../restoration/restore.js';
import { dataSchemaOf } from '../serialization/response-schema.js';
import { serializeData } from '../serialization/serialize-data.js';
import { settlePromises } from '../serialization/settle-promises.js';

/** Just inside the interceptors: gives what they are to see of the handler's result. */
export function beforeInterceptors(given: unknown, handling: Handling): unknown {
  const { request, endpoint, interceptors, represents } = handling;
  const { representation } = endpoint;
  const result = screenedPlain(given, handling, !!representation?.build);
  handling.passage = undefined;
  handling.wasReached = true;
  refuseSpreadModel(result, handling);
  if (!handling.hidesModels) return (handling.given = result);
  if (!represents || !isData(result) || isModel(result)) {
    // A class serializer reads all of it anyway.
    const hasModels = handling.pendingSerializers ? holdsModel(result) : searchFor(handling).finds(result);
    return hasModels && interceptors.length > 0 ? hideModels(result as object, undefined, handling) : result;
  }
  const onPersonal = (): boolean => (handling.isPersonal = true);
  return after(
    request.run(() => represent(representation!, result, request, onPersonal)),
    (model) => {
      refuseSpreadModel(model, handling);
      const isFiltered = interceptors.length > 0 || dataSchemaOf(request) || hasToJson(result);
      return isFiltered ? hideModels(model, result, handling) : model;
    },
  );
}

/** The plain result of a `@Represent` route, as the application's features let it be sent. */
export function screenedPlain(
  result: unknown,
  { request, endpoint: { representation } }: Handling,
  mayWrap: boolean,
): unknown {
  return representation && isData(result) && !isModel(result)
    ? request.application.screen(result, { type: representation.typeOrRel, mayWrap })
    : result;
}

/**
 * Leaves the models with the request, and gives their plain data.
 * @param source the plain result that `@Represent` made them from
 */
export function hideModels(
  given: object,
  source: object | undefined,
  handling: Handling,
): MaybePromise<object> {
  const { request } = handling;
  const withForms = mayShowForms(request);
  const start = (projection: Projection): object => (handling.passage = new Passage(projection)).data;
  handling.endpoint.givesModels ||= !source;
  return request.run(() =>
    after(complete(given, request, false), (models) => {
      const projection = project(models as object, { source, withForms });
      return after(hiddenPreviews(projection, handling), (hidden) => {
        // An interceptor could move such a resource to where hiding its link no longer hides it.
        handling.isPersonal ||= hidden.length > 0;
        return start(
          hidden.length > 0 ? project(models as object, { source, withForms, hidden }) : projection,
        );
      });
    }),
  );
}

/** The links of embedded resources that this caller may not see. */
export function hiddenPreviews(
  { previewed }: Projection,
  { request }: Handling,
): MaybePromise<Projection['previewed']> {
  const verdicts = previewed.length > 0 ? linkVerdictsOf(request.application, request) : undefined;
  return verdicts
    ? after(verdicts.ask(previewed), () => previewed.filter((link) => verdicts.hides(link)))
    : [];
}

/** The same interceptors, where each but the innermost first shows the library what it is given. */
export function observed(interceptors: readonly NestInterceptor[], handling: Handling): NestInterceptor[] {
  const note = tap((data) => handling.passage?.sawStage(data));
  const observing = (interceptor: NestInterceptor): NestInterceptor => ({
    intercept: (context, next) => interceptor.intercept(context, { handle: () => note(next.handle()) }),
  });
  return interceptors.map((each, at) => (at < interceptors.length - 1 ? observing(each) : each));
}

/** Just outside the interceptors: gives their answer with the models back in it. None if it has no place for them. */
export function afterInterceptors(
  result: unknown,
  passage: Passage,
  handling: Handling,
): MaybePromise<Sendable | undefined> {
  if (!isData(result) || isModel(result)) return undefined;
  const filtered = handling.represents ? withDataSchema(result, passage, handling) : undefined;
  const data = filtered ?? result;
  const restored = showModels(data, passage, handling);
  if (restored === data) return undefined;
  // The interceptors could read what is withheld, and one that converts a field would have put it back.
  const value = handling.request.application.screen(restored);
  const sendable = {
    value,
    withForms: passage.projection.withForms,
    isComplete: true,
    hasPassedSchema: !!filtered,
  };
  const hasUnseen = passage.hasClassSerializer && !passage.projection.isLinksOnly;
  return after(hasUnseen ? settlePromises(value) : value, () => sendable);
}

export function showModels(data: object, passage: Passage, { represents, endpoint }: Handling): unknown {
  try {
    const value = restore(passage, data, !represents);
    // No client gets the plain answer of such a route, so its assembler may be all that hides a field.
    if (value === data && represents && endpoint.representation!.always)
      throw new Doubt('nothing in it has the values of the payload');
    return value;
  } catch (error) {
    if (!(error instanceof Doubt)) throw error;
    throw new Doubt(
      `Cannot put the links back on the result of ${endpoint.name}: after its interceptors, ${error.message}. Let them keep a field that identifies each payload.`,
    );
  }
}

/** Under `@Represent`, Fastify's schema was written for the plain answer, so it filters that as a last interceptor would. */
function withDataSchema(
  result: object,
  passage: Passage,
  { request, endpoint }: Handling,
): object | undefined {
  const schema = dataSchemaOf(request);
  if (!schema || holdsModel(result)) return undefined;
  passage.sawStage(result);
  try {
    const filtered = serializeData(result, schema, passage) as object;
    passage.sawCopy(result, filtered);
    return filtered;
  } catch (error) {
    // Where no client gets the plain answer, the schema may be meant for the assembler's payload.
    if (endpoint.representation!.always && result === passage.data) return undefined;
    throw error;
  }
}

/** An interceptor with a cache of its own answers with payloads whose models are gone. */
export function checkSkipped(result: unknown, handling: Handling): void {
  const { endpoint, wasReached, represents, interceptors } = handling;
  const hasModels = represents || (endpoint.givesModels && handling.hidesModels);
  if (wasReached || !hasModels || interceptors.length === 0 || !isData(result)) return;
  const message = `An interceptor of ${endpoint.name} answered without its handler, so the answer has no links. Use CacheInterceptor, or cache in the service.`;
  // No client gets the plain answer of such a route, so its assembler may be all that hides a field.
  if (endpoint.representation?.always) throw new Error(message);
  warnOnce(endpoint, message);
}

/** A `toJSON` hides fields from the plain answer, as an interceptor does, and an assembler's copy of the row has none. */
function hasToJson(result: object): boolean {
  const found = new Set([result]);
  for (const value of found) {
    if (isModel(value)) continue;
    if ('toJSON' in (value as object)) return true;
    for (const name of Object.keys(value)) {
      const field = dataField(value, name);
      if (isSearchable(field)) found.add(field);
    }
  }
  return false;
}

function isData(result: unknown): result is object {
  if (!isSearchable(result) || result instanceof StreamableFile || result instanceof Response) return false;
  return !(Symbol.asyncIterator in result);
}
