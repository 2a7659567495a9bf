import type { Type } from '@nestjs/common';
import { CollectionModel } from '../../core/model/collection-model.js';
import { EntityModel } from '../../core/model/entity-model.js';
import { copyData, isSearchable } from '../../core/model/model-search.js';
import { DETAILS, isModel } from '../../core/model/model-state.js';
import { declaredTypesOf, type TypeOrRel } from '../../core/model/model-types.js';
import { copyModel, detailsOf, RepresentationModel } from '../../core/model/representation-model.js';
import { classOf, isListed, prototypeChain, setField } from '../../core/model/type.js';
import { markUnlisted } from '../../core/model/unlisted-fields.js';
import { RelationNames } from '../../core/relation/relation-names.js';
import type { DeclaredResult } from '../../request/hateoas-application.js';
import type { Orm, Row } from '../store/store.js';
import type { Definition } from './repository-options.js';
import { withhold } from './withhold.js';

/** What is known of the objects of one type. */
interface Kind {
  readonly hidden: readonly string[];
  /** None for a type that is no entity. */
  readonly entity: { readonly type: Type; readonly orm: Orm } | undefined;
  readonly relations: Map<string, Type | undefined>;
}

/** An object, with what its place says that it is. */
interface Visit {
  readonly value: object;
  readonly types: readonly TypeOrRel[];
  /** Whether it may also be an envelope around such rows. It is a row if it has their key. */
  readonly mayWrap?: boolean;
  /** What its model withholds besides. */
  readonly withheld?: readonly string[];
}

interface Found {
  readonly hidden: string[];
  readonly types: TypeOrRel[];
  /** What leads to it: a field of an object, or an embedding of a model by its index. */
  readonly places: [holder: object, key: string | number][];
}

const NO_TYPES: readonly TypeOrRel[] = [];

/** The columns that the option `hidden` names, kept out of what the application's own handlers send. */
export class HiddenColumns {
  private readonly kinds = new Map<TypeOrRel | undefined, Kind>();

  constructor(
    private readonly definitions: readonly Definition[],
    private readonly names: RelationNames,
  ) {}

  /**
   * Gives the value with each such column withheld. It copies only what leads to one, and changes nothing.
   * Rows may lead to each other, so it first finds them all and then joins the copies.
   */
  screen(root: object, declared?: DeclaredResult): object {
    const found = new Map<object, Found>();
    const visits: Visit[] = [];
    const reach = (visit: Visit, place?: Found['places'][number]): void => {
      if (!visit.withheld && this.isClear(visit.value, visit.types)) return;
      const known = found.get(visit.value);
      const note = known ?? { hidden: [], types: [], places: [] };
      if (!known) found.set(visit.value, note);
      if (place) note.places.push(place);
      const added = visit.types.filter((type) => !note.types.includes(type));
      note.types.push(...added);
      if (!known || added.length > 0 || visit.withheld) visits.push(visit);
    };
    reach({ value: root, types: declared ? [declared.type] : NO_TYPES, mayWrap: declared?.mayWrap });
    for (const visit of visits)
      found
        .get(visit.value)!
        .hidden.push(...this.look(visit, (inner, key) => reach(inner, [visit.value, key])));
    return withCopies(found).get(root) ?? root;
  }

  /** Most objects are rows with nothing to hide and nothing inside, or models around such rows. They need no note. */
  private isClear(value: object, types: readonly TypeOrRel[]): boolean {
    if (Array.isArray(value))
      return value.every(
        (each) => !isSearchable(each) || (!Array.isArray(each) && this.isClear(each, types)),
      );
    if (value instanceof RepresentationModel) {
      if (classOf(value) !== EntityModel || value[DETAILS]?.embeddings.length) return false;
      const { content } = value as EntityModel<object>;
      if (value[DETAILS]?.withheld?.some((name) => isSendable(content, name))) return false;
      return this.isClear(content, types) && !typesOf(value).some((type) => this.hidesIn(content, type));
    }
    for (const key in value) if (isSearchable((value as Row)[key])) return false;
    return !this.hidesIn(value, classOf(value)) && !types.some((type) => this.hidesIn(value, type));
  }

  private hidesIn(value: object, type: TypeOrRel | undefined): boolean {
    for (const name of this.kindOf(type).hidden) if (isSendable(value, name)) return true;
    return false;
  }

