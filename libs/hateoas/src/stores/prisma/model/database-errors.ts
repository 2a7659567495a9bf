import { Refusal } from '../../../repository/store/refusal.js';
import { columnsIn, constraintIn, reasonFor } from '../../sql/failures.js';
import type { Model } from './model.js';

interface AdapterError {
  readonly cause?: {
    readonly originalCode?: string;
    readonly originalMessage?: string;
    readonly constraint?: { readonly index?: string };
  };
}

interface PrismaError extends Error {
  readonly code?: string;
  readonly meta?: { readonly driverAdapterError?: AdapterError };
}

/** What Prisma refuses without asking the database. */
const REASONS: Record<string, Refusal['reason'] | undefined> = {
  P2003: 'reference',
  P2014: 'reference',
  P2020: 'value',
  // The row was read a moment ago, so a policy or an extension keeps it from the write.
  P2025: 'forbidden',
  P2029: 'value',
  P2034: 'contention',
};

/** @param written the fields of a write, for where the database names none */
export async function refusing<T>(
  model: Model,
  work: () => Promise<T>,
  written?: readonly string[],
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw toRefusal(error, model, written);
  }
}

/** An error for which the input is not at fault stays as it is. */
export function toRefusal(error: unknown, model: Model, written: readonly string[] = []): unknown {
  const refusal = error instanceof Refusal ? error : refusalFor(Object(error) as PrismaError, model, written);
  if (refusal) refusal.type ??= model.type;
  if (refusal || (error as PrismaError | undefined)?.code !== 'P2028') return refusal ?? error;
  return new Error(
    `The transaction of a write to ${model.name} ran out of time. Raise its timeout if a hook is slow. Or a hook or an extension may have queried through another client than the transaction's, and waited for the locked row.`,
    { cause: error },
  );
}

function refusalFor(error: PrismaError, model: Model, written: readonly string[]): Refusal | undefined {
  const { fields, constraints } = model.declared;
  if (error.name === 'PrismaClientValidationError') {
    // A search may pass on text that is no member of an enum.
    const invalid = /Invalid value for argument `(\w+)`[^\n]*\s*$/.exec(error.message)?.[1];
    if (invalid) return new Refusal('value', model.fields.has(invalid) ? [invalid] : [], error);
    const name = /Argument `(\w+)` (?:is missing|must not be null)\.\s*$/.exec(error.message)?.[1] ?? '';
    const named = model.links.get(name)?.own ?? (model.fields.has(name) ? [name] : undefined);
    return named && new Refusal('missing', withRelations(named, model), error);
  }
  const {
    originalCode: code,
    originalMessage: message = '',
    constraint,
  } = adapterErrorIn(error)?.cause ?? {};
  const failure = { code, message, constraint: constraint?.index };
  const reason = reasonFor(failure, model.dialect) ?? REASONS[error.code ?? ''];
  if (!reason) return undefined;
  const [name = '', columns] = [constraintIn(failure), columnsIn(failure)];
  const named =
    name === 'PRIMARY'
      ? model.key
      : Object.hasOwn(constraints, name)
        ? constraints[name]!
        : fields.filter(({ column }) => columns.includes(column)).map((field) => field.name);
  // A constraint is usually named after its table and its columns.
  const quoted = message.match(/(?<=["'`])\w+(?=["'`])/g) ?? [];
  const isQuoted = (field: string): boolean =>
    quoted.some((each) => `_${each}_`.includes(`_${model.field(field).column}_`));
  const suspects = written.length === 1 && reason !== 'missing' ? written : written.filter(isQuoted);
  return new Refusal(reason, withRelations(named.length > 0 ? named : suspects, model), error);
}

/** A client may know a foreign key only as its association. */
function withRelations(fields: readonly string[], { links }: Model): string[] {
  const relations = [...links.values()].filter(
    ({ holder, own }) => holder === 'self' && own.every((name) => fields.includes(name)),
  );
  return [...fields, ...relations.map(({ name }) => name)];
}

/** Prisma does not wrap the one that a commit gives. */
function adapterErrorIn(error: PrismaError): AdapterError | undefined {
  return error.name === 'DriverAdapterError' ? (error as AdapterError) : error.meta?.driverAdapterError;
}
