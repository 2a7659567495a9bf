import { isSameData, plainName, textOf } from '../../core/model/plain-data.js';
import { warnOfHandler } from '../handling/warnings.js';
import type { Outcome } from '../matching/outcome.js';
import { GONE } from '../matching/places.js';
import { addTo, isSimpleValue } from '../projection/level.js';
import type { Part } from '../projection/part.js';
import { changeOf, type FieldChange, isUnchanged } from './field-changes.js';

/** A field that the interceptors removed or changed, under its plain name. */
type Hidden = FieldChange & { readonly name: string };
/** Each by the text of its value, and also by that of its mask. */
type Index = Map<string | undefined, Hidden[]>;

/** The fields that the interceptors removed from rows or changed there, so that a copy can get the same treatment. */
export class HiddenValues {
  private readonly indexes = new Map<Part, Index>();

  constructor(private readonly outcome: Outcome) {}

  /**
   * The hidden field that has this value, and whose name this name is or ends with.
   * @param rows those of the item
   * @param holder the object with the field. Where the interceptors saw it, its neighbours have had their own treatment
   */
  original(name: string, value: unknown, rows: readonly Part[], holder?: Part): FieldChange | undefined {
    const text = textOfValue(value);
    const found = this.under(text, rows, holder).filter(
      (each) => plainName(name).endsWith(each.name) && textOfValue(each.was) === text,
    );
    return found.find(({ is }) => is === undefined) ?? found.find((each) => !isUnchanged(each)) ?? found[0];
  }

  /** Whether the interceptors put this value in the place of another, under this name. */
  isMask(name: string, value: unknown, rows: readonly Part[]): boolean {
    return this.under(textOfValue(value), rows).some(
      (each) => each.name === plainName(name) && isSameData(each.is, value) && !isUnchanged(each),
    );
  }

  /** Whether anything in the item is hidden that a field of this object could be a copy of. */
  concern(holder: Part, rows: readonly Part[]): boolean {
    return this.indexesOf(rows, holder).length > 0;
  }

  private under(text: string | undefined, rows: readonly Part[], holder?: Part): Hidden[] {
    return text === undefined ? [] : this.indexesOf(rows, holder).flatMap((index) => index.get(text) ?? []);
  }

  private indexesOf(rows: readonly Part[], holder: Part | undefined): Index[] {
    const found: Index[] = [];
    for (const row of rows) {
      if (!holder?.isInside(row)) found.push(this.indexOf(row));
      row.added?.forEach(
        (added) => added && !holder?.isInside(added, true) && found.push(this.indexOf(added)),
      );
    }
    return found.filter(({ size }) => size > 0);
  }

  private indexOf(row: Part): Index {
    let index = this.indexes.get(row);
    if (index) return index;
    this.indexes.set(row, (index = new Map() as Index));
    const seen = new Set<string>();
    for (const part of row.descendants())
      for (const hidden of part.level.isList ? [] : this.hiddenIn(part)) {
        const [was, is] = [textOfValue(hidden.was), textOfValue(hidden.is)];
        // Many rows of a list hide the same value.
        if (was === undefined || seen.size === seen.add(`${hidden.name}\0${was}\0${is}`).size) continue;
        addTo(index, was, hidden);
        if (is !== undefined && is !== was) addTo(index, is, hidden);
      }
    return index;
  }

  private hiddenIn(part: Part): Hidden[] {
    const { outcome } = this;
    const isDropped = !outcome.placeOf(part);
    // To filter an embedded list is to choose resources, and says nothing about the row that embeds them.
    if (isDropped && part.section === 'added' && this.isFilteredOut(part)) return [];
    const [before, after] = [part.level, outcome.levelAt(part)];
    const suspects = before.names.filter(
      (field) => typeof before.get(field) === 'object' || before.get(field) !== after?.get(field),
    );
    return suspects.flatMap((field) => {
      const name = plainName(field);
      const child = part.child(field);
      const isOwnValue = !child || (isSimpleValue(child.level) && !outcome.placeOf(child)?.isMovedOut);
      if (!isOwnValue || (isDropped && name === 'id') || name === '') return [];
      const change = changeOf(part, field, outcome);
      // A copy needs a new type too, as where a BigInt became text.
      return isUnchanged(change) && (typeof change.was === typeof change.is || typeof change.was === 'object')
        ? []
        : { ...change, name };
    });
  }

  private isFilteredOut({ parent }: Part): boolean {
    return this.outcome.placeOf(parent!)
      ? parent!.level.isList
      : parent!.section === 'added' && this.isFilteredOut(parent!);
  }
}

/**
 * Gives a copy the treatment of its original.
 * @param is what the interceptors made of the copy itself. If they changed both in different ways, either may be a mask
 */
export function likeOriginal(original: FieldChange | undefined, was: unknown, is: unknown): unknown {
  if (!original) return is;
  if (isUnchanged(original)) return is === original.was ? original.is : is;
  const agrees = is instanceof Promise || isSameData(is, was) || isSameData(is, original.is);
  return original.is !== undefined && agrees ? original.is : GONE;
}

export function warnOfCopy(rel: string, field: string): void {
  warnOfHandler(
    (name) =>
      `${name} hides "${field}" in the embedded "${rel}", because an interceptor hides a field of the row with that value and such a name. If that is a coincidence, rename the embedded field.`,
  );
}

/** None for `null`, and for an object. */
function textOfValue(value: unknown): string | undefined {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  return Array.isArray(value) ? JSON.stringify(value.map(textOf)) : textOf(value);
}
