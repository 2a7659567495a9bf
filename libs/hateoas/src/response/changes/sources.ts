import { CollectionModel } from '../../core/model/collection-model.js';
import { asModel } from '../../core/model/entity-model.js';
import { mainPayloadOf } from '../../core/model/model-payload.js';
import { DETAILS, isModel } from '../../core/model/model-state.js';
import { plainName, textOf } from '../../core/model/plain-data.js';
import { Doubt } from './doubt.js';
import type { HandlerResult, Part } from './handler-result.js';
import { addTo, Level } from './level.js';
import { differs, isAsExpected, type Likeness, likeness, mayBeSame, tellingValues } from './likeness.js';
import { matchRows, type Positions, withoutLinks } from './match-rows.js';
import type { Outcome } from './outcome.js';
import { Surroundings } from './surroundings.js';

const KEPT_OWNERS = 64;

/** Where a value stands in a model: the part that the model was made from, and the value's field or rel. */
export interface Position {
  readonly owner: Part;
  readonly name?: string;
  /** A field that has a part's name was made from that part. A rel may well name something else. */
  readonly isField?: boolean;
}

/** The list that a model's items were made from, and for each item its row. */
export interface ListSource {
  readonly list: Part;
  readonly positions: Positions;
}

/** Finds the part of the handler's result that a value in a model is, or was made from. */
export class Sources {
  private readonly surroundings = new Map<Part, Surroundings>();
  private aroundRoot: Surroundings | undefined;
  private readonly rowPositions = new Map<Part, Map<unknown, number[]>>();

  private readonly result: HandlerResult;

  /** @param knowsOnlySent whether only objects that are sent count as parts, and no lists */
  constructor(
    private readonly outcome: Outcome,
    private readonly knowsOnlySent = false,
  ) {
    this.result = outcome.result;
  }

  /** The part that is this very object. */
  same(value: unknown, { owner, name }: Position): Part | undefined {
    if (value === owner.value) return owner;
    if (!this.result.has(value)) return undefined;
    const named = childNamed(owner, name);
    const part =
      named?.value === value ? named : (this.around(owner).partOf(value) ?? this.result.partOf(value));
    return this.counts(part) ? part : undefined;
  }

  /** The part that an object is a copy or an excerpt of. */
  copied(copy: Level, { owner, name, isField }: Position): Part | undefined {
    const named = childNamed(owner, name);
    if (this.counts(named) && !named.level.isList && (isField || isAsExpected(copy, named.level)))
      return named;
    // A payload may group some fields of its row, as in `flags: { isAdmin }`.
    if (
      isField &&
      !name &&
      mayBeSame(copy, owner.level) &&
      copy.sharedWith(owner.level).length > 0 &&
      !differs(copy, owner.level)
    )
      return owner;
    return this.alike(copy, owner, 'copy');
  }

  /** A part that an object has taken some values from. */
  sharing(object: Level, owner: Part): Part | undefined {
    return this.alike(object, owner, 'shares');
  }

  /** An object near the owner that has one of an object's simple values under the same name. */
  holderOf(name: string, object: Level, owner: Part): Part | undefined {
    const text = textOf(object.get(name));
    if (text === undefined) return undefined;
    const telling = new Set(tellingValues(object).map(([each]) => each));
    // A `true` is from an object only if something else is too.
    return this.around(owner).objects.find(
      (part) =>
        textOf(part.level.get(part.level.nameFor(name))) === text &&
        (telling.has(name) || object.sharedWith(part.level).some((each) => telling.has(each))) &&
        this.counts(part),
    );
  }

  /** The field of a relation that a name such as `authorEmail` stands for, if it has that value. */
  flattened(name: string, value: unknown, owner: Part): { holder: Part; field: string } | undefined {
    const plain = plainName(name);
    for (const holder of this.around(owner).objects) {
      const prefix = plainName(holder.name);
      const field =
        holder !== owner && plain.startsWith(prefix)
          ? holder.level.nameFor(plain.slice(prefix.length))
          : undefined;
      if (field !== undefined && holder.level.get(field) === value && this.counts(holder))
        return { holder, field };
    }
    return undefined;
  }

