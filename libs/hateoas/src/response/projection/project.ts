import type { Link } from '../../core/link/link.js';
import { toBare } from '../../core/model/bare-data.js';
import { CollectionModel } from '../../core/model/collection-model.js';
import { asModel, EntityModel } from '../../core/model/entity-model.js';
import { hasForms, isLinksOnly, mainPayloadOf, ownFieldsOf } from '../../core/model/model-payload.js';
import { isSearchable, ModelSearch } from '../../core/model/model-search.js';
import { DETAILS, type Embedding, isModel } from '../../core/model/model-state.js';
import { type Fields, isSameData } from '../../core/model/plain-data.js';
import type { RepresentationModel } from '../../core/model/representation-model.js';
import { enter, type Trail } from '../../core/model/trail.js';
import { isReplacedByClass } from './class-rules.js';
import { addTo, areSameRows } from './level.js';
import { listAmong, type Origin, originOf, type Surroundings } from './origins.js';
import { Part } from './part.js';
import type { Embed, Extra, Projection, Trace } from './projection.js';
import { Snapshot } from './snapshot.js';

interface Settings {
  /** The plain result that `@Represent` made the models from. Without it, the interceptors get the payloads. */
  readonly source?: object | undefined;
  readonly withForms: boolean;
  /** Links that the caller may not see. What they preview is left out. */
  readonly hidden?: readonly Link[];
}

/** Gives the plain data that a value with models stands for, with each embedded resource as a field. */
export function project(models: object, settings: Settings): Projection {
  return new Projector(models, settings);
}

class Projector implements Projection {
  readonly root: Part;
  readonly payloads: Part;
  readonly snapshot = new Snapshot();
  readonly traces = new Map<Part, Trace>();
  readonly items = new Map<Part, readonly unknown[]>();
  readonly isLinksOnly: boolean;
  readonly addedNames = new Set<string>();
  readonly embedded = new Set<unknown>();
  readonly previewed: Link[] = [];
  readonly withForms: boolean;
  private readonly search = new ModelSearch();
  private trail: Trail | undefined;

  constructor(
    readonly models: object,
    private readonly settings: Settings,
  ) {
    const { source, withForms } = settings;
    this.withForms = withForms;
    const bare = toBare(models, this.search) as object;
    const isSame =
      source === bare || (Array.isArray(source) && Array.isArray(bare) && areSameRows(source, bare));
    this.isLinksOnly = (!source || isSame) && isLinksOnly(models, bare, withForms);
    this.root = new Part(this.snapshot, source ?? bare, 'result');
    this.payloads = source && !this.isLinksOnly ? new Part(this.snapshot, bare, 'unseen') : this.root;
    const isAssembled = this.payloads !== this.root;
    this.trace(
      models,
      this.payloads,
      isAssembled ? { rows: [this.root], expected: this.root } : { rows: [] },
    );
    if (!this.isLinksOnly) this.snapshot.levelOf(this.root.source);
    this.root.rememberCopies();
  }

  /** @param made what the application made, of which the part is the bare form */
  private trace(made: unknown, part: Part, around: Surroundings): void {
    if (made === part.source && part.section === 'result') return;
    const model = isModel(made) ? asModel(made) : undefined;
    const outer = this.trail;
    if (model) this.trail = enter(outer, made as object, part.name);
    const origin = part.section === 'result' ? undefined : this.originOf(part, made, around);
    const row = part.section === 'unseen' ? origin?.part : part;
    const hasRow = model && !(model instanceof CollectionModel);
    let { rows } = around;
    if (hasRow) rows = origin && origin.part !== row ? [...rows, origin.part, part] : [...rows, row ?? part];
    const data = model instanceof CollectionModel ? model.content : model ? mainPayloadOf(model) : made;

    if (Array.isArray(data)) this.traceMembers(data, part, origin, rows);
    else if (data !== part.source)
      for (const [name, field] of Object.entries(data ?? {}) as [string, unknown][]) {
        const child = isSearchable(field) && field !== part.level.get(name) ? part.child(name) : undefined;
        if (child) this.trace(field, child, { rows, expected: childNamed(origin?.part, name) });
      }
    // What a collection has beside its items may be a copy of anything in them.
    const scope = model instanceof CollectionModel && row ? [...rows, row] : rows;
    const embeds = model ? this.embedsOf(model, row, scope) : [];
    const own = model && this.ownFieldsOf(model, row, scope);
    if (
      model &&
      (embeds.length > 0 || own || part.section !== 'result' || (this.withForms && hasForms(model)))
    )
      for (const each of scope) each.descendants();
    this.traces.set(part, { model, origin, rows: scope, embeds, own });
    this.trail = outer;
  }

  private originOf(part: Part, made: unknown, around: Surroundings): Origin | undefined {
    const origin = originOf(part, made, around);
    const isFound = origin && (origin.positions?.some((each) => each !== undefined) ?? true);
    // `build` may make a collection of its own from any list in the result.
    return isFound || part !== this.payloads || !part.level.isList
      ? origin
      : (listAmong(this.root, part, made) ?? origin);
  }

