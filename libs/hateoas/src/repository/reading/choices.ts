import { attempt } from '../../core/attempt.js';
import type { Choice, Choices } from '../../forms/afford.js';
import { RouteLinkBuilder } from '../../linking/link-builder.js';
import { currentRequest } from '../../request/request-context.js';
import { transformationOf } from '../../schema/transformer-metadata.js';
import { Association } from '../associations/association.js';
import { type BodyField, type BodyShape, declaresKeys, namesLink } from '../shape/body-shape.js';
import type { Relation } from '../store/store.js';

/** What `choicesFor` needs of a repository. */
interface Owner {
  readonly associations: ReadonlyMap<string, Association>;
}

/** For each field of a body that names the rows of an association: the list from which a page can pick them. */
export function choicesFor({ fields }: BodyShape, { associations }: Owner): Choices {
  const request = currentRequest();
  const entries = (): Choices => {
    const choices = new Map<string, Choice>();
    for (const association of associations.values()) {
      const { relation } = association;
      // The DTO's own field comes first. A second picker for the same link could only contradict it.
      const field = [...fields.values()].find(
        (each) => namesLink(each, relation) && keysIn(each, relation).length > 0,
      );
      for (const [name, key] of field ? keysIn(field, relation) : []) {
        const choice = choiceOf(association, key);
        if (choice) choices.set(name, choice);
      }
    }
    return choices;
  };
  return request?.noteOf(fields, entries) ?? new Map();
}

/** The form's fields for it, each with the column of the target that it takes. One with none takes a URI. */
function keysIn(field: BodyField, { keyColumns }: Relation): [name: string, key?: string][] {
  const { name, relation, column, key, schema } = field;
  // No single pick could fill several fields.
  if (!relation) return Object.keys(keyColumns).length === 1 ? [[name, keyColumns[column!.name]]] : [];
  if (!declaresKeys(field)) return [[name]];
  if (key !== 'object') return [[name, key!.name]];
  const members = Object.entries(schema!.properties ?? {});
  return members.length === 1
    ? members.map(([wire, { property = wire }]) => [`${name}.${wire}`, property])
    : [];
}

/** @param key the column whose value is picked. With none, it is the item's URI */
export function choiceOf(
  { target: { collectionRoute: route, view, store } }: Association,
  key?: string,
): Choice | undefined {
  // A hand-written list may have a variable that this request has no value for.
  const link =
    route && attempt(() => new RouteLinkBuilder(currentRequest()!, route, []).build('options', 'uri'));
  if (!link || (key && !view.column(key))) return undefined;
  const texts = store.columns
    .filter(({ name, kind }) => kind === 'text' && view.column(name) && !store.primaryKey.includes(name))
    .map(({ name }) => name);
  const prompt = texts.find((name) => name === 'name' || name === 'title') ?? texts[0];
  const [valueField, promptField] = [key, prompt].map(
    (name) => name && transformationOf(store.type, name, 'out').wireName,
  );
  return { link, valueField, promptField };
}
