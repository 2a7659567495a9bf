import { prototypeChain } from '../../core/model/type.js';
import { SWAGGER_PROPERTY } from '../../nest/nest-internals.js';
import type { JsonSchema } from '../../schema/json-schema.js';
import { transformationOf } from '../../schema/transformer-metadata.js';
import { columnSchema } from './column-schema.js';
import type { Column, Row, Store } from '../store/store.js';

interface Member {
  readonly column: Column;
  readonly members: readonly Member[] | undefined;
}

/** What clients may see of an entity: its columns, less those that are not selected or that the serializer hides. */
export class EntityView {
  private readonly shown: readonly Member[];
  private readonly shownByName: ReadonlyMap<string, Member>;
  /** Not even a serializer may read these. */
  private readonly dropped: ReadonlySet<string>;

  constructor(readonly store: Store) {
    this.shown = shownOf(store.columns);
    this.shownByName = new Map(this.shown.map((member) => [member.column.name, member]));
    const unselected = store.columns.filter(({ isSelected }) => !isSelected);
    this.dropped = new Set([...unselected, ...store.relations].map(({ name }) => name));
  }

  /** The column of that name, if it is shown. */
  column(name: string): Column | undefined {
    return this.shownByName.get(name)?.column;
  }

  /** An entity that lists only what is shown. Its getters and the processors can still read the rest. */
  payload(row: Row): Row {
    const payload = Object.create(Reflect.getPrototypeOf(row)) as Row;
    for (const { column, members } of this.shown) {
      const value = row[column.name];
      if (value !== undefined) payload[column.name] = members ? groupOf(value, members, true) : value;
    }
    let next = 0;
    for (const name in row) {
      // Most fields are the shown columns in their order, and need no look-up.
      if (name === this.shown[next]?.column.name) next++;
      else if (Object.hasOwn(row, name) && !this.shownByName.has(name) && !this.dropped.has(name))
        conceal(payload, name, row[name]);
    }
    return payload;
  }

  /** A payload with these fields alone. */
  projection(row: Row, fields: readonly string[]): Row {
    const payload = this.payload(row);
    const inherited = prototypeChain(payload)
      .slice(0, -1)
      .flatMap((each) => Object.getOwnPropertyNames(each));
    for (const name of new Set(inherited)) {
      if (fields.includes(name)) continue;
      if (transformationOf(this.store.type, name, 'out').isExposed) conceal(payload, name, undefined);
      else if (Object.hasOwn(payload, name)) conceal(payload, name, payload[name]);
    }
    return payload;
  }

  /** What is shown, as plain data with nothing behind it. */
  values(row: Row): Row {
    return groupOf(row, this.shown, false) as Row;
  }

  get schema(): JsonSchema {
    return schemaOf(this.shown);
  }
}

export function isShownColumn({ owner, name, isSelected }: Column): boolean {
  const { isExcluded, hasGroups } = transformationOf(owner, name, 'out');
  return isSelected && !isExcluded && !hasGroups;
}

function shownOf(columns: readonly Column[]): Member[] {
  return columns
    .filter(isShownColumn)
    .map((column) => ({ column, members: column.members && shownOf(column.members) }));
}

function groupOf(value: unknown, members: readonly Member[], keepsClass: boolean): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const group = (keepsClass ? Object.create(Reflect.getPrototypeOf(value)) : {}) as Row;
  for (const { column, members: inner } of members) {
    const member = (value as Row)[column.name];
    if (member !== undefined) group[column.name] = inner ? groupOf(member, inner, keepsClass) : member;
  }
  return group;
}

function conceal(payload: Row, name: string, value: unknown): void {
  Object.defineProperty(payload, name, { value, enumerable: false, writable: true, configurable: true });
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