  private traceMembers(
    members: unknown[],
    list: Part,
    origin: Origin | undefined,
    outer: readonly Part[],
  ): void {
    this.items.set(list, members);
    const { rows } = list.level;
    if (this.isLinksOnly) return;
    const made: unknown[] = [];
    // An item that has a row of its own has nothing to do with the other rows.
    const enclosing = outer.filter((each) => each !== this.root || list !== this.payloads);
    members.forEach((member, at) => {
      if (
        list.section === 'result' &&
        isLinksOnly(member, rows[at], this.withForms) &&
        member instanceof EntityModel
      )
        return;
      const position = origin?.positions![at];
      const [part, expected] = [list.child(at), origin?.part.child(position)];
      if (position !== undefined) made[position] ??= member;
      if (part) this.trace(member, part, { rows: expected ? [...enclosing, expected] : outer, expected });
    });
    if (origin && !this.items.has(origin.part)) this.items.set(origin.part, made);
  }

  private embedsOf(model: RepresentationModel, row: Part | undefined, rows: readonly Part[]): Embed[] {
    if (!model[DETAILS]?.embeddings.length) return [];
    const byRel = new Map<string, Embedding[]>();
    for (const each of model[DETAILS].embeddings) {
      if (each.link && this.settings.hidden?.includes(each.link)) continue;
      if (each.link) this.previewed.push(each.link);
      addTo(byRel, each.rel, each);
    }
    return [...byRel].map(([rel, embeddings]) => {
      const value = embeddings.length === 1 ? embeddings[0]!.value : embeddings.flatMap((each) => each.value);
      const isAssociation = model[DETAILS]!.expandables.some(
        (each) => each.isAssociation && each.link.rel === rel,
      );
      return { ...this.extra(rel, value, row, isAssociation ? [] : rows), embeddings };
    });
  }

  private ownFieldsOf(
    model: RepresentationModel,
    row: Part | undefined,
    rows: readonly Part[],
  ): Trace['own'] {
    const fields = (model instanceof EntityModel || model instanceof CollectionModel) && ownFieldsOf(model);
    if (!fields) return undefined;
    const part = new Part(this.snapshot, toBare(fields, this.search) as object, 'unseen');
    this.trace(fields, part, { rows });
    const names = Object.keys(fields).filter((name) => !isReplacedByClass(fields, name));
    return { part, added: names.map((name) => this.extra(name, (fields as Fields)[name], row, rows)) };
  }

  /** Adds a value to the row, unless the row has that value under that name. */
  private extra(name: string, value: unknown, row: Part | undefined, rows: readonly Part[]): Extra {
    const bare = toBare(value, this.search, this.trail);
    const canCarry = !!row?.canCarry && !row.level.isList;
    const isRuled = canCarry && isReplacedByClass(row.source, name);
    // Interceptors inside the serializer get it under its rel, even where the class then keeps that name out.
    if (isRuled && isFree(row, name)) this.addedNames.add(name);
    const named = isRuled && isFree(row, name) ? row.add(name, bare) : childNamed(row, name);
    this.embedded.add(bare).add(named?.source);
    const isThere = !!named && isSameData(bare, named.source);
    const field = canCarry && (!isThere || isRuled) ? ([row, freeName(row, name)] as const) : undefined;
    if (field) this.addedNames.add(field[1]);
    const part = field
      ? row!.add(field[1], bare)
      : this.snapshot.levelOf(bare) && new Part(this.snapshot, bare as object, 'unseen');
    for (const each of [part, named]) each?.descendants();
    if (part) this.trace(value, part, { rows, expected: isThere ? named : expectedAs(part, named) });
    const namesake = field && !isRuled ? row!.level.nameFor(name) : undefined;
    return { name, value, part, field, namesake };
  }
}

function childNamed(row: Part | undefined, name: string): Part | undefined {
  return row && !row.level.isList ? row.child(row.level.nameFor(name)) : undefined;
}

/** A rel may well name something other than the field of that name, so an object must have that field's key. */
function expectedAs(part: Part, named: Part | undefined): Part | undefined {
  const { isList, key } = part.level;
  return isList || (key !== undefined && key === named?.level.key) ? named : undefined;
}

/** The rel, or such as `embeddedAuthor` where the row has another use for that name. */
function freeName(row: Part, rel: string): string {
  if (isFree(row, rel)) return rel;
  let name = `embedded${rel[0]!.toUpperCase()}${rel.slice(1)}`;
  for (let count = 2; !isFree(row, name); count++) name = name.replace(/\d*$/, String(count));
  return name;
}

function isFree({ level, added, source }: Part, name: string): boolean {
  return (
    level.nameFor(name) === undefined && !added?.has(name) && !(name in (Object.getPrototypeOf(source) ?? {}))
  );
}
