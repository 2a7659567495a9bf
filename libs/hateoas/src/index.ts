export type { HateoasOptions } from './application/hateoas-options.js';
export { HateoasModule } from './hateoas.module.js';

export type { Affordance } from './link/affordance.js';
export { formatLinkHeader } from './link/format-link-header.js';
export { IanaLinkRelations } from './link/iana-link-relations.js';
export { Link } from './link/link.js';
export { parseLinkHeader } from './link/parse-link-header.js';

export { EntityLinks, ExposesResourceFor } from './routing/entity-links.js';
export type { LinkBuilder } from './routing/link-builder.js';
export { LinkFactory } from './routing/link-factory.js';
export { LinkResolver } from './routing/link-resolver.js';
export { linkTo } from './routing/link-to.js';
export { type MethodInvocation, methodOn, type MethodRecorder } from './routing/method-on.js';

export { CollectionModel } from './model/collection-model.js';
export { HalEmbedded, HalLink, HalResource } from './model/declared-fields.js';
export { EntityModel } from './model/entity-model.js';
export { RepresentationModel } from './model/representation-model.js';

export { PageParam } from './paging/page-param.decorator.js';
export { Pageable, type SortOrder } from './paging/pageable.js';
export { PagedModel } from './paging/paged-model.js';
export { RepresentationModelAssembler } from './paging/representation-model-assembler.js';
export { SlicedModel } from './paging/sliced-model.js';

export { CurieProvider } from './relation/curie-provider.js';
export { ListRelProvider } from './relation/list-rel-provider.js';
export { PluralRelProvider } from './relation/plural-rel-provider.js';
export type { RelProvider } from './relation/rel-provider.js';
export { Relation } from './relation/relation.decorator.js';

export { collectionJson } from './media/collection-json/collection-json.renderer.js';
export { halForms } from './media/hal-forms/hal-forms.renderer.js';
export { HalConfiguration, RenderSingleLinks } from './media/hal/hal-configuration.js';
export type { MediaTypeRenderer, RenderContext } from './media/media-type-renderer.js';
export type { Resource } from './media/resource.js';

export { afford } from './forms/afford.js';
export { ModelProcessor, type RepresentationModelProcessor } from './pipeline/model-processor.decorator.js';
export { UseHalConfiguration } from './pipeline/use-hal-configuration.decorator.js';
export { ProblemException } from './problem/problem.exception.js';
