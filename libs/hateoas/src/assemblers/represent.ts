import { after, type MaybePromise } from '../core/concurrency/maybe-async.js';
import { describeValue } from '../core/link/describe-value.js';
import { Link } from '../core/link/link.js';
import { CollectionModel } from '../core/model/collection-model.js';
import { asModelCopy } from '../core/model/entity-model.js';
import { isModel, LINKS } from '../core/model/model-state.js';
import { linkToCurrent } from '../linking/link-to-current.js';
import type { HateoasApplication } from '../request/hateoas-application.js';
import type { RequestContext } from '../request/request-context.js';
import type { Assemblers } from './assemblers.js';
import { madeFrom } from './made-from.js';
import { type Representation, representationsOf } from './represent.decorator.js';
import type { RepresentationModelAssembler } from './representation-model-assembler.js';

const assemblersByApplication = new WeakMap<HateoasApplication, Assemblers>();

/** Fails at start-up where a `@Represent` has no assembler, or two. */
export function checkRepresentations(application: HateoasApplication, assemblers: Assemblers): void {
  assemblersByApplication.set(application, assemblers);
  for (const controller of application.routes.controllers) {
    for (const [method, { typeOrRel }] of representationsOf(controller)) {
      try {
        assemblers.find(typeOrRel);
      } catch (cause) {
        throw new Error(`@Represent on ${controller.name}.${method}: ${(cause as Error).message}`, { cause });
      }
    }
  }
}

/**
 * The model for a handler's plain result.
 * @param onPersonal called if `build` may have read the request, of which a cache's key says nothing
 */
export function represent(
  { typeOrRel, build, self }: Representation,
  result: object,
  request: RequestContext,
  onPersonal: () => void,
): MaybePromise<object> {
  request.notesSources = true;
  const assembler = assemblersByApplication.get(request.application)!.find(typeOrRel);
  const built = build
    ? build(notingSources(assembler), result, requestFor(build, request.http, onPersonal))
    : Array.isArray(result)
      ? assembler.toCollectionModel(result)
      : after(assembler.toModel(result), (model) => madeFrom(result, model));
  // A model that is copied before its rows have come would not get them.
  return after(
    after(built, (model) => request.completed(model)),
    (model: unknown) => {
      if (!isModel(model))
        throw new TypeError(
          `@Represent needs a model from ${build ? 'build' : 'toModel'}, but got ${describeValue(model)}.`,
        );
      if (self) return withCurrentSelf(model);
      if (model instanceof CollectionModel && !model.hasLink('self'))
        model[LINKS].unshift(linkToCurrent().withSelfRel());
      return model;
    },
  );
}

function requestFor(build: Function, request: object, onRead: () => void): object {
  // A function's length does not count a parameter with a default, or a rest.
  if (build.length === 1 || build.length === 2)
    return new Proxy(request, { get: (_, key): unknown => (onRead(), Reflect.get(request, key)) });
  onRead();
  return request;
}

/** The link keeps its title and its forms. The model is copied, because the application may keep it. */
function withCurrentSelf(given: object): object {
  const model = asModelCopy(given);
  const current = linkToCurrent().withSelfRel();
  const { attributes, affordances } = model.getLink('self') ?? current;
  model.removeLinks('self');
  model[LINKS].unshift(
    Link.create(current.href, 'self', false, current.origin, attributes).withAffordances(affordances),
  );
  return model;
}

/** `build` may call `toModel` itself, on any part of the result. */
function notingSources(assembler: RepresentationModelAssembler<unknown>): typeof assembler {
  return new Proxy(assembler, {
    get(target, name) {
      const member: unknown = Reflect.get(target, name);
      if (typeof member !== 'function' || name === 'constructor') return member;
      // On the assembler itself, which may have private fields.
      const call = (...args: unknown[]): unknown => Reflect.apply(member, target, args);
      return name === 'toModel' ? (...args: unknown[]) => madeFrom(args[0], call(...args)) : call;
    },
  });
}
