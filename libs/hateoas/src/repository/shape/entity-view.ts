import { isSearchable } from '../../core/model/model-search.js';
import { isPlainObject, prototypeChain, type Type } from '../../core/model/type.js';
import { conceal } from '../../core/model/unlisted-fields.js';
import { SWAGGER_PROPERTY } from '../../nest/nest-internals.js';
import type { JsonSchema } from '../../schema/json-schema.js';
import { transformationOf } from '../../schema/transformer-metadata.js';
import type { Column } from '../store/column.js';
import type { Row, Store } from '../store/store.js';
import { columnSchema } from './column-schema.js';
import { isShownColumn, type Member, RowView } from './row-view.js';

const MAX_DEPTH = 8;

/** The names that the option `hidden` gives for a class, in any of the application's controllers. */
export type HiddenNames = (type: Type) => ReadonlySet<string>;

/** What clients may see of an entity. Where a table holds several classes, each row follows its own. */
export class EntityView {
  /** It shows only what no subclass hides, since filters and schemas go by it. */
  private readonly own: RowView;
  private readonly ofSubtypes: ReadonlyMap<unknown, RowView>;
  private knownInner: Map<unknown, EntityView> | undefined;

  /** @param associations the names of those that are listed */
  constructor(
    readonly store: Store,
    private readonly hiddenOf: HiddenNames,
    associations: readonly string[] = [],
  ) {
    const { type, subtypes, primaryKey } = store;
    const idFields = store.relations.flatMap((each) =>
      associations.includes(each.name) ? each.idFields : [],
    );
    // class-transformer does not let a subclass inherit the `@Exclude()` of a whole class.
    const isShownInSubtype = (column: Column): boolean =>
      isShownColumn(column) &&
      (!transformationOf(type, column.name, 'out').isExcluded ||
        transformationOf(column.owner, column.name, 'out').isExposed);
    this.ofSubtypes = new Map(
      subtypes.map((each) => [
        each.type.prototype,
        new RowView(each, isShownInSubtype, hiddenOf(each.type), idFields, this.screen),
      ]),
    );
    const isHiddenBelow = (name: string): boolean =>
      subtypes.some(
        (each) =>
          each.columns.some((column) => column.name === name) &&
          !this.ofSubtypes.get(each.type.prototype)!.column(name),
      );
    const isShown = (column: Column): boolean =>
      isShownColumn(column) && (primaryKey.includes(column.name) || !isHiddenBelow(column.name));
    this.own = new RowView(store, isShown, hiddenOf(type), idFields, this.screen);
  }

  /** The column of that name, if it is shown. */
  column(name: string): Column | undefined {
    return this.own.column(name);
  }

  /** Whether it is shown, and is no column. */
  isDerived(name: string): boolean {
    return this.own.derived.has(name);
  }

  payload(row: Row): Row {
    return this.viewOf(row).payload(row);
  }

  /** A payload with these fields alone. */
  projection(row: Row, fields: readonly string[]): Row {
    const payload = this.payload(row);
    const type = payload.constructor as Type;
    const inherited = prototypeChain(payload)
      .slice(0, -1)
      .flatMap((each) => Object.getOwnPropertyNames(each));
    for (const name of new Set(inherited)) {
      if (fields.includes(name)) continue;
      if (transformationOf(type, name, 'out').isExposed) conceal(payload, name, undefined);
      else if (Object.hasOwn(payload, name)) Object.defineProperty(payload, name, { enumerable: false });
    }
    return payload;
  }

  values(row: Row): Row {
    return this.viewOf(row).values(row);
  }

  get schema(): JsonSchema {
    const { type, subtypes, relations } = this.store;
    const schema = schemaOf(this.own.shown);
    const isInAll = (name: string): boolean =>
      subtypes.every(({ columns }) =>
        columns.some((column) => column.name === schema.properties![name]!.property),
      );
    const required = schema.required!.filter(isInAll);
    for (const name of relations.flatMap(({ idFields }) => idFields).filter((each) => this.isDerived(each)))
      schema.properties![transformationOf(type, name, 'out').wireName] = { property: name };
    return { ...schema, required };
  }

  /** A getter or a listener may hand out the rows of an eager relation, and what they hide must stay hidden. */
  private readonly screen = (value: unknown, depth = 0): unknown => {
    if (!isSearchable(value) || depth > MAX_DEPTH) return value;
    if (Array.isArray(value)) return value.map((each) => this.screen(each, depth + 1));
    if (isPlainObject(value))
      return Object.fromEntries(
        Object.entries(value).map(([key, each]) => [key, this.screen(each, depth + 1)]),
      );
    return (
      this.inner
        .get(Reflect.getPrototypeOf(value))
        ?.viewOf(value as Row)
        .payload(value as Row, true) ??
      this.own.group(value) ??
      value
    );
  };

  /** The views of all that eager relations lead to, by prototype. */
  private get inner(): ReadonlyMap<unknown, EntityView> {
    if (this.knownInner) return this.knownInner;
    const targetsOf = ({ relations }: Store): Store[] =>
      relations.filter(({ isEager }) => isEager).map(({ target }) => target);
    const stores = new Set(targetsOf(this.store));
    this.knownInner = new Map();
    for (const store of stores) {
      const view = new EntityView(store, this.hiddenOf);
      for (const { type } of [store, ...store.subtypes]) this.knownInner.set(type.prototype, view);
      for (const each of targetsOf(store)) stores.add(each);
    }
    return this.knownInner;
  }

  private viewOf(row: Row): RowView {
    return (this.ofSubtypes.size > 0 && this.ofSubtypes.get(Reflect.getPrototypeOf(row))) || this.own;
  }
}

function schemaOf(members: readonly Member[]): JsonSchema {
  const properties = members.map(({ column, members: inner }): [string, JsonSchema] => {
    const { owner, name } = column;
    const documented = Reflect.getMetadata(SWAGGER_PROPERTY, owner.prototype as object, name) as
      JsonSchema | undefined;
    const { wireName, isTransformed } = transformationOf(owner, name, 'out');
    const schema = inner ? schemaOf(inner) : isTransformed ? {} : columnSchema(column);
    return [wireName, { ...schema, description: documented?.description, property: name }];
  });
  return {
    type: 'object',
    properties: Object.fromEntries(properties),
    required: properties.map(([name]) => name),
  };
}
