// What this generator reads of the request that `prisma generate` sends.

export interface DmmfField {
  readonly name: string;
  readonly dbName?: string | null;
  readonly kind: string;
  readonly type: string;
  readonly nativeType?: readonly [string, readonly string[]] | null;
  readonly isList: boolean;
  readonly isRequired: boolean;
  readonly isId: boolean;
  readonly isUnique: boolean;
  readonly isUpdatedAt?: boolean;
  readonly default?: unknown;
  readonly documentation?: string;
  readonly relationName?: string;
  readonly relationFromFields?: readonly string[];
  readonly relationToFields?: readonly string[];
}

interface Compound {
  readonly name: string | null;
  readonly fields: readonly string[];
}

export interface DmmfModel {
  readonly name: string;
  readonly dbName: string | null;
  readonly schema: string | null;
  readonly fields: readonly DmmfField[];
  readonly primaryKey: Compound | null;
  readonly uniqueIndexes: readonly Compound[];
}

export interface GeneratorConfig {
  readonly provider: { readonly value: string };
  readonly output: { readonly value: string };
  readonly isCustomOutput?: boolean;
  readonly config: Readonly<Record<string, string | undefined>>;
}

export interface GeneratorOptions {
  /** The text of the schema. */
  readonly datamodel: string;
  readonly datasources: readonly { readonly activeProvider: string }[];
  readonly generator: GeneratorConfig;
  readonly otherGenerators: readonly GeneratorConfig[];
  readonly dmmf: {
    readonly datamodel: {
      readonly models: readonly DmmfModel[];
      readonly enums: readonly {
        readonly name: string;
        readonly values: readonly { readonly name: string; readonly dbName: string | null }[];
      }[];
      readonly indexes: readonly {
        readonly model: string;
        readonly type: string;
        readonly dbName?: string;
        readonly fields: readonly { readonly name: string }[];
      }[];
    };
    readonly mappings: { readonly modelOperations: readonly Readonly<Record<string, string | undefined>>[] };
  };
}
