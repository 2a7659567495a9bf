import { type JsonSchema, patternsOf } from './json-schema.js';

interface ZodNode {
  _zod: {
    def: {
      type: string;
      in?: ZodNode;
      checks?: { _zod: { def: { check: string; pattern?: RegExp } } }[];
      defaultValue?: unknown;
    };
  };
}

/** Zod copies its result through JSON, so a default's function waits in a list and the schema has its position. */
export type Corrected = JsonSchema & { defaultAt?: number; skippedPatterns?: string[] };

/** Options under which Zod's JSON Schema says what Zod accepts. Other libraries ignore them. */
export function zodOptions(defaults: (() => unknown)[]): object {
  return {
    // Zod would throw on a Date or a custom check.
    unrepresentable: 'any',
    override({
      zodSchema: {
        _zod: { def },
      },
      jsonSchema,
    }: {
      zodSchema: ZodNode;
      jsonSchema: Corrected;
    }): void {
      if (def.type === 'date') Object.assign(jsonSchema, { type: 'string', format: 'date-time' });
      // It freezes the parsed value, and says nothing about the input.
      if (def.type === 'readonly') delete jsonSchema.readOnly;
      if (def.type === 'default') jsonSchema.defaultAt = defaults.push(() => def.defaultValue) - 1;
      const checks = (def.checks ?? []).map((check) => check._zod.def);
      // As with trim() and preprocess().
      if (checks.some(({ check }) => check === 'overwrite') || def.in?._zod.def.type === 'transform')
        jsonSchema.isTransformed = true;
      const skipped = checks.flatMap(({ pattern }) =>
        pattern && patternsOf(pattern).length === 0 ? pattern.source : [],
      );
      if (skipped.length > 0) jsonSchema.skippedPatterns = skipped;
    },
  };
}
