export type { HateoasOptions } from './request/hateoas-options.js';
export { HateoasModule } from './module/hateoas.module.js';

export type { Affordance } from './core/link/affordance.js';
export { formatLinkHeader } from './core/link/format-link-header.js';
export { IanaLinkRelations } from './core/link/iana-link-relations.js';
export { Link } from './core/link/link.js';
export { parseLinkHeader } from './core/link/parse-link-header.js';

export { EntityLinks } from './linking/entity-links.js';
export { ExposesResourceFor } from './linking/exposed-resources.js';
export type { LinkBuilder } from './linking/link-builder.js';
export { LinkFactory } from './linking/link-factory.js';
export { LinkResolver } from './linking/link-resolver.js';
export { linkToCurrent } from './linking/link-to-current.js';
export { linkTo } from './linking/link-to.js';
export { type MethodInvocation, methodOn, type MethodRecorder } from './linking/method-on.js';

export { CollectionModel } from './core/model/collection-model.js';
export { HalEmbedded, HalLink, HalResource } from './core/model/declared-fields.js';
export { EntityModel } from './core/model/entity-model.js';
export { RepresentationModel } from './core/model/representation-model.js';

export { PageParam } from './paging/page-param.decorator.js';
export { Pageable, type SortOrder } from './core/paging/pageable.js';
export { PagedModel } from './paging/paged-model.js';
export { Assemblers } from './assemblers/assemblers.js';
export { Represent } from './assemblers/represent.decorator.js';
export { RepresentationModelAssembler } from './assemblers/representation-model-assembler.js';
export { SlicedModel } from './paging/sliced-model.js';

export { CurieProvider } from './core/relation/curie-provider.js';
export { ListRelProvider } from './core/relation/list-rel-provider.js';
export { PluralRelProvider } from './core/relation/plural-rel-provider.js';
export type { RelProvider } from './core/relation/rel-provider.js';
export { Relation } from './core/relation/relation.decorator.js';

export { collectionJson } from './core/media/collection-json/collection-json.renderer.js';
export { halForms } from './core/media/hal-forms/hal-forms.renderer.js';
export { HalConfiguration, RenderSingleLinks } from './core/media/hal/hal-configuration.js';
export type { MediaTypeRenderer, RenderContext } from './core/media/media-type-renderer.js';
export type { Resource } from './core/media/resource.js';
export { uber } from './core/media/uber/uber.renderer.js';

export { FormField } from './schema/form-field.decorator.js';
export { afford } from './forms/afford.js';
export {
  ModelProcessor,
  type RepresentationModelProcessor,
} from './response/completion/model-processor.decorator.js';
export { UseHalConfiguration } from './routes/use-hal-configuration.decorator.js';
export { ProblemException } from './response/problem/problem.exception.js';
export { checkIfMatch, setETag } from './response/preconditions/versions.js';
