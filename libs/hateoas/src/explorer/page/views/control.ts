import type { Child } from './dom.js';

export interface Control {
  readonly element: HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;
  /** The element with what stands around it. */
  readonly view?: Child;
  readonly hint?: string;
  /** `undefined` where the field is left empty. It throws on text that it cannot read. */
  read(): unknown;
  /** Takes what `read` gave in an earlier copy of the form. */
  write(value: unknown): void;
}
