import type { JsonSchema } from '../../schema/json-schema.js';
import { exposedPropertiesOf } from '../../schema/transformer-metadata.js';
import { readInput } from '../../schema/validated-class.js';
import type { Column } from '../store/column.js';
import type { Relation, Store } from '../store/store.js';
import {
  type BodyField,
  type BodyShape,
  fieldSchema,
  isInputOnly,
  namesLink,
  readBodyShape,
  type Writing,
} from './body-shape.js';
import { EntityView, type HiddenNames } from './entity-view.js';
import { canWalk, holdsOneValue, ListShape } from './list-shape.js';
import type { Definition } from './repository-options.js';
import { isShownColumn } from './row-view.js';

/** The options, held against the entity. Making one throws where they do not fit. */
export class EntityShape {
  readonly view: EntityView;
  readonly key: readonly Column[];
  readonly list: ListShape;
  readonly associations: ReadonlyMap<string, Relation>;
  /** The query of each search. */
  readonly searches: ReadonlyMap<string, JsonSchema>;
  readonly create: BodyShape | undefined;
  readonly update: BodyShape | undefined;

  constructor(
    private readonly definition: Definition,
    readonly store: Store,
    private readonly hiddenOf: HiddenNames,
  ) {
    const { options, key, checks } = definition;
    const listed = Object.keys(options.associations ?? {});
    this.view = new EntityView(store, hiddenOf, listed);
    for (const name of options.hidden ?? []) this.checkHidden(name, listed);
    this.key = key.map((name) => this.keyColumn(name));
    if (!store.isUnique(key) || this.key.some(({ isNullable }) => isNullable))
      throw checks.error(
        'key',
        `must name columns that are never null and together unique, such as ${store.primaryKey.join(', ')}`,
      );
    this.list = new ListShape(definition, this.view, hiddenOf);
    this.associations = new Map(
      listed.map((name) => [name, store.relations.find((each) => each.name === name)!]),
    );
    for (const [name, fields] of Object.entries(options.projections ?? {}))
      for (const field of fields)
        if (!this.associations.has(field) && !this.view.isDerived(field))
          this.shown(`projections.${name}`, field);
    this.searches = new Map(
      Object.entries(options.searches ?? {}).map(([name, { query }]) => [name, readInput(query)]),
    );
    this.create = options.create && readBodyShape('create', definition, store, this.associations);
    this.update = options.update && readBodyShape('update', definition, store, this.associations);
    const isInBody = (name: string): boolean => this.bodyFields.some((field) => isInputOnly(field, [name]));
    const unknown = options.inputOnly?.find((name) => !isInBody(name));
    if (unknown) throw checks.error('inputOnly', `names "${unknown}", which is no field of create or update`);
  }

  /** Whether the row's ETag changes with each write, also of an association. */
  get hasVersion(): boolean {
    return this.store.columns.some(({ role, isSelected }) => role === 'version' && isSelected);
  }

  /** Those of both DTOs. */
  get bodyFields(): BodyField[] {
    return [this.create, this.update].flatMap((body) => [...(body?.fields.values() ?? [])]);
  }

  /** A field that a PUT may omit. */
  private isKeptIfOmitted({ column, relation }: BodyField): boolean {
    return !!relation || (!!column && (!this.view.column(column.name) || !column.canUpdate));
  }

  /** Whether an error may name this field. */
  isPublic(name: string): boolean {
    const [root = ''] = name.split('.');
    const column = this.view.column(root);
    const member = column?.members?.find((each) => `${root}.${each.name}` === name);
    if (column?.members) return !!member && isShownColumn(member);
    return (
      !!column ||
      this.associations.has(name) ||
      [this.create, this.update].some((body) => body?.fields.has(name))
    );
  }

  /**
   * What forms and OpenAPI offer.
   * @param given a relation that the request's URI fills in
   */
  bodySchema(writing: Writing, given?: Relation): JsonSchema {
    const { schema, fields } = (writing === 'create' ? this.create : this.update)!;
    const offered = [...fields.values()].filter((field) => !given || !namesLink(field, given));
    const properties = offered.map((field): [string, JsonSchema] => {
      const { name, relation, column } = field;
      // In a merge patch, null clears a field.
      const isClearable =
        writing === 'patch' && (column ?? relation)?.isNullable && !schema.required?.includes(name);
      const replacesMembers = writing !== 'create' && relation?.isMany;
      return [
        name,
        {
          ...fieldSchema(field),
          ...(isClearable && { nullable: true }),
          ...(replacesMembers && { replacesMembers }),
          ...(column && this.hiddenOf(this.store.type).has(column.name) && { isHidden: true }),
        },
      ];
    });
    const isRequired = (name: string): boolean =>
      writing === 'create' || (writing === 'replace' && !this.isKeptIfOmitted(fields.get(name)!));
    return {
      ...schema,
      properties: Object.fromEntries(properties),
      required: schema.required?.filter(isRequired),
    };
  }

  private checkHidden(name: string, listed: readonly string[]): void {
    const { store, definition } = this;
    const isKnown =
      store.columns.some((each) => each.name === name) ||
      store.relations.some((each) => each.name === name || each.idFields.includes(name)) ||
      exposedPropertiesOf(store.type).includes(name);
    if (listed.includes(name))
      throw definition.checks.error('hidden', `names "${name}", which is a listed association`);
    if (!isKnown)
      throw definition.checks.error('hidden', `names "${name}", which is no column of ${store.type.name}`);
  }

  private shown(option: string, name: string): Column {
    const column = this.view.column(name);
    if (column) return column;
    const problem = this.store.columns.some((each) => each.name === name)
      ? 'is hidden in'
      : 'is no column of';
    throw this.definition.checks.error(option, `names "${name}", which ${problem} ${this.store.type.name}`);
  }

  private keyColumn(name: string): Column {
    const column = this.shown('key', name);
    if (this.definition.paging.cursorParam && !canWalk(column))
      throw this.definition.checks.error('key', `names "${name}", which has no order for a cursor`);
    if (holdsOneValue(column)) return column;
    throw this.definition.checks.error('key', `names "${name}", which holds no single value`);
  }
}
