import type { TypeOrRel } from '../core/model/model-types.js';
import { isSameOrSubclass, type Type } from '../core/model/type.js';
import type { RelationNames } from '../core/relation/relation-names.js';
import type { ModelDocs, ModelKind } from './model-docs.js';

/** What one decorator says that a handler answers with. */
export interface Answer {
  readonly key: string;
  readonly kind: ModelKind;
  readonly type: TypeOrRel;
  readonly docs: ModelDocs;
}

/** In the order in which the classes were declared. */
const ofClasses = new Map<Function, Answer[]>();

/** The class may be a processor, which has no route to describe. */
export function noteDeclaration(owner: Function, answer: Answer): void {
  ofClasses.set(owner, [...declarationsOf(owner), answer]);
}

export function declarationsOf(owner: Function): readonly Answer[] {
  return ofClasses.get(owner) ?? [];
}

/** All that these controllers say about one entity of a type. */
export function docsOfEntity(type: TypeOrRel, controllers: readonly Type[], names: RelationNames): ModelDocs {
  return [...ofClasses]
    .flatMap(([owner, answers]) =>
      answers.filter(
        (answer) =>
          answer.kind === 'entity' &&
          names.isSame(answer.type, type) &&
          controllers.some((each) => isSameOrSubclass(each, owner)),
      ),
    )
    .reduce<ModelDocs>(
      (all, { docs }) => ({
        links: docs.links ? { ...docs.links, ...all.links } : all.links,
        embedded: { ...docs.embedded, ...all.embedded },
        expandable: [...new Set([...(all.expandable ?? []), ...(docs.expandable ?? [])])],
      }),
      {},
    );
}
