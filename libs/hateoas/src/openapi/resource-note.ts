import type { ModelKind } from './model-docs.js';

/** The extension of an OpenAPI operation from which the types of a client are written. */
export const NOTE_KEY = 'x-hateoas';

export interface OperationNote {
  /** What other notes call this operation. It is a hash, so that a document of some modules names no others. */
  readonly id: string;
  /** Whether the handler reads a body, which OpenAPI may not describe. */
  readonly takesBody?: boolean;
  /** For the target of a form or a template: the schemas, by their validation rules, of DTOs that OpenAPI does not describe. */
  readonly body?: object;
  readonly query?: object;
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
  /** Where it may be one entity or a list of them, and has the members of both: the rel of the list's items. */
  readonly itemsRel?: string;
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

export type Hypermedia = Pick<ResourceNote, 'links' | 'forms' | 'embedded'>;

/** Of several entries under one name, the first with a handler wins, or else the first. */
export function joined(parts: readonly Hypermedia[]): Required<Hypermedia> {
  const join = <T extends object>(
    sections: (Readonly<Record<string, T>> | undefined)[],
  ): Record<string, T> => {
    const leads = (entry: { to?: string }): boolean => entry.to !== undefined;
    const all = new Map<string, T>();
    for (const [name, entry] of sections.flatMap((section) => Object.entries(section ?? {})))
      if (!all.has(name) || (leads(entry) && !leads(all.get(name)!))) all.set(name, entry);
    return Object.fromEntries(all);
  };
  return {
    links: join(parts.map(({ links }) => links)),
    forms: join(parts.map(({ forms }) => forms)),
    embedded: join(parts.map(({ embedded }) => embedded)),
  };
}

/** The note with all that it takes from another. */
export function wholeNote(
  { like, ...note }: ResourceNote,
  answerOf: (operation: string) => ResourceNote | undefined,
): ResourceNote & Required<Hypermedia> {
  const other = like === undefined ? undefined : answerOf(like);
  return { ...note, ...joined([{ links: { self: {} } }, note, other ?? {}]) };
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
