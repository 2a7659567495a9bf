import { CollectionModel } from '../../core/model/collection-model.js';
import { asModel } from '../../core/model/entity-model.js';
import { mainPayloadOf } from '../../core/model/model-payload.js';
import { DETAILS, isModel } from '../../core/model/model-state.js';
import { plainName, textOf } from '../../core/model/plain-data.js';
import { Doubt } from './doubt.js';
import type { HandlerResult, Part } from './handler-result.js';
import { addTo, Level } from './level.js';
import { matchRows, type Positions, withoutLinks } from './match-rows.js';

const NEAR_DEPTH = 3;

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

/** What a model's own part holds, which is what an assembler had at hand. */
interface Surroundings {
  readonly objects: Part[];
  readonly lists: Part[];
  readonly byValue: Map<unknown, Part>;
  rowsByKey?: Map<string | undefined, Part[]>;
  holders?: Map<string, Part[]>;
}

/** Finds the part of the handler's result that a value in a model is, or was made from. */
export class Sources {
  private readonly surroundings = new Map<Part, Surroundings>();
  private readonly rowPositions = new Map<Part, Map<unknown, number[]>>();

  constructor(private readonly result: HandlerResult) {}

  /** The part that is this very object. */
  same(value: unknown, { owner, name }: Position): Part | undefined {
    if (value === owner.value) return owner;
    if (!this.result.has(value)) return undefined;
    const named = childNamed(owner, name);
    return named?.value === value
      ? named
      : (this.around(owner).byValue.get(value) ?? this.result.partOf(value));
  }

  /** The part that an object is a copy or an excerpt of. */
  copied(copy: Level, { owner, name, isField }: Position): Part | undefined {
    const named = childNamed(owner, name);
    if (named && !named.level.isList && mayBeSame(copy, named.level))
      if (isField || copy.sharedWith(named.level).length > 0) return named;
    const simple = copy.names.filter((each) => textOf(copy.get(each)) !== undefined);
    const telling = simple.find((each) => plainName(each) !== 'id');
    if (telling === undefined) return undefined;
    const candidates = this.holdersOf(telling, copy, owner).filter(
      ({ level }) => mayBeSame(copy, level) && copy.sharedWith(level).length === simple.length,
    );
    // One value with no key, such as a status, may be the same by chance.
    return simple.length > 1 ? candidates[0] : undefined;
  }

  /** The parts that have one of an object's simple values under the same name. */
  holdersOf(name: string, object: Level, owner: Part): Part[] {
    const text = textOf(object.get(name));
    if (text === undefined) return [];
    const around = this.around(owner);
    if (!around.holders) {
      around.holders = new Map();
      for (const part of around.objects)
        for (const each of part.level.names)
          addTo(around.holders, `${plainName(each)} ${textOf(part.level.get(each))}`, part);
    }
    const { key } = object;
    const rows = key === undefined ? [] : (this.rowsByKey(around).get(key) ?? []);
    return [
      ...(around.holders.get(`${plainName(name)} ${text}`) ?? []),
      ...rows.filter(({ level }) => textOf(level.get(level.nameFor(name))) === text),
    ];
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
      lists.find((each) => isSure(each) || this.hasOriginalOf(copies[0]!, each, each === named)) ??
      (isOutermost ? lists.find(({ level }) => level.rows.length === origins.length) : undefined);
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

  private hasOriginalOf(copy: Level, list: Part, isNamed: boolean): boolean {
    return list.level.rows.some((row) => {
      const level = this.result.levelOf(row);
      if (!level || !mayBeSame(copy, level)) return false;
      const shared = copy.sharedWith(level).length;
      return shared > 1 || (shared === 1 && (isNamed || !list.parent || copy.names.length === 1));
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

  private rowsByKey(around: Surroundings): Map<string | undefined, Part[]> {
    if (around.rowsByKey) return around.rowsByKey;
    const rows = new Map<string | undefined, Part[]>();
    for (const list of around.lists)
      for (const row of childrenOf(list)) if (!row.level.isList) addTo(rows, row.level.key, row);
    return (around.rowsByKey = rows);
  }

  private around(owner: Part): Surroundings {
    let found = this.surroundings.get(owner);
    if (found) return found;
    found = { objects: [], lists: [], byValue: new Map() };
    let generation = [owner];
    for (let depth = 0; depth <= NEAR_DEPTH; depth++) {
      const next: Part[] = [];
      for (const part of generation) {
        if (found.byValue.has(part.value)) continue;
        found.byValue.set(part.value, part);
        (part.level.isList ? found.lists : found.objects).push(part);
        const isTuple = part.level.isList && !part.parent && part.level.rows.some(Array.isArray);
        if (!part.level.isList || isTuple) for (const child of childrenOf(part)) next.push(child);
      }
      generation = next;
    }
    this.surroundings.set(owner, found);
    return found;
  }
}

function childNamed(owner: Part, name: string | undefined): Part | undefined {
  return name === undefined || owner.level.isList ? undefined : owner.child(owner.level.nameFor(name));
}

function childrenOf(part: Part): Part[] {
  return part.level.names.flatMap((name) => part.child(name) ?? []);
}

function mayBeSame({ key }: Level, { key: other }: Level): boolean {
  return key === undefined || other === undefined || key === other;
}
