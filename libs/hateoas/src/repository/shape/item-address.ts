import type { Link } from '../../core/link/link.js';
import { keyNamesOf } from '../../linking/exposed-resources.js';
import { RouteLinkBuilder } from '../../linking/link-builder.js';
import { scopeOf } from '../../linking/link-scope.js';
import { readOwnUri } from '../../linking/own-uri.js';
import { SimpleRoute } from '../../linking/simple-route.js';
import type { HateoasApplication } from '../../request/hateoas-application.js';
import type { Route } from '../../routes/route.js';
import { type Column, shownIn } from '../store/column.js';
import { Unfit } from '../store/column-values.js';
import { parseColumnValue, toColumnValue } from '../store/entity-values.js';
import type { Row } from '../store/store.js';

/** Where the items of a controller are, and how their keys are spelled. */
export class ItemAddress {
  private readonly variables: readonly string[];
  private readonly takesArgument: boolean;

  constructor(
    readonly route: Route,
    readonly key: readonly Column[],
    private readonly application: HateoasApplication,
    /** Whether the controller has a route `search`, which would take an item with that key. */
    private readonly hasSearches = false,
  ) {
    this.variables = keyNamesOf(route);
    this.takesArgument = this.variables.length === 1 && route.pathArguments.get(this.variables[0]!) === 0;
  }

  /** The part of this row's key that cannot stand in a URI, if there is one. */
  unfitColumn(row: Row): Column | undefined {
    return this.key.find(({ name }, index) => {
      const value = row[name];
      return (
        typeof value === 'string' &&
        (/^\.{0,2}$/.test(value) || (this.hasSearches && index === 0 && /^search$/i.test(value)))
      );
    });
  }

  /** @param further the values of the variables that follow the key */
  link(row: Row, rel = 'self', further?: readonly unknown[]): Link {
    const scope = scopeOf(this.application);
    const { route, key, variables } = this;
    if (this.takesArgument)
      return new RouteLinkBuilder(scope, route, [shownIn(row, key[0]!)]).build(rel, 'uri');
    const values = [...key.map((column) => shownIn(row, column)), ...(further ?? [])];
    const named = Object.fromEntries(variables.map((name, index) => [name, values[index]]));
    return new RouteLinkBuilder(scope, route, [], { named }).build(rel, 'uri');
  }

  /** The same for many rows of one request. */
  linker(rel: string): (row: Row) => Link {
    const scope = scopeOf(this.application);
    const { key, variables, takesArgument, route } = this;
    const takesAll =
      route.pathArguments.size === 0 &&
      variables.length === key.length &&
      route.parameters[0]?.source === 'path' &&
      route.parameters[0].index === 0;
    const simple = takesArgument || takesAll ? SimpleRoute.of(route) : undefined;
    const named: Row = {};
    const args: unknown[] = [named];
    return (row) => {
      if (takesArgument) args[0] = shownIn(row, key[0]!);
      else for (let at = 0; at < key.length; at++) named[variables[at]!] = shownIn(row, key[at]!);
      return simple?.link(scope, args, rel) ?? this.link(row, rel);
    };
  }

  /** The key in a URI, if it names such an item of this application. */
  keyIn(uri: string): Row | undefined {
    const found = readOwnUri(uri, this.route, this.application);
    return (
      found &&
      parseKey(
        this.variables.map((name) => found.variables[name]),
        this.key,
      )
    );
  }
}

/** `undefined` if the columns cannot hold these values, so that no row has them. */
export function parseKey(values: readonly unknown[], columns: readonly Column[]): Row | undefined {
  try {
    return Object.fromEntries(
      columns.map((column, index) => {
        const value = values[index];
        return [
          column.name,
          typeof value === 'string' ? parseColumnValue(value, column) : toColumnValue(value, column),
        ];
      }),
    );
  } catch (error) {
    if (error instanceof Unfit) return undefined;
    throw error;
  }
}
