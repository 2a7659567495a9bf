import { delegateName, type Internals } from './client.js';
import type { GeneratedSchema } from './generated-schema.js';

const OPERATIONS = ['findMany', 'count', 'update', 'updateMany'];

/** What a client hides and extends, as a repository learns it at start-up. A proxy or a transaction may bring another client. */
export class ClientTraits {
  private readonly known: ReadonlySet<string>;
  private readonly checked = new WeakSet<object>();

  constructor(
    private readonly schema: GeneratedSchema,
    first: Internals,
  ) {
    this.known = new Set(this.of(first));
  }

  /** A client may have fewer, but not more. */
  check(client: Internals): void {
    if (this.checked.has(client._extensions)) return;
    const unknown = this.of(client).find((trait) => !this.known.has(trait));
    if (unknown)
      throw new Error(
        `The Prisma client of this request ${unknown}, which the repository's client did not at start-up. Use one client for all callers, and let its extensions read the caller from an AsyncLocalStorage.`,
      );
    this.checked.add(client._extensions);
  }

  private of({ _extensions: extensions, _globalOmit: omitted }: Internals): string[] {
    return Object.keys(this.schema.models).flatMap((model) => {
      const name = delegateName(model);
      const omit = omitted?.[name] ?? {};
      return [
        ...OPERATIONS.filter((each) => extensions.getAllQueryCallbacks(name, each).length > 0).map(
          (each) => `extends ${model}.${each}`,
        ),
        ...Object.keys(extensions.getAllComputedFields(model) ?? {}).map(
          (field) => `computes ${model}.${field}`,
        ),
        ...(extensions.getAllModelExtensions(model)?.findMany ? [`replaces ${model}.findMany`] : []),
        ...Object.keys(omit).flatMap((field) => (omit[field] ? `omits ${model}.${field}` : [])),
      ];
    });
  }
}
