import { isDeepStrictEqual } from 'node:util';
import type { EntityMetadata } from 'typeorm';
import { attempt } from '../../../core/attempt.js';
import { isSearchable } from '../../../core/model/model-search.js';
import { jsonText } from '../../../repository/store/column-values.js';
import type { Row } from '../../../repository/store/store.js';
import type { ColumnMetadata, RelationMetadata } from '../model/describe-columns.js';

type Member = ColumnMetadata | RelationMetadata;

/**
 * Tells what has been set on an entity since it was loaded. A comparison with the database would not do:
 * what an initialiser or a load listener has put into a member that was never read looks like a change.
 */
export class EntityEdits {
  private readonly values = new Map<ColumnMetadata, { value: unknown; text: string | undefined }>();
  private readonly members = new Map<RelationMetadata, unknown[]>();
  private readonly assigned = new Set<Member>();

  constructor(
    private readonly entity: Row,
    metadata: EntityMetadata,
  ) {
    for (const column of metadata.columns.filter(({ isVirtual }) => !isVirtual)) {
      const value = this.valueOf(column);
      this.values.set(column, { value, text: textOf(value) });
      if (!column.isSelect && value !== undefined) this.watch(column);
    }
    for (const relation of metadata.relations) {
      this.watch(relation);
      this.accept(relation);
    }
  }

  /** Its own property. For a column, TypeORM would prefer a relation that shares it. */
  valueOf(member: Member): unknown {
    return this.holderOf(member)?.[member.propertyName];
  }

  /** Shows the entity's code a relation's rows. That is no edit. */
  show(relation: RelationMetadata, value: unknown): void {
    const holder = this.holderOf(relation);
    if (holder) holder[relation.propertyName] = value;
    this.accept(relation);
  }

  get columns(): ColumnMetadata[] {
    return [...this.values].flatMap(([column, before]) => {
      const value = this.valueOf(column);
      // An instance may keep its state where neither JSON nor a comparison sees it.
      const isSame =
        textOf(value) === before.text &&
        (value === before.value ||
          (isDeepStrictEqual(value, before.value) && !(column.transformer && isSearchable(value))));
      return value !== undefined && (!isSame || this.assigned.has(column)) ? [column] : [];
    });
  }

  wasAssigned(relation: RelationMetadata): boolean {
    return this.assigned.has(relation);
  }

  /** Whether members were put into its list or taken out, in place. */
  wasEdited(relation: RelationMetadata): boolean {
    const [before, now] = [this.members.get(relation), relation.getEntityValue(this.entity) as unknown];
    return (
      !!before &&
      Array.isArray(now) &&
      (now.length !== before.length || now.some((each, at) => each !== before[at]))
    );
  }

  private accept(relation: RelationMetadata): void {
    const value: unknown = relation.getEntityValue(this.entity);
    this.assigned.delete(relation);
    if (Array.isArray(value)) this.members.set(relation, [...(value as unknown[])]);
  }

  private holderOf({ embeddedMetadata }: Member): Row | undefined {
    const path = embeddedMetadata?.parentPropertyNames ?? [];
    return path.reduce<Row | undefined>((holder, name) => holder?.[name] as Row | undefined, this.entity);
  }

  /** Setting a member to what it seems to hold already may change the database all the same. */
  private watch(member: Member): void {
    const holder = this.holderOf(member);
    const name = member.propertyName;
    const own = holder && Object.getOwnPropertyDescriptor(holder, name);
    if (!holder || (own ? !own.configurable : name in holder)) return;
    let value: unknown = own?.value;
    const noteLoaded = (loaded: unknown): void => {
      if (Array.isArray(loaded) && !this.members.has(member as RelationMetadata))
        this.members.set(member as RelationMetadata, [...(loaded as unknown[])]);
    };
    Object.defineProperty(holder, name, {
      configurable: true,
      enumerable: own?.enumerable ?? true,
      get(): unknown {
        if (!own?.get) return value;
        const lazy: unknown = own.get.call(holder);
        if (lazy instanceof Promise) lazy.then(noteLoaded, () => undefined);
        return lazy;
      },
      set: (given: unknown) => {
        this.assigned.add(member);
        if (own?.set) own.set.call(holder, given);
        else value = given;
      },
    });
  }
}

function textOf(value: unknown): string | undefined {
  return isSearchable(value) || value instanceof Date || value instanceof Uint8Array
    ? attempt(() => jsonText(value))
    : undefined;
}
