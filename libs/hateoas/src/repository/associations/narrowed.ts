import { asModel, EntityModel } from '../../core/model/entity-model.js';
import { contentOf, ownFieldsOf } from '../../core/model/model-payload.js';
import { LINKS } from '../../core/model/model-state.js';
import { viewOf } from '../../core/model/plain-data.js';
import { detailsOf } from '../../core/model/representation-model.js';
import { classOf, setField } from '../../core/model/type.js';
import { exposedPropertiesOf } from '../../schema/transformer-metadata.js';
import { withhold } from '../shape/withhold.js';

/** Makes a new model show these fields alone. It changes an `EntityModel` in place, whose rows may yet come. */
export function narrowed(given: object, fields: readonly string[]): object {
  const model = asModel(given);
  const isOther = (name: string): boolean => !fields.includes(name);
  for (const name of Object.keys(ownFieldsOf(model) ?? {}).filter(isOther))
    Reflect.deleteProperty(model, name);
  if (model instanceof EntityModel) {
    const payload = contentOf(model);
    const sent = [
      ...Object.keys(payload),
      ...Object.keys(viewOf(payload) ?? {}),
      ...exposedPropertiesOf(classOf(payload) ?? Object),
    ];
    const details = detailsOf(model);
    // What an overridden `findOne` gave for one row may come here for each of its owners.
    details.withheld = [...new Set([...(details.withheld ?? []), ...sent])].filter(isOther);
    setField(model, 'content', withhold(payload, details.withheld));
    details.replaced = [...(details.replaced ?? []), payload];
  }
  // Such a form would lack values, and a PUT clears what it omits.
  model[LINKS] = model[LINKS].map((link) =>
    link.affordances.length > 0
      ? link.withAffordances(link.affordances.filter(({ method }) => method !== 'PUT'))
      : link,
  );
  return model;
}
