import type { HateoasApplication } from './hateoas-application.js';

/** The applications between their start and their shutdown, for `linkTo` outside a request. */
export const runningApplications = new Set<HateoasApplication>();