  /** Gives the hidden columns that an object has, and tells of the objects in it. */
  private look(
    { value, types, mayWrap, withheld = [] }: Visit,
    reach: (visit: Visit, key: string | number) => void,
  ): string[] {
    const fields = value as Row;
    const isOurs = value instanceof RepresentationModel;
    // A model that owes a serializer does not list its fields.
    const keys = isOurs
      ? Object.getOwnPropertyNames(value)
      : typeof fields.pipe === 'function'
        ? []
        : Object.keys(value);
    // Mongoose keeps a document's internals under keys with a dollar.
    const inner = keys.filter((key) => isSearchable(fields[key]) && !key.startsWith('$'));
    const own = this.kindOf(classOf(value));
    if (Array.isArray(value) || (mayWrap && !own.entity && !this.hasKey(value, types))) {
      for (const key of inner) reach({ value: fields[key] as object, types, mayWrap }, key);
      return [];
    }
    const all = isModel(value) ? [...types, ...typesOf(value)] : own.entity ? NO_TYPES : types;
    const kinds = [own, ...all.map((type) => this.kindOf(type))];
    const isContent = (key: string): boolean =>
      key === 'content' && (value instanceof EntityModel || value instanceof CollectionModel);
    const details = (value as Partial<RepresentationModel>)[DETAILS];
    for (const key of inner) {
      const known = isContent(key)
        ? { types: all, withheld: details?.withheld }
        : { types: targetsOf(kinds, key) };
      reach({ value: fields[key] as object, ...known }, key);
    }
    details?.embeddings.forEach(({ rel, value: embedded }, index) => {
      if (isSearchable(embedded)) reach({ value: embedded, types: targetsOf(kinds, rel) }, index);
    });
    const has = (name: string): boolean =>
      isOurs ? keys.includes(name) && !isContent(name) : isSendable(value, name);
    return [...withheld, ...kinds.flatMap(({ hidden }) => hidden)].filter(has);
  }

  private hasKey(value: object, types: readonly TypeOrRel[]): boolean {
    return types.some((each) => {
      const { entity } = this.kindOf(each);
      const keys = entity
        ? [
            entity.orm.declaredPrimaryKey(entity.type),
            ...this.definitions.filter(({ type }) => type === entity.type).map(({ key }) => key),
          ]
        : [];
      return keys.some((key) => key.every((name) => name in value));
    });
  }

  private kindOf(given: TypeOrRel | undefined): Kind {
    let kind = this.kinds.get(given);
    if (kind) return kind;
    const { definitions, names } = this;
    const fitting = definitions.filter(({ type }) => given !== undefined && names.isA(given, type));
    const orm = definitions.find((each) =>
      (prototypeChain(typeof given === 'function' && given) as Type[]).some((type) =>
        each.orm.hasOwnTable(type),
      ),
    )?.orm;
    kind = {
      hidden: fitting.flatMap(({ options }) => options.hidden ?? []),
      entity: orm ? { type: given as Type, orm } : fitting[0],
      relations: new Map(),
    };
    this.kinds.set(given, kind);
    return kind;
  }
}

/** A listed field, or a getter of its class. */
function isSendable(value: object, name: string): boolean {
  return name in value && (isListed(value, name) || !Object.hasOwn(value, name));
}

function typesOf(model: object): readonly TypeOrRel[] {
  const declared = declaredTypesOf(model) ?? NO_TYPES;
  const details = (model as Partial<RepresentationModel>)[DETAILS];
  if (!details) return declared;
  const [first, ...others] = new Set(details.itemNames);
  const ofItems = others.length === 0 ? first : undefined;
  return [...declared, details.payloadType, details.type, details.rel, ofItems].filter(
    (each) => each !== undefined,
  );
}

/** What the relations of that name lead to. */
function targetsOf(kinds: readonly Kind[], name: string): Type[] {
  return kinds.flatMap(({ entity, relations }) => {
    if (entity && !relations.has(name))
      relations.set(name, entity.orm.declaredRelation(entity.type, name)?.target());
    return relations.get(name) ?? [];
  });
}

/** A copy of each object that has a hidden column, and of each that leads to one. */
function withCopies(found: ReadonlyMap<object, Found>): Map<object, object> {
  const copies = new Map<object, object>();
  const copyOf = (value: object, hidden: readonly string[]): object => {
    const copy =
      value instanceof RepresentationModel
        ? copyModel(value)
        : hidden.length > 0
          ? withhold(value, hidden)
          : copyData(value);
    if (value instanceof RepresentationModel) for (const name of hidden) Reflect.deleteProperty(copy, name);
    else markUnlisted(copy, hidden);
    return copy;
  };
  for (const [value, { hidden }] of found) if (hidden.length > 0) copies.set(value, copyOf(value, hidden));
  for (const [value, copy] of copies)
    for (const [holder, key] of found.get(value)!.places) {
      if (!copies.has(holder)) copies.set(holder, copyOf(holder, []));
      const target = copies.get(holder)!;
      if (typeof key === 'number') {
        const { embeddings } = detailsOf(target as RepresentationModel);
        embeddings[key] = { ...embeddings[key]!, value: copy };
      } else if (isListed(target, key)) setField(target, key, copy);
    }
  return copies;
}
