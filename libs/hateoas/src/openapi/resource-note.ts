import type { ModelKind } from './model-docs.js';

/** The extension of an OpenAPI operation from which the types of a client are written. */
export const NOTE_KEY = 'x-hateoas';

export interface OperationNote {
  /** What other notes call this operation. Its `operationId` is the application's to choose. */
  readonly name: string;
  readonly answer?: ResourceNote;
}

export interface ResourceNote {
  readonly kind: ModelKind;
  /** The name of its class, or of its items' class. */
  readonly title: string;
  /** The component that describes an entity's payload. */
  readonly schema?: string;
  /** The operation whose answer has the rest of its links, forms and embedded resources. */
  readonly like?: string;
  readonly links?: Readonly<Record<string, LinkNote>>;
  readonly forms?: Readonly<Record<string, FormNote>>;
  readonly embedded?: Readonly<Record<string, ResourceNote>>;
  readonly mayBeEmpty?: boolean;
}

export interface LinkNote {
  /** None where no operation is known. */
  readonly to?: string;
  /** Whether each is required, by name. */
  readonly variables?: Readonly<Record<string, boolean>>;
}

export interface FormNote {
  readonly to?: string;
  readonly prefilled?: boolean;
  readonly values?: object;
}

/** The note with all that it takes from another. */
export function wholeNote(
  { like, ...note }: ResourceNote,
  answerOf: (operation: string) => ResourceNote | undefined,
): ResourceNote & Required<Pick<ResourceNote, 'links' | 'forms' | 'embedded'>> {
  const other = like === undefined ? undefined : answerOf(like);
  return {
    ...note,
    links: { self: {}, ...other?.links, ...note.links },
    forms: { ...other?.forms, ...note.forms },
    embedded: { ...other?.embedded, ...note.embedded },
  };
}
