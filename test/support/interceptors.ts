import { mergeMap } from 'rxjs';

export const mapping = (change: (result: any) => unknown) => ({
  intercept: (_: unknown, next: any) => next.handle().pipe(mergeMap(async (result) => change(result))),
});

/** Copies data at every depth. `change` gets each object's entries. */
export function deepCopy(value: any, change = (entries: [string, any][]) => entries): any {
  if (Array.isArray(value)) return value.map((each) => deepCopy(each, change));
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  return Object.fromEntries(
    change(Object.entries(value)).map(([key, field]) => [key, deepCopy(field, change)]),
  );
}

export async function awaitValues(value: any): Promise<any> {
  if (value instanceof Promise) return awaitValues(await value);
  if (Array.isArray(value)) return Promise.all(value.map(awaitValues));
  if (typeof value !== 'object' || value === null || value instanceof Date) return value;
  return Object.fromEntries(
    await Promise.all(Object.entries(value).map(async ([key, field]) => [key, await awaitValues(field)])),
  );
}

export const snakeCase = (value: unknown) =>
  deepCopy(value, (entries) =>
    entries.map(([key, field]) => [key.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`), field]),
  );

/** A response with its collections as arrays and its links left out. */
export function withoutHypermedia(text: string) {
  return JSON.parse(text, (key, value) => {
    if (key === '_links') return undefined;
    return value?._embedded ? Object.values(value._embedded).flat() : value;
  });
}
