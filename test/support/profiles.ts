import { Ajv2020 } from 'ajv/dist/2020.js';
import formats from 'ajv-formats';

export const SCHEMA = { accept: 'application/schema+json' };

export function compileStrictly(schema: object) {
  const ajv = new Ajv2020({ strict: true });
  (formats as any)(ajv);
  return ajv.compile(schema);
}

export const descriptorsIn = (parent: any): any[] =>
  (parent.descriptor ?? []).flatMap((each: any) => [each, ...descriptorsIn(each)]);
