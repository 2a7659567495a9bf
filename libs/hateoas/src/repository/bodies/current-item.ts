import type { Call } from '../reading/served-entity.js';
import type { Row } from '../store/store.js';

/** The stored row, with what a GET of it gives. */
export interface Current {
  readonly row: Row;
  readonly shown: Row;
  readonly links: Row;
  /** What a JSON Patch has made of `shown`. */
  readonly patched?: Row;
}

export async function currentOf(row: Row, shown: Row, call: Call): Promise<Current> {
  return {
    row: (await call.repository.store.unextended([row]))[0]!,
    shown,
    links: linksOf(row, call),
  };
}

/** For each key that the row holds, the link to its association. A DTO's rules may ask whether one is set. */
function linksOf(row: Row, { repository }: Call): Row {
  const held = [...repository.associations.values()].filter(({ relation }) => relation.referenceIn(row));
  return Object.fromEntries(
    held.map(({ name, handlers }) => [name, repository.linkTo(handlers.get, row, name).href]),
  );
}
