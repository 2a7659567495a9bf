export type Field<T> = keyof T & string;

/** The entity behind a relation's property, which may hold a list or a promise. */
export type TargetOf<V> =
  Awaited<V> extends infer One ? (One extends readonly (infer Member)[] ? Member : NonNullable<One>) : never;

type Leaf = string | number | bigint | boolean | Date | Uint8Array | Function | readonly unknown[];

/**
 * A field, or one behind to-one associations and embedded classes, such as `author.name`.
 * It has at most three names, since a fourth would take the compiler too long on a large schema.
 */
export type Path<T> = Field<T> | Behind<T, 'more'>;

type DataField<T> = {
  [K in Field<T>]-?: unknown extends T[K] ? K : T[K] extends Function ? never : K;
}[Field<T>];

type Behind<T, More> = {
  [K in Field<T>]-?: Inside<K, NonNullable<Awaited<T[K]>>, More>;
}[Field<T>];

type Inside<Name extends string, V, More> = V extends Leaf
  ? never
  : `${Name}.${(unknown extends V ? string : DataField<V>) | (More extends 'more' ? Behind<V, 'none'> : never)}`;
