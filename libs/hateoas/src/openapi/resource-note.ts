import type { ModelKind } from './model-docs.js';

/** The extension of an OpenAPI operation from which the types of a client are written. */
export const NOTE_KEY = 'x-hateoas';

export interface OperationNote {
  /** What other notes call this operation. It is a hash, so that a document of some modules names no others. */
  readonly id: string;
  /** Whether the handler reads a body, which OpenAPI may not describe. */
  readonly takesBody?: boolean;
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
  /** Where it is embedded, whether several of them are. */
  readonly isList?: boolean;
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

/** Controllers that inherit one handler share its note, which can say only what holds for them all. */
export function commonNote(one: ResourceNote, other: ResourceNote): ResourceNote {
  const common = <T extends { to?: string }>(
    ours: Readonly<Record<string, T>> = {},
    theirs: Readonly<Record<string, T>> = {},
  ): Record<string, T | object> =>
    Object.fromEntries(
      Object.entries({ ...ours, ...theirs }).map(([name, each]) => [
        name,
        ours[name]?.to === theirs[name]?.to ? each : {},
      ]),
    );
  return {
    ...one,
    like: one.like === other.like ? one.like : undefined,
    links: common(one.links, other.links),
    forms: common(one.forms, other.forms),
  };
}
