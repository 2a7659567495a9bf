import type { MediaTypeRenderer } from '../media-type-renderer.js';
import { HalWriter } from './hal-writer.js';

export const HAL: MediaTypeRenderer = {
  mediaType: 'application/hal+json',
  render: (resource, context) => new HalWriter(context).document(resource),
};

/** The name under which HAL is registered with IANA. */
export const HAL_AS_VENDOR_TYPE: MediaTypeRenderer = { ...HAL, mediaType: 'application/vnd.hal+json' };

export const HAL_AS_JSON: MediaTypeRenderer = { ...HAL, mediaType: 'application/json' };
