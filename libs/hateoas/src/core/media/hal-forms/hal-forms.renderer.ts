import { HalWriter } from '../hal/hal-writer.js';
import type { MediaTypeRenderer } from '../media-type-renderer.js';
import type { Resource } from '../resource.js';

/**
 * HAL-FORMS: HAL with a `_templates` entry for each affordance.
 * @example HateoasModule.forRoot({ mediaTypes: [halForms()] })
 */
export function halForms(): MediaTypeRenderer {
  return {
    mediaType: 'application/prs.hal-forms+json',
    render: (resource, context) => new HalWriter(context, writeTemplates).document(resource),
    suits: hasForms,
  };
}

function writeTemplates({ forms }: Resource): string {
  if (forms.length === 0) return '';
  return `"_templates":${JSON.stringify(Object.fromEntries(forms.map(({ name, ...template }) => [name, template])))}`;
}

function hasForms(resource: Resource): boolean {
  return (
    resource.forms.length > 0 ||
    resource.embedded.some(({ resources }) => resources.some(hasForms)) ||
    (resource.inline?.some(hasForms) ?? false)
  );
}
