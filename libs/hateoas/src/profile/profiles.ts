import type { Type } from '@nestjs/common';
import type { Link } from '../core/link/link.js';
import { RepresentationModel } from '../core/model/representation-model.js';
import { RouteLinkBuilder } from '../linking/link-builder.js';
import type { Feature, FeatureLink, HateoasApplication } from '../request/hateoas-application.js';
import { currentRequest } from '../request/request-context.js';
import type { Route } from '../routes/route.js';
import type { RouteKey } from '../routes/route-table.js';
import { type Exposed, findExposed } from './exposed.js';
import { rootTargets } from './root-links.js';

/** One application's exposed collections, and the links to their profiles. */
export class Profiles implements Feature {
  private exposed: readonly Exposed[] | undefined;
  private readonly keys: Record<'list' | 'show', RouteKey>;

  constructor(
    private readonly application: HateoasApplication,
    controller: Type,
    private readonly indexController: Type | undefined,
  ) {
    this.keys = { list: { controller, method: 'list' }, show: { controller, method: 'show' } };
    if (application.features.has(Profiles))
      throw new Error('ProfileModule is imported more than once. Call forRoot in the root module only.');
    application.features.set(Profiles, this);
  }

  start(): void {
    this.exposed = findExposed(this.application);
    const own = this.application.routes.routes.find(({ controller }) => controller === this.indexController);
    const rival =
      own &&
      this.application.routes
        .match(own.variants[0]!.pattern.source, 'GET')
        .find(
          ({ route, variant }) =>
            route !== own && route.hosts.length === 0 && variant.pattern.variables.length === 0,
        );
    if (rival)
      throw new Error(
        `ProfileModule: "root" serves the same path as ${rival.route.name}. Turn it off, or remove that route.`,
      );
  }

  /** An item has it in the header alone, which is where HAL Explorer looks before an edit. */
  linksFor(controller: Type, handler: Function): readonly FeatureLink[] {
    const isOwn = (route: Route | undefined): boolean =>
      route?.controller === controller && route.handler === handler;
    return this.all()
      .filter(({ collection, item }) => isOwn(collection) || isOwn(item))
      .map((each) => ({ link: this.linkTo(each), inBody: isOwn(each.collection) }));
  }

  all(): readonly Exposed[] {
    return (this.exposed ??= findExposed(this.application));
  }

  named(name: string): Exposed | undefined {
    return this.all().find(({ rel }) => rel === name);
  }

  index(): RepresentationModel {
    const links = [...rootTargets(this.all())].map(([rel, route]) =>
      new RouteLinkBuilder(currentRequest()!, route, []).withRel(rel),
    );
    return new RepresentationModel([
      this.link({ controller: this.indexController!, method: 'index' }, 'self'),
      ...links,
      this.link(this.keys.list, 'profile'),
    ]);
  }

  list(): RepresentationModel {
    return new RepresentationModel([
      this.link(this.keys.list, 'self'),
      ...this.all().map((each) => this.linkTo(each).withRel(each.rel)),
    ]);
  }

  linkTo({ rel }: Exposed): Link {
    return this.link(this.keys.show, 'profile', rel);
  }

  private link(key: RouteKey, rel: string, ...args: string[]): Link {
    return new RouteLinkBuilder(currentRequest()!, this.application.routes.get(key), args).withRel(rel);
  }
}
