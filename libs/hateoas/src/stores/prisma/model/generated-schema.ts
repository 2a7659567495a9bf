import { createHash } from 'node:crypto';
import { describeValue } from '../../../core/link/describe-value.js';
import type { Type } from '../../../core/model/type.js';

// What the generator writes, and the store reads. Prisma's client no longer has it.

/** It moves with any change to these shapes. */
export const FORMAT = 1;

export const REGENERATE = 'Run "prisma generate", and build the application again.';

export type ScalarType =
  'Int' | 'BigInt' | 'Float' | 'Decimal' | 'Boolean' | 'String' | 'DateTime' | 'Json' | 'Bytes' | 'Enum';

export interface Field {
  readonly name: string;
  /** Its name in the database. */
  readonly column: string;
  readonly type: ScalarType;
  /** As in `@db.VarChar(20)`. */
  readonly native?: readonly [name: string, ...args: number[]];
  readonly isList?: boolean;
  readonly isOptional?: boolean;
  readonly isUpdatedAt?: boolean;
  /** A `@default` that is a value, as the schema spells it. */
  readonly defaultValue?: unknown;
  /** A `@default` that is a function, such as `now`. */
  readonly defaultFunction?: string;
  /** Of an enum: what the database has for each. */
  readonly values?: Readonly<Record<string, string>>;
}

export interface Table {
  readonly table: string;
  readonly schema?: string;
}

export interface DeclaredRelation {
  readonly name: string;
  readonly model: string;
  readonly isMany: boolean;
  readonly holder: 'self' | 'target' | 'junction';
  /** The fields that join the two, at this end and at the other. */
  readonly own: readonly string[];
  readonly theirs: readonly string[];
  readonly inverse?: string;
  /** The table of an implicit many-to-many relation, with its column for each end. */
  readonly junction?: Table & { readonly own: string; readonly theirs: string };
}

export interface DeclaredModel extends Table {
  readonly fields: readonly Field[];
  readonly relations: readonly DeclaredRelation[];
  /** With its name in a unique `where`. A view may have none. */
  readonly key?: { readonly name: string; readonly fields: readonly string[] };
  readonly uniques: readonly (readonly string[])[];
  /** The fields of each unique constraint, by its name in the database. */
  readonly constraints: Readonly<Record<string, readonly string[]>>;
  /** The writes that the client does not have for it. */
  readonly lacks: readonly ('create' | 'update' | 'remove')[];
}

export interface DeclaredSchema {
  readonly format: number;
  readonly digest: string;
  readonly provider: string;
  readonly models: Readonly<Record<string, DeclaredModel>>;
}

export interface GeneratedSchema extends DeclaredSchema {
  readonly classes: () => Readonly<Record<string, Type>>;
  /** The generated file imports these, so that this package imports nothing of Prisma. */
  readonly runtime: {
    readonly Decimal: new (value: string | number) => object;
    readonly DbNull: object;
    readonly AnyNull: object;
  };
}

export function digestOf(schemaText: string): string {
  return createHash('sha256').update(schemaText.replace(/\s+/g, ' ')).digest('base64url').slice(0, 22);
}

export function declaredModelOf(type: Type): { schema: GeneratedSchema; name: string; model: DeclaredModel } {
  const given = (type as { $prisma?: { schema: GeneratedSchema; name: string } } | undefined)?.$prisma;
  if (!given)
    throw new TypeError(
      `RepositoryController takes a class that the generator "nestjs-hateoas-prisma" has written, but got ${typeof type === 'function' ? type.name : describeValue(type)}.`,
    );
  const { schema, name } = given;
  if (schema.format !== FORMAT)
    throw new Error(`Another version of nestjs-hateoas has generated the class ${name}. ${REGENERATE}`);
  // Relations lead to the generated class, and would pass by the controller of a subclass with all its rules.
  if (schema.classes()[name] !== type)
    throw new TypeError(`RepositoryController takes the generated class ${name} itself, and no subclass.`);
  return { schema, name, model: schema.models[name]! };
}
