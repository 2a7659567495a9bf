import { ForbiddenException } from '@nestjs/common';

const ADDRESS = new Set<unknown>(['url', 'originalUrl', 'path']);

/** What guards write to a request for no item in particular. It notes code that asks which one is meant. */
export class Probe extends Map<string | symbol, unknown> {
  needsItem = false;

  /** @param known the path variables that are not the item's */
  constructor(known: Record<string, unknown>, unknown: readonly string[]) {
    super();
    // With no key, a guard would look up a row by `undefined`.
    const cutShort = (): never => {
      this.needsItem = true;
      throw new ForbiddenException();
    };
    const checked = (key: string | symbol): string =>
      unknown.includes(key as string) ? cutShort() : (key as string);
    this.set(
      'params',
      new Proxy(known, {
        get: (_, key) => known[checked(key)],
        has: (_, key) => checked(key) in known,
        getOwnPropertyDescriptor: cutShort,
        ownKeys: cutShort,
      }),
    );
  }

  override has(key: string | symbol): boolean {
    this.needsItem ||= ADDRESS.has(key);
    return super.has(key);
  }
}

/** What guards write to a request. It notes whether they read its body. */
export class BodyProbe extends Map<string | symbol, unknown> {
  wasRead = false;

  override get(key: string | symbol): unknown {
    this.wasRead ||= key === 'body';
    return super.get(key);
  }
}
