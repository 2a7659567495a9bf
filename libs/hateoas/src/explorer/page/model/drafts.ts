import { isSameForm, type Offer } from './offers.js';

/** By the name of a form's field. */
export type Values = Readonly<Record<string, unknown>>;

/** A form with what the user has typed into it. */
export interface Draft extends Offer {
  readonly typed: Values;
  /** The field that the user is in. */
  readonly focused?: string;
}

/** By the URI of the page that they were typed on. They last until it is shown again. */
const kept = new Map<string, readonly Draft[]>();
const sent = new Map<string, readonly Draft[]>();

export function keepDrafts(page: string, drafts: readonly Draft[]): void {
  kept.set(page, [...(kept.get(page) ?? []), ...drafts]);
}

/** The draft may still be on the screen, and be kept only after this. */
export function discardDraft(page: string, draft: Draft): void {
  sent.set(page, [...(sent.get(page) ?? []), draft]);
}

export function takeDrafts(page: string): Draft[] {
  const drafts = (kept.get(page) ?? []).filter(
    (draft) => !sent.get(page)?.some((each) => isSameDraft(each, draft)),
  );
  kept.delete(page);
  sent.delete(page);
  return drafts;
}

export function isSameDraft(one: Draft, other: Draft): boolean {
  return isSameForm(one.form, other.form) && inputText(one.typed) === inputText(other.typed);
}

export function inputText(input: unknown): string {
  return JSON.stringify(input ?? null, (_, value: unknown) =>
    value instanceof File ? [value.name, value.size, value.lastModified] : value,
  );
}