  /**
   * @param traced the list that the assembler was given
   * @param isOutermost whether the items are those of the whole document, which stands for the whole result
   */
  listOf(
    items: readonly unknown[],
    at: Position,
    traced?: unknown,
    isOutermost = false,
  ): ListSource | undefined {
    if (this.knowsOnlySent) return undefined;
    const origins = items.map((item) => this.originOf(item));
    const given = this.same(traced, at);
    const named = childNamed(at.owner, at.name);
    const lists = [given, named, ...this.around(at.owner).lists].filter(
      (each) => each?.level.isList,
    ) as Part[];
    if (origins.length === 0) return given?.level.isList ? { list: given, positions: [] } : undefined;

    const isSure = (list: Part): boolean => list === given || (list === named && !!at.isField);
    const holding = lists.filter((list) =>
      origins.some(
        (origin) => (isSure(list) || typeof origin === 'object') && this.positionsIn(list).has(origin),
      ),
    );
    const holdsAll = (list: Part): boolean => origins.every((origin) => this.positionsIn(list).has(origin));
    const isExact = (list: Part): boolean =>
      list === given || list === named || list.level.rows.length === origins.length;
    const list =
      holding.find((each) => isExact(each) && holdsAll(each)) ?? holding.find(holdsAll) ?? holding[0];
    if (list) {
      const taken = new Map<unknown, number>();
      const next = (origin: unknown): number | undefined => {
        const [positions, count] = [this.positionsIn(list).get(origin), taken.get(origin) ?? 0];
        taken.set(origin, count + 1);
        return positions?.[count] ?? positions?.[0];
      };
      return { list, positions: origins.map(next) };
    }

    const copies = origins.flatMap((origin) => (this.result.has(origin) ? [] : (Level.of(origin) ?? [])));
    if (copies.length === 0) return undefined;
    const copied =
      lists.find(
        (each) =>
          isSure(each) ||
          this.hasOriginalOf(copies[0]!, each, each === named || (isOutermost && !each.parent)),
      ) ?? (isOutermost ? lists.find(({ level }) => level.rows.length === origins.length) : undefined);
    return copied && this.byValues(copied, origins);
  }

  /** The row that an assembler was given for an item, else its payload. */
  private originOf(item: unknown): unknown {
    if (!isModel(item)) return item;
    const model = asModel(item);
    const source = model[DETAILS]?.source;
    if (source !== undefined && (typeof source !== 'object' || this.result.has(source))) return source;
    return model instanceof CollectionModel ? model.content : mainPayloadOf(model);
  }

  private byValues(list: Part, origins: readonly unknown[]): ListSource | undefined {
    const { rows } = list.level;
    try {
      return { list, positions: matchRows(rows, origins, withoutLinks(rows)) };
    } catch (error) {
      if (!(error instanceof Doubt)) throw error;
      // Links stay with their items either way, and a value that is not its row's counts as computed.
      return rows.length === origins.length ? { list, positions: [...rows.keys()] } : undefined;
    }
  }

  private alike(object: Level, owner: Part, wanted: Likeness): Part | undefined {
    // Only a key can tell that an object is from another row, or was loaded with one.
    const { root } = this.result;
    for (const scope of object.key === undefined || owner === root ? [owner] : [owner, root]) {
      const found = this.around(scope)
        .sharingWith(object)
        .filter((part) => this.counts(part))
        .filter(
          ({ level }) =>
            likeness(object, level) === wanted &&
            (scope === owner || (wanted === 'copy' && level.key === object.key)),
        );
      // What is sent in one place is not hidden by being dropped in another.
      if (found.length > 0) return found.find((part) => this.outcome.placeOf(part)) ?? found[0];
    }
    return undefined;
  }

  /** @param isExpected whether the list is where the copy's original should be, so that any shared value will do */
  private hasOriginalOf(copy: Level, list: Part, isExpected: boolean): boolean {
    return list.level.rows.some((row) => {
      const level = this.result.levelOf(row);
      return !!level && ((isExpected && isAsExpected(copy, level)) || likeness(copy, level) === 'copy');
    });
  }

  private positionsIn(list: Part): Map<unknown, number[]> {
    let positions = this.rowPositions.get(list);
    if (!positions) {
      this.rowPositions.set(list, (positions = new Map<unknown, number[]>()));
      list.level.rows.forEach((row, at) => addTo(positions!, row, at));
    }
    return positions;
  }

  private counts(part: Part | undefined): part is Part {
    return !!part && (!this.knowsOnlySent || (!part.level.isList && !!this.outcome.placeOf(part)));
  }

  /** Rows are dealt with one after the other, so only the latest are kept. */
  private around(owner: Part): Surroundings {
    if (owner === this.result.root) return (this.aroundRoot ??= new Surroundings(owner, this.result));
    const found = this.surroundings.get(owner) ?? new Surroundings(owner, this.result);
    this.surroundings.delete(owner);
    this.surroundings.set(owner, found);
    if (this.surroundings.size > KEPT_OWNERS)
      this.surroundings.delete(this.surroundings.keys().next().value!);
    return found;
  }
}

function childNamed(owner: Part, name: string | undefined): Part | undefined {
  return name === undefined || owner.level.isList ? undefined : owner.child(owner.level.nameFor(name));
}
