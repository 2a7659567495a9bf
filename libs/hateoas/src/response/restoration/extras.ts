import { EntityModel } from '../../core/model/entity-model.js';
import { hasForms } from '../../core/model/model-payload.js';
import { copyData, isSearchable } from '../../core/model/model-search.js';
import type { Embedding } from '../../core/model/model-state.js';
import { isSameData } from '../../core/model/plain-data.js';
import { detailsOf, type RepresentationModel } from '../../core/model/representation-model.js';
import { setField } from '../../core/model/type.js';
import type { Outcome } from '../matching/outcome.js';
import { GONE } from '../matching/places.js';
import { isSimpleValue, Level } from '../projection/level.js';
import type { Part } from '../projection/part.js';
import type { Embed, Extra, Trace } from '../projection/projection.js';
import { asItWas, changeOf } from './field-changes.js';
import { likeOriginal, warnOfCopy } from './hidden-values.js';
import type { Walk } from './walk.js';

/** Puts back what a model has beside its payload. */
export class Extras {
  private readonly snapshots = new Map<unknown, object>();

  constructor(private readonly walk: Walk) {}

  /** Gives a model's copy its embedded resources, the fields of its subclass, and what its forms must know. */
  addTo(
    copy: RepresentationModel,
    part: Part,
    { embeds, own, rows, model }: Trace,
    origin: Part | undefined,
  ): RepresentationModel {
    const { outcome, hidden } = this.walk;
    const { root, payloads, snapshot, withForms } = outcome.projection;
    const details = detailsOf(copy);
    details.embeddings = embeds.flatMap((embed) => {
      const embeddings = this.embeddings(embed, rows);
      if (!(copy instanceof EntityModel) || !isFlattened(embed, embeddings)) return embeddings;
      const payload = copyData(copy.content as object);
      if (!(embed.name in payload)) setField(payload, embed.name, embeddings[0]!.value);
      setField(copy, 'content', payload);
      return [];
    });
    if (own) this.setOwnFields(copy, own, rows);
    if (withForms && hasForms(model!)) {
      const sources = part.level.isList ? [] : [part.source, ...(origin ? [origin.source] : [])];
      const before = sources.map((each) => snapshot.copyOf(each, this.snapshots));
      details.replaced = [...(details.replaced ?? []), details.source, ...sources, ...before];
      details.prefillFilters = [
        ...(details.prefillFilters ?? []),
        {
          serialize: (values) => outcome.passage.byOwnClass(values),
          hides: (name, value) =>
            !isSameData(likeOriginal(hidden.original(name, value, rows), value, value), value),
          isMask: (name, value) => hidden.isMask(name, value, rows),
        },
      ];
    }
    // For a cache, which stores the model beside the plain answer.
    if (origin && root !== payloads) details.source = outcome.placeOf(origin)?.value;
    return copy;
  }

  private embeddings(embed: Embed, rows: readonly Part[]): Embedding[] {
    const { name: rel, part, embeddings } = embed;
    if (isRemovedByName(embed, this.walk.outcome)) return [];
    if (embeddings.length === 1) {
      const value = this.extra(embed, rows);
      return value === GONE ? [] : [{ ...embeddings[0]!, value }];
    }
    // Each may have a link of its own.
    const owners = embeddings.flatMap((each) => [each.value].flat().map(() => each));
    const entries = this.walk.entriesOf(part!, { rows, rel });
    const members = entries.map(({ index, value }) => ({ ...owners[index ?? 0]!, value: [value] }));
    return this.walk.outcome.placeOf(part!) ? [{ ...embeddings[0]!, value: [] }, ...members] : [];
  }

  private setOwnFields(
    copy: RepresentationModel,
    own: NonNullable<Trace['own']>,
    rows: readonly Part[],
  ): void {
    const { outcome } = this.walk;
    const fields = Level.of(this.walk.send(own.part, { rows }));
    for (const name of own.part.level.names) Reflect.deleteProperty(copy, name);
    for (const name of fields?.names ?? []) {
      const extra = own.added.find((each) => each.name === name && each.field);
      // A route's type or schema describes the payload alone. Anything else that drops the field means it.
      const isDropped = extra && !outcome.addedAfter(...extra.field!) && !outcome.passage.isDescribed;
      const value = isDropped ? GONE : extra ? this.extra(extra, rows) : fields!.get(name);
      if (value !== GONE && name !== 'content') setField(copy, name, value);
    }
  }

  private extra({ name, value, part, field }: Extra, rows: readonly Part[]): unknown {
    const given = field && this.walk.outcome.addedAfter(...field);
    // An interceptor may have put names or a key in its place.
    if (part && given && !this.walk.outcome.placeOf(part)) return given.value ?? GONE;
    if (part && (part.source !== value || part.level.names.length === 0 || !isSimpleValue(part.level)))
      return this.walk.send(part, { rows, rel: name });
    if (part && !this.walk.outcome.placeOf(part)) return GONE;
    const was = asItWas(value, this.walk.outcome);
    const is = given ?? { value };
    const sent = likeOriginal(this.walk.hidden.original(name, was, rows, part), was, is.value);
    if (!isSameData(sent, is.value)) warnOfCopy(name, name);
    return sent;
  }
}

/** Whether the interceptors removed the row's own field of the rel's name, such as a key, and so meant the resource too. */
function isRemovedByName({ field, namesake }: Extra, outcome: Outcome): boolean {
  if (!field || namesake === undefined || !outcome.addedAfter(...field)) return false;
  const { was, is } = changeOf(field[0], namesake, outcome);
  return was !== null && is == null;
}

/** Whether an interceptor put a name or a key in the place of a resource. HAL can embed only objects. */
function isFlattened({ part }: Embed, [sent, ...others]: readonly Embedding[]): boolean {
  if (!sent || others.length > 0 || !part || isSimpleValue(part.level)) return false;
  const values: unknown[] = [sent.value].flat();
  return values.length > 0 && !values.some(isSearchable);
}
