// What the compiler reads from the types that `nestjs-hateoas-types` writes. Where a resource is `unknown`, anything goes.

type Member<R, Key extends string> = R extends { readonly [K in Key]: infer Value } ? Value : never;
type At<T, Key> = Key extends keyof T ? T[Key] : never;
/** As a template, so that an error lists the names, and not this alias. */
type Names<T> = `${keyof T & string}`;
type Links<R> = Member<R, 'links'>;
type Forms<R> = Member<R, 'forms'>;
/** For a resource that is one entity or a list of them, what the list embeds. */
type AsList<R> = Or<Member<Required<R>, 'asList'>, object>;
type Embedded<R> = Member<R, 'embedded'> & AsList<R>;
type Known<R, Typed, Loose> = unknown extends R ? Loose : Typed;
type Or<T, Otherwise> = [T] extends [never] ? Otherwise : T;

/** One step along a rel. */
export interface Hop {
  rel: string;
  variables?: Record<string, unknown>;
  /** Picks among the links of the rel by their `name`. */
  name?: string;
  /** Picks among them by position, from 0. */
  index?: number;
}

export type ContentOf<R> = Known<R, Member<R, 'content'>, Record<string, unknown>>;
export type LinkRel<R> = Known<R, Names<Links<R>>, string>;
export type EmbeddedRel<R> = Known<R, Names<Embedded<R>>, string>;
export type FormName<R> = Known<R, Names<Forms<R>>, string>;

/** The type that the caller gave, or else that of the item. With no generated types it is `T`, also in generic code. */
export type Given<R, T, Item> = Known<R, Or<T, ContentOf<Item>>, T>;
export type NotGiven<R> = Known<R, never, Record<string, unknown>>;

type Linked<R, Rel> = Member<At<Links<R>, Rel>, 'to'>;

export type EmbeddedAt<R, Rel> = Known<R, At<Embedded<R>, Rel>, unknown>;
export type AnyEmbedded<R> = EmbeddedAt<R, EmbeddedRel<R>>;

/** A link to a handler that takes no GET cannot be followed. */
export type FollowedRel<R> = Known<
  R,
  { [Rel in LinkRel<R>]: [Linked<R, Rel>] extends [never] ? never : Rel }[LinkRel<R>] | EmbeddedRel<R>,
  string
>;

type IsList<R> = Known<R, 'first' | 'next' extends LinkRel<R> ? true : false, false>;
type MembersOf<R> = IsList<R> extends true ? ItemOf<R> : R;

export type ItemAt<R, Rel> = Known<R, Or<At<Embedded<R>, Rel>, MembersOf<Linked<R, Rel>>>, unknown>;
export type ItemOf<R> = Known<
  R,
  Or<At<Embedded<R>, Or<Names<AsList<R>>, EmbeddedRel<R>>>, Linked<R, 'item'>>,
  unknown
>;

type RelOf<H> = H extends { readonly rel: infer Rel } ? Rel : H;

/** An index picks among the embedded members of a rel, or else among its links. Only a list is sure to embed them. */
type Picked<R, Item, Target> = [Item] extends [never]
  ? Or<Target, unknown>
  : true extends IsList<R> | ([Target] extends [never] ? true : false)
    ? Item
    : unknown;

type After<R, H> = Known<
  R,
  H extends { readonly index: number }
    ? Picked<R, At<Embedded<R>, RelOf<H>>, Linked<R, RelOf<H>>>
    : Or<Linked<R, RelOf<H>>, Or<At<Embedded<R>, RelOf<H>>, unknown>>,
  unknown
>;

export type AfterHops<R, Hops> = Hops extends readonly []
  ? R
  : Hops extends readonly [infer First, ...infer Rest]
    ? AfterHops<After<R, First>, Rest>
    : unknown;

interface NotOffered<Name> {
  readonly notOffered: Name;
}

/** A `const` argument has read-only lists, and no check for members too many. One value stands for a list of one. */
type Exactly<Offered, Passed> = {
  readonly [K in keyof Offered]: Offered[K] extends infer Value
    ? Value extends readonly (infer Item)[]
      ? Item | readonly Item[]
      : Value
    : never;
} & { readonly [K in Exclude<keyof Passed, keyof Offered>]?: NotOffered<K> };

type Variables<R, Rel> = Or<Member<At<Links<R>, Rel>, 'variables'>, object>;
type NeedsNothing<T> = Record<never, never> extends T ? true : false;

type RightHop<R, H> = unknown extends R
  ? string | Hop
  : [RelOf<H>] extends [FollowedRel<R>]
    ? RightHopAlong<RelOf<H>, Exactly<Variables<R, RelOf<H>>, Or<Member<H, 'variables'>, object>>, H>
    : H extends string
      ? FollowedRel<R>
      : Omit<Hop, 'rel'> & { rel: FollowedRel<R> };

type RightHopAlong<Rel, Values, H> =
  | (NeedsNothing<Values> extends true ? Extract<H, string> : never)
  | Exactly<
      { rel: Rel; name?: string; index?: number } & (NeedsNothing<Values> extends true
        ? { variables?: Values }
        : { variables: Values }),
      Extract<H, object>
    >;

type RightHops<R, Hops> = Hops extends readonly []
  ? []
  : Hops extends readonly [infer First, ...infer Rest]
    ? [RightHop<R, First>, ...RightHops<After<R, First>, Rest>]
    : Known<R, [], (string | Hop)[]>;

/**
 * The hops if they are right. Otherwise what they should be, which the compiler then names in its error.
 * Without the brackets, it would widen some of the rels to `string`.
 */
export type CheckedHops<R, Hops extends readonly unknown[]> = unknown extends R
  ? (string | Hop)[]
  : [Hops] extends [Readonly<RightHops<R, Hops>>]
    ? Hops
    : RightHops<R, Hops>;

type WithReadonlyLists<T> = T extends Blob
  ? T
  : T extends object
    ? { readonly [K in keyof T]: WithReadonlyLists<T[K]> }
    : T;

type WithGaps<T> = T extends readonly unknown[] | Blob
  ? T
  : T extends object
    ? { [K in keyof T]?: WithGaps<T[K]> }
    : T;

type ValuesOf<F> = F extends { readonly prefilled: true }
  ? WithGaps<WithReadonlyLists<Member<F, 'values'>>> & Or<Member<F, 'needs'>, unknown>
  : WithReadonlyLists<Member<F, 'values'>>;

export type FormValues<R, Name> = unknown extends R
  ? [values?: object]
  : NeedsNothing<ValuesOf<At<Forms<R>, Name>>> extends true
    ? [values?: ValuesOf<At<Forms<R>, Name>>]
    : [values: ValuesOf<At<Forms<R>, Name>>];

export type AnswerTo<R, Name> = Known<R, Member<At<Forms<R>, Name>, 'answer'>, unknown>;
