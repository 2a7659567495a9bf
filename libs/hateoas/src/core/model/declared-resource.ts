import { describeValue } from '../link/describe-value.js';
import { Link } from '../link/link.js';
import { declaredFieldsOf } from './declared-fields.js';
import { detailsOf, type RepresentationModel } from './representation-model.js';

/** Gives the model the links and embedded resources that the instance's fields declare. */
export function adoptDeclaredFields(model: RepresentationModel, instance: object): void {
  for (const { kind, property, rel } of declaredFieldsOf(instance)) {
    const value = (instance as Record<string, unknown>)[property];
    if (kind === 'embedded') {
      model.embed(rel, value);
      continue;
    }
    if (Array.isArray(value)) detailsOf(model).arrayRels = [...(detailsOf(model).arrayRels ?? []), rel];
    for (const link of [value].flat()) {
      if (link instanceof Link) model.add(link.withRel(rel));
      else if (link != null) {
        throw new TypeError(
          `${instance.constructor.name}.${property} is marked @HalLink() but holds ${describeValue(link)}. Assign a Link, an array of links, or null.`,
        );
      }
    }
  }
}
