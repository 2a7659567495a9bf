import { memoize } from '../core/memoize.js';
import type { TypeOrRel } from '../core/model/model-types.js';
import { prototypeChain, type Type } from '../core/model/type.js';
import type { RelationNames } from '../core/relation/relation-names.js';
import { perApplication } from '../request/hateoas-application.js';
import { byType } from './by-type.js';
import type { ModelDocs, ModelKind } from './model-docs.js';

/** What one decorator says that a handler answers with. */
export interface Answer {
  readonly key: string;
  readonly kind: ModelKind;
  readonly type: TypeOrRel;
  readonly docs: ModelDocs;
  /** Whether nothing says if the handler gives one entity or an array of them. */
  readonly mayBeList?: boolean;
}

/** `order` is that in which the classes were declared. */
const ofClasses = new WeakMap<object, { readonly order: number; readonly answers: Answer[] }>();
let classCount = 0;

/** The class may be a processor, which has no route to describe. */
export function noteDeclaration(owner: Function, answer: Answer): void {
  if (!ofClasses.get(owner)?.answers.push(answer))
    ofClasses.set(owner, { order: classCount++, answers: [answer] });
}

export function declarationsOf(owner: Function): readonly Answer[] {
  return ofClasses.get(owner)?.answers ?? [];
}

/** Gives a function for all that these controllers say about one entity of a type. */
export function entityDocsAmong(
  controllers: readonly Type[],
  names: RelationNames,
): (type: TypeOrRel) => ModelDocs {
  const answersOf = byType(
    [...new Set(controllers.flatMap(prototypeChain))]
      .flatMap((owner) => ofClasses.get(owner) ?? [])
      .sort((a, b) => a.order - b.order)
      .flatMap(({ answers }) => answers.filter(({ kind }) => kind === 'entity')),
    names,
  );
  const merged = memoize((answers: readonly Answer[]) =>
    answers.reduce<ModelDocs>(
      (all, { docs }) => ({
        links: docs.links ? { ...docs.links, ...all.links } : all.links,
        embedded: { ...docs.embedded, ...all.embedded },
        expandable: [...new Set([...(all.expandable ?? []), ...(docs.expandable ?? [])])],
      }),
      {},
    ),
  );
  return (type) => merged(answersOf(type));
}

export const entityDocsOf = perApplication(({ routes, names }) => entityDocsAmong(routes.controllers, names));
