import type { Child } from './dom.js';

export interface Control {
  readonly element: HTMLElement;
  /** The element with what stands around it. */
  readonly view?: Child;
  readonly hint?: string;
  /** `undefined` where the field is left empty. It throws on text that it cannot read. */
  read(): unknown;
  /** What the user has entered, even if it cannot be read yet. */
  input(): unknown;
  /** Takes what `input` gave in an earlier copy of the form. */
  restore(input: unknown): void;
}
