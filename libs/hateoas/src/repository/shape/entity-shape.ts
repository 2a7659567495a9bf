import type { JsonSchema } from '../../schema/json-schema.js';
import { exposedPropertiesOf } from '../../schema/transformer-metadata.js';
import { readInput } from '../../schema/validated-class.js';
import type { Column } from '../store/column.js';
import type { Relation, Store } from '../store/store.js';
import { EntityView, type HiddenNames } from './entity-view.js';
import { holdsOneValue, ListShape } from './list-shape.js';
import type { Definition } from './repository-options.js';
import { isShownColumn } from './row-view.js';

export type Writing = 'create' | 'replace' | 'patch';

/** A field of a body. It is a column or an association. */
export interface BodyField {
  /** On the wire. */
  readonly name: string;
  /** None for an association that the DTO does not name. */
  readonly schema: JsonSchema | undefined;
  readonly column?: Column;
  readonly relation?: Relation;
}

export interface BodyShape {
  readonly input: object;
  readonly schema: JsonSchema;
  readonly fields: ReadonlyMap<string, BodyField>;
}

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
    hiddenOf: HiddenNames,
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
    this.create = options.create && this.bodyShape('create', options.create);
    this.update = options.update && this.bodyShape('update', options.update);
  }

  /** Whether the row's ETag changes with each write, also of an association. */
  get hasVersion(): boolean {
    return this.store.columns.some(({ role, isSelected }) => role === 'version' && isSelected);
  }

  /** A field that a PUT may omit. */
  private isKeptIfOmitted({ column }: BodyField): boolean {
    return !column || !this.view.column(column.name) || !column.canUpdate;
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

  /** What forms and OpenAPI offer. */
  bodySchema(writing: Writing): JsonSchema {
    const { schema, fields } = (writing === 'create' ? this.create : this.update)!;
    const properties = [...fields.values()].map(
      ({ name, schema: own, relation, column }): [string, JsonSchema] => {
        const uri = { type: 'string', description: `The URI of one ${relation?.target.type.name}` };
        const member = relation
          ? { ...(relation.isMany ? { type: 'array', items: uri } : uri), ...own }
          : own!;
        // In a merge patch, null clears a field.
        const isClearable =
          writing === 'patch' && (column ?? relation)!.isNullable && !schema.required?.includes(name);
        return [name, isClearable ? { ...member, nullable: true } : member];
      },
    );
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
    if (holdsOneValue(column)) return column;
    throw this.definition.checks.error('key', `names "${name}", which holds no single value`);
  }

  private bodyShape(option: 'create' | 'update', input: object): BodyShape {
    const { checks, options, type } = this.definition;
    const schema = readInput(input);
    if (Object.keys(schema.properties ?? {}).length === 0)
      throw checks.error(
        option,
        'names no field. Give its properties class-validator rules, or use a schema that can describe itself as JSON Schema',
      );
    const fields = new Map<string, BodyField>();
    for (const [name, member] of Object.entries(schema.properties!)) {
      const property = member.property ?? name;
      const column = this.store.columns.find((each) => each.name === property);
      const relation = this.associations.get(property);
      if (!column && !relation)
        throw checks.error(
          option,
          `has the field "${name}", which is no column and no listed association of ${type.name}`,
        );
      // One DTO often serves both, so a column that can be set once may be sent back unchanged.
      if (column && !column.canInsert && !column.canUpdate)
        throw checks.error(option, `has the field "${name}", which only the database sets`);
      fields.set(name, { name, schema: member, column, relation });
    }
    const named = [...fields.values()].map(({ relation }) => relation);
    for (const [name, relation] of this.associations)
      if (options.associations![name]!.write && !named.includes(relation))
        fields.set(name, { name, schema: undefined, relation });
    return { input, schema, fields };
  }
}
