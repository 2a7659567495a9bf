import { HalWriter } from '../hal/hal-writer.js';
import type { MediaTypeRenderer } from '../media-type-renderer.js';
import type { Resource } from '../resource.js';
import { TemplatesWriter } from './templates-writer.js';

/**
 * HAL-FORMS: HAL with a `_templates` entry for each affordance.
 * @example HateoasModule.forRoot({ mediaTypes: [halForms()] })
 */
export function halForms(): MediaTypeRenderer {
  return {
    mediaType: 'application/prs.hal-forms+json',
    render: (resource, context) => new HalWriter(context, new TemplatesWriter().write).document(resource),
    suits: hasForms,
  };
}

function hasForms(resource: Resource): boolean {
  return (
    resource.forms.length > 0 ||
    resource.embedded.some(({ resources }) => resources.some(hasForms)) ||
    (resource.inline?.some(hasForms) ?? false)
  );
}
