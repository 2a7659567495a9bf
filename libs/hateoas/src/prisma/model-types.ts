declare const TYPES: unique symbol;

/** Ties a generated class to Prisma's types for its model. Only the generated file needs it. */
export interface ModelTypes<Where, Manager> {
  readonly [TYPES]?: { where: Where; manager: Manager };
}

type TypesOf<T> = typeof TYPES extends keyof T ? NonNullable<T[typeof TYPES]> : never;

export type WhereOf<T> = TypesOf<T> extends { where: infer Where } ? Where : never;

export type ManagerOf<T> = TypesOf<T> extends { manager: infer Manager } ? Manager : never;

export type IsModel<T> = 0 extends 1 & T ? true : typeof TYPES extends keyof T ? true : false;
