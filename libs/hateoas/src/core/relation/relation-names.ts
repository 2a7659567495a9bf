import { describeValue } from '../link/describe-value.js';
import { EntityModel } from '../model/entity-model.js';
import { DETAILS, LIBRARY_CLASS } from '../model/model-state.js';
import { declaredTypesOf, type TypeOrRel } from '../model/model-types.js';
import type { RepresentationModel } from '../model/representation-model.js';
import { classOf, isPlainObject, isSameOrSubclass, prototypeChain, type Type } from '../model/type.js';
import { PluralRelProvider } from './plural-rel-provider.js';
import { classNameOf, isMongooseModel, type RelProvider } from './rel-provider.js';
import { declaredRels } from './relation.decorator.js';

const UNTYPED_ITEMS = 'items';
const ENGLISH = new PluralRelProvider();

/** An application's rels: `@Relation`, then its providers in order, then English. */
export class RelationNames {
  private readonly collectionRels = new WeakMap<Type, string>();
  private readonly inheritedRels = new WeakMap<Type, string[]>();

  /** @param onName sees the name of each class that a provider is asked about */
  constructor(
    private readonly providers: readonly RelProvider[] = [],
    private readonly onName?: (name: string) => void,
  ) {}

  /** @param type a class, or a rel that is known already */
  collectionRel(type: Type | string | undefined): string {
    if (typeof type !== 'function') return type ?? UNTYPED_ITEMS;
    let rel = this.collectionRels.get(type);
    if (rel === undefined) {
      const named = namedAncestorOf(type);
      rel =
        declaredRels(type)?.collectionRelation ??
        (named ? this.ask(named, 'getCollectionResourceRelFor') : UNTYPED_ITEMS);
      this.collectionRels.set(type, rel);
    }
    return rel;
  }

  /** Whether what has the one type has the other too. A rel and the class whose collections it names are one type. */
  isA(type: TypeOrRel, wanted: TypeOrRel): boolean {
    if (typeof wanted === 'function' && isSameOrSubclass(type, wanted)) return true;
    return (goesByRel(type) || goesByRel(wanted)) && this.relsOf(type).includes(this.relsOf(wanted)[0]!);
  }

  /** The rel of a class, and then those of its ancestors. */
  relsOf(type: TypeOrRel): readonly string[] {
    if (typeof type === 'string') return [type];
    let rels = this.inheritedRels.get(type);
    if (!rels) this.inheritedRels.set(type, (rels = lineageOf(type).map((each) => this.collectionRel(each))));
    return rels;
  }

  isSame(one: TypeOrRel, other: TypeOrRel): boolean {
    return this.isA(one, other) && this.isA(other, one);
  }

  itemRel(type: TypeOrRel): string {
    if (typeof type === 'string') return `${type}-item`;
    const named = namedAncestorOf(type);
    return declaredRels(type)?.itemRelation ?? (named ? this.ask(named, 'getItemResourceRelFor') : 'item');
  }

  private ask(type: Type, question: Exclude<keyof RelProvider, 'supports'>): string {
    this.onName?.(classNameOf(type));
    const provider = this.providers.find((each) => each.supports(type)) ?? ENGLISH;
    const rel = provider[question](type);
    if (typeof rel === 'string' && rel !== '') return rel;
    throw new TypeError(
      `${provider.constructor.name}.${question} gave ${describeValue(rel)} for ${type.name}. Return a name, or false from supports.`,
    );
  }
}

/** A Mongoose model does not extend the class of its schema, so only their rel tells that they are one type. */
export function goesByRel(type: TypeOrRel): boolean {
  return typeof type === 'string' || isMongooseModel(type);
}

/** The class and its ancestors, but not an ORM's own, which would make every row a `model` or a `document`. */
export function lineageOf(type: Type): Type[] {
  return (prototypeChain(type) as Type[]).filter(
    (each) =>
      isNamed(each) &&
      (isMongooseModel(type) ? isMongooseModel(each) : each === type || each.name !== 'Model'),
  );
}

function isNamed(type: Type): boolean {
  return typeof type === 'function' && !!type.name && !Object.hasOwn(type, LIBRARY_CLASS);
}

/** ORMs make anonymous subclasses of an entity. */
function namedAncestorOf(type: Type): Type | undefined {
  return (prototypeChain(type) as Type[]).find(isNamed);
}

// The items of a collection mostly share a class.
let last: { type?: Type; naming?: Type } = {};
let lastPayload = last;

/** What names an item of a collection; nothing for plain objects and primitives that no assembler has made. */
export function namingTypeOf(item: unknown): TypeOrRel | undefined {
  if (typeof item !== 'object' || item === null) return undefined;
  const isSubclass = item instanceof EntityModel && item.constructor !== EntityModel;
  if (isSubclass && declaredRels(item.constructor as Type)) return item.constructor as Type;
  const own = namingClassOf(item instanceof EntityModel ? (item.content as object) : item);
  const declared = declaredTypesOf(item)?.at(-1);
  // A subclass says more than the assembler of its parent.
  if (declared && !(typeof declared === 'function' && isSameOrSubclass(own, declared))) return declared;
  return own ?? (isSubclass ? (item.constructor as Type) : undefined);
}

export function namingClassOf(item: object): Type | undefined {
  const type = classOf(item);
  if (type !== last.type) {
    const isNameless =
      !type ||
      isPlainObject(item) ||
      Array.isArray(item) ||
      item instanceof Date ||
      Object.hasOwn(type, LIBRARY_CLASS);
    last = { type, naming: isNameless ? undefined : type };
  }
  return last.naming;
}

/** The class that names a model's payload, even where a serializer or an interceptor has replaced that. */
export function payloadTypeOf(model: RepresentationModel): Type | undefined {
  const type = model[DETAILS]?.payloadType ?? namingTypeOf(model);
  if (typeof type === 'string') return undefined;
  if (type !== lastPayload.type)
    lastPayload = { type, naming: type?.name ? type : type && namedAncestorOf(type) };
  return lastPayload.naming;
}
