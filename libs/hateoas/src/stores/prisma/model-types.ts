import type { Field, TargetOf } from '../../repository/shape/path-types.js';

declare const TYPES: unique symbol;

/** Ties a generated class to Prisma's types for its model. Only the generated file needs it. */
export interface ModelTypes<Where, Manager> {
  readonly [TYPES]?: { where: Where; manager: Manager };
}

type TypesOf<T> = typeof TYPES extends keyof T ? NonNullable<T[typeof TYPES]> : never;

export type WhereOf<T> = TypesOf<T> extends { where: infer Where } ? Where : never;

/**
 * No value is one of these. The compiler reads a function's result before it knows the model, and this keeps it
 * from taking `'insensitive'` there for any string.
 */
export interface Literals {
  readonly [TYPES]: never;
  readonly [field: string]: '' | Literals | Literals[];
}

export type ManagerOf<T> = TypesOf<T> extends { manager: infer Manager } ? Manager : never;

export type RelationOf<T> = {
  [K in Field<T>]: typeof TYPES extends keyof TargetOf<T[K]> ? K : never;
}[Field<T>];
